"""A waterfront's limits, as `check` prints them."""

from collections.abc import Iterator

from frostwall.cli.terminal import print_table
from frostwall.formulas import ice
from frostwall.site.waterfront.structures import Built, FloodWall, Pile, Waterfront

_TEMPERATURES = (0.0, -2.5, ice.COLDEST)


def print_limits(front: Waterfront) -> list[str]:
    """Print the limits, and return a line for each requirement that the design misses."""
    missed: list[str] = []
    if front.in_ice:
        _print_ice(front)
    for structure in front.structures:
        if isinstance(structure, FloodWall):
            missed += _print_wall(structure)
        elif structure.built and structure.built.loads:
            missed += _print_loads(structure, structure.built)
    return missed


def _print_ice(front: Waterfront) -> None:
    own = (theta for _, sheet in front.in_ice.values() for theta, _ in sheet.own)
    temperatures = sorted({*_TEMPERATURES, *own}, reverse=True)
    rows = [
        (
            name,
            f"{structure.bears:.0f} {'kN' if isinstance(structure, Pile) else 'kN/m'}",
            *(
                f"{structure.limit_thickness(ice.strength(theta, sheet.own)):.3f}"
                if theta >= ice.coldest_known(sheet.own)
                else "-"
                for theta in temperatures
            ),
        )
        for name, (structure, sheet) in front.in_ice.items()
    ]
    print("\nLimit ice thickness in m, by the ice's mean temperature:")
    print_table(("", "bears", *(f"{theta:g} °C" for theta in temperatures)), rows)
    print("  Colder ice cannot be judged until `strengths` reach that far.")


def _print_loads(pile: Pile, built: Built) -> list[str]:
    rows, missed = [], []
    for load in built.loads:
        found = built.under(load)
        length = built.head - built.bed + found.embedment
        figures = f"{found.theoretical_embedment:.2f} {found.moment:.0f} {length:.2f} {found.steel_use:.3f}"
        rows.append((f"{load.case}, {load.force:g} kN at {load.level:+.2f}", *figures.split()))
        if found.steel_use > 1 or length > built.head - built.toe:
            missed.append(f"{pile.id} does not bear its {load.case} load of {load.force:g} kN")
    print(f"\n{pile.id} by Blum, built {built.head - built.toe:.2f} m long:")
    print_table(("load", "t1 m", "Mmax kNm", "length m", "steel use"), rows)
    return missed


def _print_wall(wall: FloodWall) -> Iterator[str]:
    if wall.crest is None:
        return
    print(f"\n{wall.id}: warns above {wall.highest_water:+.2f} m; the crest is at {wall.crest:+.2f} m")
    if cases := wall.design_cases:
        rows = [(case.name, f"{case.outside:+.2f}", f"{case.inside:+.2f}") for case in cases]
        print_table(("design case", "outside", "inside"), rows)
    if wall.design_water_level is not None and wall.design_water_level + wall.freeboard > wall.crest + 1e-6:
        yield f"the crest of {wall.id} is below its design water level plus freeboard"
