"""`frostwall alarms`, `ack`, `shelve` and `unshelve`. They also work beside a running daemon."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from frostwall.alarms.conditions import Condition
from frostwall.alarms.lifecycle.alarm import Alarm, State
from frostwall.cli.options import DEFAULT_DATA, AsJson, By, DataFolder, SiteFile, name_of, seconds_of
from frostwall.clock import Clock
from frostwall.errors import BadInput
from frostwall.notify.alarm_manager import AlarmManager
from frostwall.site import Site, load_site
from frostwall.store import alarms
from frostwall.store.database import Database

app = typer.Typer()

Comment = Annotated[str, typer.Option("--comment", "--reason", metavar="TEXT", help="For the journal.")]
Which = Annotated[
    list[str] | None,
    typer.Argument(metavar="ALARM...", help="An alarm's number, its subject, or RULE:SUBJECT."),
]


@app.command("alarms")
def list_alarms(
    site_file: SiteFile,
    data: DataFolder = DEFAULT_DATA,
    journal: Annotated[bool, typer.Option("--journal", help="Show the journal instead.")] = False,
    told: Annotated[bool, typer.Option("--told", help="Show who was told when instead.")] = False,
    load: Annotated[
        str | None, typer.Option(metavar="DURATION", help="Show the alarm load of the last 7d, say, instead.")
    ] = None,
    alarm: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=1, max=2**62, help="Only what concerns this alarm.")
    ] = None,
    last: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many entries of --journal or --told.")
    ] = 200,
    as_json: AsJson = False,
) -> None:
    """Show the open alarms, the journal, who was told when, or the alarm load."""
    from frostwall.cli import alarm_lists as lists

    if journal + told + (load is not None) > 1:
        raise BadInput("give only one of --journal, --told and --load")
    with _open_manager(site_file, data) as manager:
        if journal:
            lists.show_journal(manager, alarm, last, as_json)
        elif told:
            lists.show_told(manager, alarm, last, as_json)
        elif load is not None:
            lists.show_load(manager, seconds_of("--load", load), as_json)
        else:
            lists.show_open(manager, alarm, as_json)


@app.command("ack")
def acknowledge(
    site_file: SiteFile,
    which: Which = None,
    everything: Annotated[bool, typer.Option("--all", help="Every alarm that waits for it.")] = False,
    on_site: Annotated[bool, typer.Option("--on-site", help="Also say that you are on site.")] = False,
    by: By = None,
    comment: Comment = "",
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Acknowledge alarms, which stops the calls. --on-site also stops the reaction time."""
    if everything and which:
        raise BadInput("give either alarms or --all")
    waiting = {State.UNACKNOWLEDGED, State.RETURNED, *([State.ACKNOWLEDGED] if on_site else [])}
    with _open_manager(site_file, data) as manager:
        if everything:
            chosen = [alarm for alarm in alarms.all_open(manager.db) if alarm.state in waiting]
        else:
            chosen = _find(manager, which)
        answer = manager.on_site if on_site else manager.acknowledge
        _report(manager, answer([alarm.id for alarm in chosen], name_of(by), comment))


@app.command("shelve")
def shelve(
    site_file: SiteFile,
    which: Which = None,
    length: Annotated[
        str | None, typer.Option("--for", metavar="DURATION", help="How long, like 2h.")
    ] = None,
    out_of_service: Annotated[
        bool, typer.Option("--out-of-service", help="For a repair: until `unshelve`, with no expiry.")
    ] = False,
    reason: Annotated[str, typer.Option("--reason", "--comment", metavar="TEXT", help="Why; required.")] = "",
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Silence alarms for a time, or take them out of service. RULE:SUBJECT need not be open yet."""
    if (length is not None) == out_of_service:
        raise BadInput("give either --for with a duration, like --for 2h, or --out-of-service")
    if not reason.strip():
        raise BadInput("say why with --reason; it goes into the journal")
    with _open_manager(site_file, data) as manager:
        ahead = _not_yet_open(manager, which or [])
        with manager.db.write():
            for condition in ahead:
                manager.prepare_silence(condition)
            ids = [alarm.id for alarm in _find(manager, which)]
            if length is None:
                changed = manager.out_of_service(ids, name_of(by), reason)
            else:
                changed = manager.shelve(ids, seconds_of("--for", length), name_of(by), reason)
    _report(manager, changed)


@app.command("unshelve")
def unshelve(
    site_file: SiteFile,
    which: Which = None,
    by: By = None,
    comment: Comment = "",
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """End a shelf early, or return alarms to service. One that still stands calls again."""
    with _open_manager(site_file, data) as manager, manager.db.write():
        ids = [alarm.id for alarm in _find(manager, which)]
        manager.unshelve(ids, name_of(by), comment)
        changed = manager.return_to_service(ids, name_of(by), comment)
    _report(manager, changed)


@contextmanager
def _open_manager(site_file: Path, data: Path) -> Iterator[AlarmManager]:
    site = _site_in_force(site_file, data)
    with Database(data, create=False) as db:
        yield AlarmManager(db, site, Clock())


def _site_in_force(site_file: Path, data: Path) -> Site:
    """A slip in the site file must not keep anyone from answering the daemon, which runs on the last one."""
    try:
        return load_site(site_file, secrets=False)
    except BadInput as error:
        from frostwall.daemon.site_file import LAST_GOOD, last_good_site

        site = last_good_site(data, site_file)
        if site is None or not site_file.is_file():
            raise
        print(f"{str(error).splitlines()[0]}\nUsing {data / LAST_GOOD} instead.", file=sys.stderr)
        return site


def _find(manager: AlarmManager, words: list[str] | None) -> list[Alarm]:
    if not words:
        raise BadInput("say which alarm, by its number or subject; `frostwall alarms` lists them")
    named: dict[str, list[Alarm]] = {}
    for alarm in alarms.all_open(manager.db):
        for name in {str(alarm.id), alarm.key[1], ":".join(alarm.key)}:
            named.setdefault(name, []).append(alarm)
    for word in words:
        if word not in named:
            raise BadInput(f"no open alarm is {word!r}; `frostwall alarms` lists them")
        if len(named[word]) > 1:  # silencing the wrong one of two is worse than asking
            choices = ", ".join(":".join(alarm.key) for alarm in named[word])
            raise BadInput(f"{word!r} could be more than one alarm; choose from {choices}")
    return [named[word][0] for word in words]


def _not_yet_open(manager: AlarmManager, words: list[str]) -> list[Condition]:
    """What is named as RULE:SUBJECT, and is not open."""
    from frostwall.alarms.planned_work import foreseen

    known = {name for alarm in alarms.all_open(manager.db) for name in (alarm.key[1], ":".join(alarm.key))}
    keys = [word.split(":", 1) for word in words if ":" in word and word not in known]
    return [foreseen(manager.roster.site, rule, subject, Clock().now()) for rule, subject in keys]


def _report(manager: AlarmManager, changed: list[Alarm]) -> None:
    from frostwall.cli.alarm_lists import describe_state

    for alarm in changed:
        print(f"{alarm.id} {' '.join(alarm.key)}: {describe_state(alarm, manager.roster.site)}")
    if not changed:
        print("No alarm waits for this.")
