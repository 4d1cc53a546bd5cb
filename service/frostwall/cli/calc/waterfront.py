"""Ice loads, what a dolphin bears, and flood walls."""

import math
from collections.abc import Iterator

import typer

from frostwall.cli.calc.inputs import Choice, Number, Repeated, Switch, number
from frostwall.cli.calc.sheet import Given, Term, calculation
from frostwall.errors import BadInput
from frostwall.formulas import dolphin, flood, ice

app = typer.Typer()

HAMBURG = "Hamburg's design rules for flood walls on the tidal Elbe (2007)"
THICKNESS = number("the ice thickness h", "m", 0, 3)
STRENGTH = {
    "strength": number("the ice's strength", "kPa", 100, 20_000, None),
    "temperature": number("or the mean ice temperature θm, half the surface's", "°C", -50, 0, None),
}


def _level(meaning: str) -> Number:
    return number(meaning, "m", -500, 5000)


def _strength(v: Given) -> tuple[float, Term]:
    if (v.strength is None) == (v.temperature is None):
        raise BadInput("give either --strength in kPa or the mean ice --temperature")
    strength = v.strength or ice.strength(v.temperature)
    return strength, Term("strength", strength, "kPa", "as given" if v.strength else "σ0 = 1100 + 350·|θm|")


@calculation(
    app,
    "ice-sheet",
    "EAU 2012",
    thickness=THICKNESS,
    **STRENGTH,
    length=number("the length that one support holds", "m", 0.1, 500, None),
)
def ice_sheet(v: Given) -> Iterator[Term]:
    """The load of a closed sheet of ice."""
    strength, step = _strength(v)
    load = ice.line_load(v.thickness, strength)
    yield from (step, Term("line_load", load, "kN/m", "p = 0.33·h·σ0"))
    if v.length:
        yield Term("force", load * v.length, "kN", "p times the length")


@calculation(
    app,
    "ice-pile",
    "EAK 1993 as corrected, after HSVA; EAU 2012 for the strength",
    width=number("the slender pile's width d", "m", 0.05, 2),
    thickness=THICKNESS,
    **STRENGTH,
    contact=Choice("how the ice meets the pile", default="frozen-in", among=ice.CONTACT),
)
def ice_pile(v: Given) -> Iterator[Term]:
    """The force of ice on a slender round vertical pile."""
    strength, step = _strength(v)
    yield from (step, Term("coefficient", ice.CONTACT[v.contact], "", f"c, {v.contact}"))
    yield Term(
        "force", ice.pile_force(v.width, v.thickness, strength, v.contact), "kN", "P = c·σc·d^0.5·h^1.1"
    )


def _strata(layers: list[str], bed: float) -> Iterator[dolphin.Stratum]:
    above = bed
    for layer in layers:
        if len(parts := layer.split(":")) != 3:
            raise BadInput(
                f"--layer is {layer[:40]!r}; write it as BOTTOM:WEIGHT:FRICTION, like 104.35:10:25"
            )
        above = number("a level below the one before", "m", -600, above - 0.001).read("--layer", parts[0])
        weight = number("the buoyant unit weight", "kN/m³", 2, 15).read("--layer", parts[1])
        friction = number("the angle of friction", "°", 10, 45).read("--layer", parts[2])
        yield dolphin.Stratum(bed - above, weight, friction)


@calculation(
    app,
    "dolphin",
    "Blum, with the spatial earth resistance of DIN 4085:2017",
    force=number("the horizontal force H", "kN", 1, 50_000),
    case=Choice("the kind of load", default="ice", among=dolphin.FACTORS),
    level=_level("the level of the force"),
    head=_level("the level of the head"),
    bed=_level("the level of the bed"),
    toe=number("the level of the built toe", "m", -500, 5000, None),
    diameter=number("the tube's diameter", "m", 0.1, 5),
    wall=number("the tube's wall", "m", 0.003, 0.15),
    corrosion=number("the loss to corrosion above the bed", "m", 0, 0.02, 0),
    yield_strength=number("the steel's fy", "MPa", 150, 1000),
    wall_friction=number("the wall friction −δ/φ", "", 0, 0.67, 0),
    layer=Repeated("bottom level:γ':φ of each layer from the top; the last goes on"),
)
def blum(v: Given) -> Iterator[Term]:
    """The length and steel that a dolphin needs, and the force that a built one bears."""
    if not (-math.inf if v.toe is None else v.toe) < v.bed <= v.level <= v.head:
        raise BadInput("from the top the levels must be --head, --level, --bed, --toe")
    strata, factors, lever = tuple(_strata(v.layer, v.bed)), dolphin.FACTORS[v.case], v.level - v.bed
    pile = dolphin.Dolphin(v.diameter, v.wall, v.corrosion, v.yield_strength, strata, v.wall_friction)
    found = dolphin.blum(pile, v.force, lever, factors)
    for count, stratum in enumerate(strata, 1):
        formula = "(1 + sin φ)/(1 − sin φ)·(1 − 0.53·δ)^(0.26 + 5.96·φ)·cos δ" if count == 1 else ""
        yield Term(f"k_{count}", dolphin.earth_coefficient(stratum.friction, v.wall_friction), "", formula)
    yield Term("section_modulus", 1e6 * dolphin.section_modulus(v.diameter, v.wall), "cm³", "Wel")
    balance = f"t1, where the moment of {factors.load:g}·H against e/{factors.earth:g} is back at zero"
    yield Term("theoretical_embedment", found.theoretical_embedment, "m", balance)
    yield Term("counter_force", found.counter_force, "kN", "C, the shear there")
    yield Term("embedment", found.embedment, "m", "t1 + 0.5·C·γEp/e(t1), with δ = 0")
    yield Term("length", v.head - v.bed + found.embedment, "m", "from the head")
    yield Term("moment", found.moment, "kNm", "Mmax")
    yield Term("steel_use", found.steel_use, "", f"M/Wel over fy/{factors.steel:g}")
    if v.toe is not None:
        bears = dolphin.capacity(pile, v.bed - v.toe, lever, factors)
        yield Term("capacity", bears, "kN", "H that uses up the steel or the built length")


@calculation(
    app,
    "wave-load",
    HAMBURG,
    height=number("the wave height at the wall H", "m", 0.01, 3),
    kind=Choice("the waves; broken ones count as standing", among=flood.WAVE_LOADS),
    depth=number("the water depth d", "m", 0.01, 50),
    freeboard=number("the freeboard Rc", "m", 0, 20),
    support=Choice("the support, for plunging waves", default="rigid", among=flood.IMPACT),
    sill=Switch("a submerged sill"),
    lee=Switch("the lee side"),
)
def wave_load(v: Given) -> Iterator[Term]:
    """The load and pressures of waves on a flood wall."""
    plunging = v.kind == "plunging"
    if v.lee and plunging:
        raise BadInput("--lee is for standing waves; leave it out")
    load = flood.LEE_LOAD if v.lee else flood.wave_load(v.height, v.kind, sill=v.sill)
    upper, lower = flood.IMPACT[v.support] if plunging else (1.0, 1.0)
    yield Term("basic_load", load, "kN/m", "F by wave height, acting 0.5 m below the outside level")
    yield Term("load", upper * load, "kN/m", f"times the impact factor {upper:g}, to 1.5 m below ground")
    yield Term("load_deeper", lower * load, "kN/m", f"times {lower:g}, for what lies deeper")
    impact = flood.PRESSURE_IMPACT if plunging else 1.0
    found = flood.wave_pressures(impact * load, v.height, v.kind, v.depth, v.freeboard)
    above = "(1 + χ2)/2·Rc" if found.crest else "η/2·H"
    yield Term("pressure", found.water_line, "kPa", f"p1 = {impact:g}·F/((1 + χ1)/2·d + {above})")
    yield Term("pressure_at_depth", found.foot, "kPa", "χ1·p1, at d but no deeper than 6 m")
    yield Term("pressure_at_crest", found.crest, "kPa", "χ2·p1, with χ2 = 1 − Rc/(η·H) if waves overtop")


@calculation(
    app,
    "flood-wall",
    HAMBURG,
    design_water_level=number("the design water level", "m NN", 0, 15),
    freeboard=number("the freeboard for 0.5 l/(s·m) of overtopping", "m", 0, 5),
    ground_level=number("the ground behind the wall", "m NN", 0, 15),
    peak_period=number("the waves' peak period Tp", "s", 0.5, 30, None),
    flooded_quay=Switch("a quay that is flooded"),
    tight_toe=Switch("the toe is within 1.5 m of a tight layer"),
)
def flood_wall(v: Given) -> Iterator[Term]:
    """A flood wall's crest, and the water levels that it is designed for."""
    yield Term("crest", v.design_water_level + v.freeboard, "m NN", "design water level + freeboard")
    if v.peak_period:
        yield Term("overtopping_factor", flood.overtopping_factor(v.peak_period), "", "Tp/4.1, at least 1")
    cases = flood.design_cases(v.ground_level, flooded_quay=v.flooded_quay, tight_toe=v.tight_toe)
    for name, outside, inside in (flood.Case("flood", v.design_water_level, v.ground_level), *cases):
        yield Term(f"{name.replace(' ', '_')}_outside", outside, "m NN")
        yield Term(f"{name.replace(' ', '_')}_inside", inside, "m NN")
