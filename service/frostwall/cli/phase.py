"""`frostwall phase`: the real starts of the construction phases, and the real positions of their faces."""

import time
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from frostwall.cli.design_output import print_plan
from frostwall.cli.options import DEFAULT_DATA, By, DataFolder, SiteFile, name_of
from frostwall.cli.terminal import when
from frostwall.errors import BadInput
from frostwall.predict.phase_starts import (
    advancing_excavation,
    confirm,
    confirm_face,
    in_order,
    is_confirmed,
    withdraw_face,
)
from frostwall.site import Site, load_site
from frostwall.site.fields import Moment
from frostwall.site.ground.phases import ConfirmedFace
from frostwall.site.references import suggestion
from frostwall.store import phases
from frostwall.store.database import Database

app = typer.Typer()
phase_app = typer.Typer(
    help="Record and list the real starts of the phases, and where a face is.", no_args_is_help=True
)
app.add_typer(phase_app, name="phase")

PhaseId = Annotated[str, typer.Argument(metavar="PHASE", help="The phase's id.", show_default=False)]
At = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="When, like 2027-01-11T08:00; by default now.")
]
WhichFace = Annotated[
    int | None,
    typer.Option("--excavation", metavar="N", help="Which of the phase's excavations, counted from 1."),
]


@phase_app.command("start")
def start(
    site_file: SiteFile,
    phase: PhaseId,
    at: At = None,
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Confirm that a phase has started. A running daemon recalculates its limits."""
    written, now = _with_phase(load_site(site_file, secrets=False), phase), time.time()
    started = float(int(now)) if at is None else _moment(written, at)
    with Database(data, create=False) as db, db.write():
        before = written.with_phase_starts(phases.starts(db))
        if at is None and is_confirmed(before, phase):
            known = when(written, before.phase_starts[phase])
            raise BadInput(f"{phase} is already confirmed for {known}; to correct that, give --at")
        detail = confirm(db, written, phase, started, now, _who(by))
        site = written.with_phase_starts(phases.starts(db))
    print_plan(site)
    print(f"\n{phase} started {detail}. The limits follow from that.")


@phase_app.command("undo")
def undo(site_file: SiteFile, phase: PhaseId, by: By = None, data: DataFolder = DEFAULT_DATA) -> None:
    """Take back a start that was confirmed by mistake."""
    written = _with_phase(load_site(site_file, secrets=False), phase)
    with Database(data, create=False) as db, db.write():
        recorded = phases.starts(db)
        if phase not in recorded:
            raise BadInput(f"no start of {phase} is recorded in {data}; `frostwall phase list` shows them")
        if any(each.phase == phase for each in phases.faces(db)):
            raise BadInput(
                f"positions of the face in {phase} are recorded; first run `frostwall phase undo-face`"
            )
        detail = f"had been confirmed for {when(written, recorded.pop(phase))}"
        site = in_order(written.with_phase_starts(recorded))
        phases.record(db, phase, None, time.time(), _who(by), detail)
    print_plan(site)


@phase_app.command("face")
def face(
    site_file: SiteFile,
    phase: PhaseId,
    metres: Annotated[
        float, typer.Argument(metavar="METRES", help="Dug so far, from where the ground began.")
    ],
    at: At = None,
    excavation: WhichFace = None,
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Confirm where an advancing face is. A running daemon recalculates its limits."""
    written, now = _with_phase(load_site(site_file, secrets=False), phase), time.time()
    moment = float(int(now)) if at is None else _moment(written, at)
    position = ConfirmedFace(phase, advancing_excavation(written, phase, excavation), moment, metres)
    with Database(data, create=False) as db:
        detail = confirm_face(db, written, position, now, _who(by))
    print(f"{phase}: {detail}. The limits follow from that.")


@phase_app.command("undo-face")
def undo_face(
    site_file: SiteFile,
    phase: PhaseId,
    excavation: WhichFace = None,
    by: By = None,
    data: DataFolder = DEFAULT_DATA,
) -> None:
    """Take back the latest position of a face."""
    written = _with_phase(load_site(site_file, secrets=False), phase)
    index = advancing_excavation(written, phase, excavation)
    with Database(data, create=False) as db:
        print(f"Taken back: {withdraw_face(db, written, phase, index, time.time(), _who(by))}.")


@phase_app.command("list")
def list_phases(site_file: SiteFile, data: DataFolder = DEFAULT_DATA) -> None:
    """Show when each phase started or is due."""
    site = load_site(site_file, secrets=False)
    with Database(data, create=False) as db:
        site = phases.as_confirmed(db, site)
    print_plan(site)
    for phase in site.phases:
        for number, excavation in enumerate(phase.excavation, 1):
            if excavation.advance:
                print(
                    f"\nThe face of {phase.id}, excavation {number}, planned at {excavation.advance:g} m/d:"
                )
                known = (f"{e.dug:g} m at {when(site, site.timestamp(e.at))}" for e in excavation.face)
                print("  " + ("\n  ".join(known) or "no position is confirmed"))
    if not site.phases:
        print("The site has no phases.")
    elif len(open_ones := site.phases_in_question(time.time())) > 1:
        due = ", ".join(phase.id for phase in open_ones[1:])
        print(f"\nDue but not confirmed: {due}. The safer limits hold until `frostwall phase start`.")


def _with_phase(site: Site, phase: str) -> Site:
    if phase not in site.phase_starts:
        raise BadInput(f"the site has no phase {phase!r}; {suggestion(phase, site.phase_starts)}")
    return site


def _moment(site: Site, text: str) -> float:
    try:
        return site.timestamp(TypeAdapter(Moment).validate_python(text))
    except ValidationError as error:
        raise BadInput(f"--at: {error.errors()[0]['ctx']['error']}") from None


def _who(given: str | None) -> str:
    name = name_of(given).strip()
    if not name or len(name) > 120 or not name.isprintable():
        raise BadInput("--by takes a name of 1 to 120 characters on one line")
    return name
