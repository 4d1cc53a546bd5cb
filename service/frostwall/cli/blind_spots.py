"""The part of `check` that asks what the ground sensors would miss."""

from collections.abc import Callable, Iterator
from pathlib import Path

from frostwall.cli import terminal
from frostwall.errors import BadInput, CheckFailed
from frostwall.limits import Limits
from frostwall.predict.advice.blind_spots import BlindSpots, CircuitFailure, blind_spots
from frostwall.predict.findings import coordinates, listed
from frostwall.predict.jobs import Runner
from frostwall.site.fields import DAY, HOUR
from frostwall.site.queries.place_words import place_words

_HARMLESS_ROWS = 6


def print_blind_spots(calculated: Callable[[], Limits], cache: Path | None) -> None:
    """Calculate and print them. They only inform, so a failure here does not fail the check."""
    try:
        limits = calculated()
        with (
            Runner(cache) as runner,
            terminal.progress("trying failures (--no-blind-spots skips this)") as progress,
        ):
            found = blind_spots(limits, runner, progress)
    except (BadInput, CheckFailed) as error:
        print(f"\nBlind spots could not be calculated: {error}")
        return
    for spots in found:
        volume = next((each for each in limits.site.volumes if each.id == spots.section), None)
        name = f"{'volume' if volume else 'section'} {spots.section}"
        print(f"\nBlind spots in {name}, if a circuit or a lone pipe stops for good")
        harmless = [failure for failure in spots.failures if failure.lost is None]
        rows = [failure for failure in spots.failures if failure.lost is not None]
        if len(harmless) > _HARMLESS_ROWS:
            harmless = [failure for failure in harmless if failure.sensor][-_HARMLESS_ROWS:][::-1]
        header = ("stops", "on day", "own sensors", "first alarm", "after", "wall fails after", "")
        if rows or harmless:
            terminal.print_table(header, map(_row, rows + harmless), left=(0, 2, 3, 6))
        words = volume and spots.chain and place_words(limits.site, volume, spots.chain.place)
        for line in _findings(spots, f", {words}" if words else ""):
            print(f"  - {line}")


def _row(failure: CircuitFailure) -> tuple[str, ...]:
    if failure.lost is None:
        verdict = ""
    elif failure.blind:
        verdict = "too late" if failure.instruments else "BLIND"
    else:
        verdict = f"{_span(failure.lost - (failure.noticed or 0.0))} of warning"
    return (
        failure.name,
        f"{round(failure.start / DAY, 1):g}",
        ", ".join(failure.instruments) or "none",
        failure.sensor or "none",
        "-" if failure.noticed is None else _span(failure.noticed),
        "holds" if failure.lost is None else _span(failure.lost),
        verdict,
    )


def _span(seconds: float) -> str:
    return f"{seconds / HOUR:.0f} h" if seconds < 2 * DAY else f"{seconds / DAY:.1f} d"


def _findings(spots: BlindSpots, named: str) -> Iterator[str]:
    failures = spots.failures
    if blind := [failure.name for failure in failures if failure.blind and not failure.instruments]:
        yield f"the wall would fail before any alarm; add a flow meter or return sensor: {listed(blind)}"
    if late := [failure.name for failure in failures if failure.blind and failure.instruments]:
        yield f"only their own sensors would tell in time, so keep those working: {listed(late)}"
    if failures and all(failure.lost is None for failure in failures):
        yield f"the wall holds through each of the {len(failures)} failures tried"
    if unseen := [failure.name for failure in failures if failure.lost is None and failure.sensor is None]:
        yield f"no ground sensor would notice these, though the wall holds: {listed(unseen)}"
    for present, absent in (("return", "flow meter"), ("flow", "return sensor")):
        if lacking := [failure.name for failure in failures if list(failure.instruments) == [present]]:
            yield f"these circuits have no {absent}: {listed(lacking)}"
    if chain := spots.chain:
        gains = [f"show {listed(chain.in_time)} in time"] if chain.in_time else []
        gains += [f"be the first to show {listed(chain.sooner)}"] if chain.sooner else []
        place = coordinates(chain.place) + named
        if gains:
            yield f"one more chain would help most at {place}: it would {' and '.join(gains)}"
        else:
            yield f"one more chain would show none of them sooner; the wall is least watched at {place}"
    if spots.untried:
        yield f"not tried, to bound the time, and nearest to the sensors: {listed(spots.untried)}"
    elif spots.moments:
        days = ", ".join(f"{round(moment / DAY, 1):g}" for moment in spots.moments)
        yield f"each was stopped on day {days}; the least favourable is shown, from a coarse mesh"
