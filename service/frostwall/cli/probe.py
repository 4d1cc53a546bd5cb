"""`frostwall probe`: reads every sensor once, for commissioning."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli.options import AsJson, SiteFile, seconds_of
from frostwall.cli.terminal import aligned, print_json, printable
from frostwall.errors import BadInput, CheckFailed

if TYPE_CHECKING:
    from frostwall.collect.probe import Result
    from frostwall.site import Site

app = typer.Typer()


@app.command("probe")
def probe(
    site_file: SiteFile,
    sources: Annotated[
        list[str] | None,
        typer.Option("--source", metavar="ID", help="Only this bus or broker; may be repeated."),
    ] = None,
    wait: Annotated[
        str, typer.Option("--wait", metavar="DURATION", help="How long to listen for MQTT messages at most.")
    ] = "15s",
    as_json: AsJson = False,
) -> None:
    """Read every Modbus and MQTT sensor once, and say what looks wrong. Stores nothing."""
    import asyncio

    from frostwall.collect import probe as probing
    from frostwall.collect.kinds import sources_with_kinds
    from frostwall.site import load_site

    seconds = seconds_of("--wait", f"{wait}s" if wait.replace(".", "", 1).isdecimal() else wait)
    site = load_site(site_file)
    known = [(source, kind) for source, kind in sources_with_kinds(site) if kind.probe]
    chosen = _chosen([source.id for source, _ in known], sources or [])
    if awaited := {kind.listens_for for source, kind in known if source.id in chosen and kind.listens_for}:
        print(f"Listening for {' and '.join(sorted(awaited))} for up to {seconds:g} s …", file=sys.stderr)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:  # paho cannot use Windows' own
        results = runner.run(probing.probe(site, chosen, seconds))
    read = {sensor for source, _ in known for sensor in source.sensor_ids}
    without_source = [sensor.id for sensor in site.sensors if sensor.id not in read]
    if as_json:
        rows = [asdict(result) | {"unit": site.sensors_by_id[result.sensor].shown_unit} for result in results]
        print_json({"sensors": rows, "without_source": without_source})
    else:
        _print(site, results, without_source)
    if failed := sum(not result.passed for result in results):
        raise CheckFailed(f"{failed} of {len(results)} sensors gave no good reading")


def _chosen(known: list[str], wanted: list[str]) -> list[str]:
    from frostwall.collect.kinds import kind_of
    from frostwall.site.references import suggestion
    from frostwall.site.site import SOURCE_KEYS

    if not known:
        keys = " or ".join(f"`{key}`" for key in SOURCE_KEYS if kind_of(key).probe)
        raise BadInput(f"the site has nothing to probe; add a {keys} block")
    for name in wanted:
        if name not in known:
            raise BadInput(f"--source: there is no bus or broker {name!r}; {suggestion(name, known)}")
    return wanted or known


def _print(site: "Site", results: list["Result"], without_source: list[str]) -> None:
    rows = [("sensor", "from", "raw", "value", "verdict")]
    for result in results:
        raw = "" if result.raw is None else f"{result.raw:.10g}"
        unit = site.sensors_by_id[result.sensor].shown_unit
        value = "" if result.value is None else f"{result.value:g} {unit}".strip()
        rows.append((result.sensor, printable(f"{result.source} {result.place}"), raw, value, result.verdict))
    before: list[str] = []
    for line, hints in zip(
        aligned(rows, left=(0, 1, 4)), [[], *(result.hints for result in results)], strict=True
    ):
        print(line)
        for hint in hints if hints != before else ():  # a dead bus says it once
            print(f"    {printable(hint)}")
        before = hints
    if without_source:
        more = f" and {len(without_source) - 10} more" if len(without_source) > 10 else ""
        print(f"\nOn no bus or broker: {', '.join(without_source[:10])}{more}")
    if all(result.passed for result in results):
        doubts = sum(bool(result.hints) for result in results)
        print(
            "\nEvery sensor that was asked answers"
            + (f"; look at the hints for {doubts}." if doubts else ".")
        )
