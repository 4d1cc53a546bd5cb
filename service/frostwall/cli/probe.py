"""`frostwall probe`: reads every sensor once, for commissioning."""

import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from frostwall.cli.options import AsJson, SiteFile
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
        str, typer.Option("--wait", metavar="TIME", help="How long to listen for MQTT messages at most.")
    ] = "15s",
    as_json: AsJson = False,
) -> None:
    """Read every Modbus and MQTT sensor once, and say what looks wrong. Stores nothing."""
    import asyncio

    from frostwall.collect import probe as probing
    from frostwall.site import load_site
    from frostwall.site.fields import parse_duration

    try:
        seconds = parse_duration(f"{wait}s" if wait.replace(".", "", 1).isdecimal() else wait)
    except ValueError as error:
        raise BadInput(f"--wait: {error}") from None
    site = load_site(site_file)
    chosen = _chosen(site, sources or [])
    if any(broker.id in chosen for broker in site.mqtt):
        print(f"Listening for MQTT messages for up to {seconds:g} s …", file=sys.stderr)
    results = asyncio.run(probing.probe(site, chosen, seconds))
    read = {sensor for bus in site.modbus for sensor in bus.sensor_ids}
    read |= {sensor for broker in site.mqtt for sensor in broker.sensor_ids}
    without_source = [sensor.id for sensor in site.sensors if sensor.id not in read]
    if as_json:
        rows = [asdict(result) | {"unit": site.sensors_by_id[result.sensor].shown_unit} for result in results]
        print(json.dumps({"sensors": rows, "without_source": without_source}, allow_nan=False))
    else:
        _print(site, results, without_source)
    if failed := sum(not result.passed for result in results):
        raise CheckFailed(f"{failed} of {len(results)} sensors gave no good reading")


def _chosen(site: "Site", wanted: list[str]) -> list[str]:
    from frostwall.site.references import suggestion

    known = [bus.id for bus in site.modbus] + [broker.id for broker in site.mqtt]
    if not known:
        raise BadInput("the site has nothing to probe; add a `modbus` or `mqtt` block")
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
        rows.append(
            (result.sensor, _printable(f"{result.source} {result.place}"), raw, value, result.verdict)
        )
    w = [max(map(len, column)) for column in zip(*rows, strict=True)]
    before: list[str] = []
    for row, hints in zip(rows, [[], *(result.hints for result in results)], strict=True):
        print(f"{row[0]:{w[0]}}  {row[1]:{w[1]}}  {row[2]:>{w[2]}}  {row[3]:>{w[3]}}  {row[4]}")
        for hint in hints if hints != before else ():  # a dead bus says it once
            print(f"    {_printable(hint)}")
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


def _printable(text: str) -> str:
    """What a device sent must not steer the terminal."""
    return "".join(char if char.isprintable() else "?" for char in text)
