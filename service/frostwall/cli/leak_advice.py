"""The part of `frostwall advise` that says which leaks the site's instruments would catch in time."""

from collections.abc import Iterator, Sequence
from typing import Any

from frostwall.cli.design_output import rounded
from frostwall.predict.advice.leak_watch import LeakWatch

_VERDICTS = {True: ": in time", False: ": TOO LATE", None: ""}


def as_json(watches: Sequence[LeakWatch]) -> dict[str, Any]:
    return {
        watch.plant: {
            "bearable_litres": rounded(watch.bearable, 0),
            "wall": watch.wall,
            "noise": "measured" if watch.measured else "assumed",
            "leaks": [
                {"litres_per_hour": rate, "litres_at_call": rounded(lost, 0), "in_time": watch.in_time(rate)}
                for rate, lost in watch.lost.items()
            ],
            "add": watch.additions,
        }
        for watch in watches
    }


def show(watches: Sequence[LeakWatch]) -> None:
    for watch in watches:
        print("", *lines(watch), sep="\n")


def lines(watch: LeakWatch) -> Iterator[str]:
    plant = "the plant" if watch.plant == "plant" else f"plant {watch.plant}"
    yield f"Leaks of {plant}, with {'recorded' if watch.measured else 'assumed'} noise"
    if watch.bearable is not None:
        yield f"  {watch.bearable:,.0f} l thaw a pocket as wide as the spare thickness of {watch.wall}."
    for rate, lost in watch.lost.items():
        called = (
            "NOT CALLED" if lost is None else f"called after {lost:,.0f} l{_VERDICTS[watch.in_time(rate)]}"
        )
        yield f"  {rate:5,.0f} l/h  {called}"
    yield from (f"  Add {addition}." for addition in watch.additions)
