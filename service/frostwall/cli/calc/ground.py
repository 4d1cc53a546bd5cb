"""Soil properties, frost class, heave and nitrogen."""

from collections.abc import Iterator

import typer

from frostwall.cli.calc.inputs import Choice, Switch, number
from frostwall.cli.calc.sheet import ORTH, Given, Term, calculation
from frostwall.errors import BadInput
from frostwall.formulas import frost, soil
from frostwall.formulas.ranges import require

app = typer.Typer()


@calculation(
    app,
    "soil",
    f"Johansen (1975), good to about ±25 %, in {ORTH}; Velli and Grishin (1983)",
    porosity=number("the porosity n", "", 0.01, 0.9),
    quartz=number("the grains' share of quartz q", "", 0, 1),
    dry_unit_weight=number("the dry unit weight γd", "kN/m³", 5, 26),
    saturation=number("the saturation Sr", "", 0.05, 1, 1),
    unfrozen_water=number("the share of the volume that stays liquid wu", "", 0, 0.9, 0),
    salinity=number("the pore water's sea salt S", "g/l", 0, 250, 0),
    fine=Switch("silt or clay"),
    crushed=Switch("crushed rock"),
)
def soil_properties(v: Given) -> Iterator[Term]:
    """A soil's thermal values from its lab values."""
    water, liquid, weight = v.porosity * v.saturation, v.unfrozen_water, v.dry_unit_weight
    require("--unfrozen-water", liquid, 0, water)
    conductivity = soil.conductivity(
        v.porosity, v.quartz, v.saturation, weight, liquid, fine=v.fine, crushed=v.crushed
    )
    capacity = soil.heat_capacity(weight, water, liquid)
    dry = "λdry = 0.039·n^−2.2" if v.crushed else "λdry = (13.7·γd + 64.7)/(2700 − 94.7·γd)"
    yield Term(
        "dry_conductivity", soil.dry_conductivity(v.porosity, weight, crushed=v.crushed), "W/(m·K)", dry
    )
    yield Term("frozen_conductivity", conductivity.frozen, "W/(m·K)", "λ1 = (λsat − λdry)·Sr + λdry")
    yield Term("unfrozen_conductivity", conductivity.unfrozen, "W/(m·K)", "λ2 = (λsat − λdry)·Ke + λdry")
    yield Term("frozen_capacity", capacity.frozen, "MJ/(m³·K)", "c1 = cw·(0.18·γd/γw + wu + 0.5·(n·Sr − wu))")
    yield Term("unfrozen_capacity", capacity.unfrozen, "MJ/(m³·K)", "c2 = cw·(0.18·γd/γw + n·Sr)")
    yield Term("latent_heat", soil.latent_heat(water - liquid), "MJ/m³", "L = 333.7·(n·Sr − wu)")
    yield Term("freezing_point", soil.freezing_point(v.salinity) + 0.0, "°C", "−57·S/(1000 + S)")


@calculation(
    app,
    "frost-class",
    f"the groups of DIN 18196, in {ORTH}",
    group=Choice("the soil's group", among=frost.FROST_CLASSES),
    fines=number("the fines under 0.063 mm", "%", 0, 100, None),
    uniformity=number("the uniformity U", "", 1, 10_000, None),
)
def frost_class(v: Given) -> Iterator[Term]:
    """How sensitive a soil is to frost."""
    if (v.fines is None) != (v.uniformity is None):
        raise BadInput("give --fines and --uniformity together")
    if v.uniformity:
        most = frost.harmless_fines(v.uniformity)
        yield Term("harmless_fines", most, "%", "up to which ST, GT, SU and GU are F1")
    found = frost.frost_class(v.group, v.fines, v.uniformity)
    yield Term("frost_class", found, "", "F1 is not sensitive, F2 slightly to moderately, F3 very")


@calculation(
    app,
    "heave",
    f"Konrad and Morgenstern, in {ORTH}",
    segregation_potential=number("the unloaded segregation potential SP0", "mm²/(K·d)", 1, 2000),
    pressure_sensitivity=number("its decay with pressure a", "1/MPa", 0, 100, 0),
    overburden=number("the overburden σ", "kPa", 0, 10_000, 0),
    gradient=number("the temperature gradient at the front", "K/m", 0.1, 2000),
    days=number("how long it lasts", "d", 0.01, 3660),
)
def heave(v: Given) -> Iterator[Term]:
    """Heave from ice lenses at one front."""
    potential = frost.segregation_potential(v.segregation_potential, v.pressure_sensitivity, v.overburden)
    rate = frost.heave_rate(potential, v.gradient)
    yield Term("potential", potential, "mm²/(K·d)", "SP = SP0·exp(−a·σ)")
    yield Term("rate", rate, "mm/d", "dh/dt = 1.09·SP·grad T")
    yield Term("heave", rate * v.days, "mm", "h")
    yield Term("thaw_settlement", frost.THAW_SETTLEMENT * rate * v.days, "mm", "can reach 2·h to 3·h")


@calculation(
    app,
    "nitrogen",
    ORTH,
    heat=number("the heat to remove Q", "kWh", 0.001, 1e8),
    exhaust=number("the exhaust's temperature θ", "°C", frost.NITROGEN_BOILS, 0, -100),
)
def nitrogen(v: Given) -> Iterator[Term]:
    """The liquid nitrogen that removes a given heat."""
    ideal, (least, most) = frost.nitrogen_per_kwh(v.exhaust), frost.NITROGEN_ON_SITE
    yield Term("per_kwh", ideal, "kg/kWh", "without losses: 3600/(199 + 1.04·(θ + 195.8))")
    yield Term("mass", ideal * v.heat, "kg", "times Q")
    yield Term("volume", ideal * v.heat / frost.NITROGEN_DENSITY, "l", "at 0.808 kg/l")
    yield Term("least_on_site", least * v.heat, "kg", f"{least:g} kg/kWh")
    yield Term("most_on_site", most * v.heat, "kg", f"{most:g} kg/kWh")
