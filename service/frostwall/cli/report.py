"""`frostwall report`: the record of a day or a period as a PDF, to be signed."""

import os
import sys
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli import design_output as output
from frostwall.cli import terminal
from frostwall.cli.options import DEFAULT_DATA, DataFolder, SiteFile
from frostwall.errors import BadInput, CheckFailed, StoreError
from frostwall.locale import LANGUAGES

if TYPE_CHECKING:
    from frostwall.limits import Limits
    from frostwall.report.request import ReportRequest
    from frostwall.site import Site

app = typer.Typer()
LanguageChoice = StrEnum("LanguageChoice", {code.upper(): code for code in LANGUAGES})  # type: ignore[misc]


@app.command("report")
def report(
    site_file: SiteFile,
    data: DataFolder = DEFAULT_DATA,
    day: Annotated[
        str | None,
        typer.Option("--day", metavar="DATE", help="A date like 2027-01-11, or today; else yesterday."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="By default NAME-DATE.pdf, in this folder.")
    ] = None,
    language: Annotated[
        LanguageChoice | None, typer.Option("--language", help="By default the site's.")
    ] = None,
    send: Annotated[bool, typer.Option("--send", help="Also send it to the site's recipients.")] = False,
    present_site: Annotated[
        bool, typer.Option("--present-site", help="Judge by the site file as it is, and not as it was then.")
    ] = False,
    week: Annotated[bool, typer.Option("--week", help="The seven days that end with --day.")] = False,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day of a period.")
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", metavar="DATE", help="Its last day, which is included; else yesterday."),
    ] = None,
) -> None:
    """Write the report of a day, a week or any period as a PDF."""
    from frostwall.daemon.limit_journal import changed_subjects
    from frostwall.report.day import asked_days, day_of
    from frostwall.report.making import make
    from frostwall.report.request import ReportRequest
    from frostwall.site import load_site
    from frostwall.site.loading.files import fingerprints
    from frostwall.store import past_limits, phases, site_in_force
    from frostwall.store.database import Database

    written = load_site(site_file, secrets=send)
    if send and not written.report.send:
        raise BadInput(f"{site_file} names nobody to send the report to; add `report: {{send: [URL]}}`")
    if out and not out.is_dir():
        _require_writable(out)
    with Database(data, create=False) as db:
        site = phases.as_confirmed(db, written)
        now = output.site_now(site, db)
        first, last = asked_days(site, now, day, first, last, week=week)
        chosen, limits = day_of(site, first, now, last), limits_of(site, data)
        unlike = changed_subjects(db, limits)
        if site_in_force.record_file(db, site_file, written, now):
            with suppress(StoreError):
                past_limits.keep(db, limits.calculation)
    code = language.value if language else site.language
    request = ReportRequest(
        data,
        limits,
        fingerprints(site_file, written),
        chosen,
        code,
        now,
        unlike_daemon=unlike,
        present_site=present_site,
    )
    finished = make(request)
    target = out / finished.file_name if out and out.is_dir() else out or Path(finished.file_name)
    write_whole(target, finished.pdf)
    print(f"{finished.summary}\nWritten to {target}")
    if send:
        _send(request)


def _require_writable(out: Path) -> None:
    if not out.parent.is_dir():
        raise BadInput(f"--out {out}: give the name of a file in a folder that exists")
    if out.is_file() and out.stat().st_size:
        with out.open("rb") as stream:
            if stream.read(5) != b"%PDF-":
                raise BadInput(f"--out {out} exists and is not a PDF; give another name")


def limits_of(site: "Site", data: Path) -> "Limits":
    """From the daemon's cache. Where the model fails the report is still made, and says so."""
    from dataclasses import replace

    from frostwall.limits import Limits
    from frostwall.predict.calculation import calculate_what_can_be
    from frostwall.predict.jobs import Runner

    with Runner(data / "cache") as runner, terminal.progress("calculating the limits") as progress:
        calculation, errors = calculate_what_can_be(site, runner, progress)
    for error in errors:
        print(error, file=sys.stderr)
    return Limits(site, replace(calculation, fingerprint="") if errors else calculation)


def write_whole(target: Path, content: bytes) -> None:
    """An earlier file of that name is replaced only by a whole one."""
    if target.exists() and not target.is_file():
        target.write_bytes(content)
        return
    draft = target.with_name(f".report-{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise BadInput(f"cannot write {target}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)


def _send(request: "ReportRequest") -> None:
    import asyncio
    from dataclasses import replace
    from functools import cache

    from frostwall.report import mail
    from frostwall.report.making import make

    report_in, failed = cache(lambda language: make(replace(request, language=language))), []
    for number, recipient in enumerate(request.limits.site.report.send, 1):
        language = recipient.language or request.language
        if problem := asyncio.run(mail.send(recipient, report_in(language), language)):
            failed.append(f"Not sent to recipient {number}: {problem}")
        else:
            print(f"Sent to recipient {number}")
    if failed:
        raise CheckFailed("\n".join(failed))
