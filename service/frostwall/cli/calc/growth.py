"""How frost grows: around pipes, from a wall, and from the surface."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from frostwall.cli.calc.inputs import number
from frostwall.cli.calc.sheet import ORTH, Given, Term, calculation
from frostwall.formulas import plane
from frostwall.formulas.plane import Ground
from frostwall.formulas.soil import Pair
from frostwall.site.fields import DAY, HOUR

if TYPE_CHECKING:
    from frostwall.formulas.pipes import Cylinder

app = typer.Typer()

GROUND = {
    "frozen_conductivity": number("the frozen conductivity λ1", "W/(m·K)", 0.1, 9),
    "unfrozen_conductivity": number("the unfrozen conductivity λ2", "W/(m·K)", 0.1, 9),
    "frozen_capacity": number("the frozen heat capacity c1", "MJ/(m³·K)", 0.5, 5),
    "unfrozen_capacity": number("the unfrozen heat capacity c2", "MJ/(m³·K)", 0.5, 5),
    "latent_heat": number("the soil's latent heat L", "MJ/m³", 1, 340),
    "ground_temperature": number("the undisturbed ground's temperature θ0", "°C", -30, 70),
    "freezing_point": number("the freezing point, from which temperatures count", "°C", -30, 0.5, 0),
}
PIPE = GROUND | {
    "pipe_temperature": number("the pipe wall's temperature θp", "°C", -200, 0),
    "pipe_radius": number("the pipe's outer radius r0", "m", 0.005, 0.5),
}
ROW = PIPE | {"spacing": number("the pipes' spacing D", "m", 0.05, 10)}


def _ground(v: Given) -> Ground:
    conductivity = Pair(v.frozen_conductivity, v.unfrozen_conductivity)
    capacity = Pair(v.frozen_capacity, v.unfrozen_capacity)
    return Ground(conductivity, capacity, v.latent_heat, v.ground_temperature - v.freezing_point)


def _pipe(v: Given, reach: float) -> "Cylinder":
    from frostwall.formulas.pipes import Cylinder

    return Cylinder(v.pipe_temperature - v.freezing_point, v.pipe_radius, reach)


def _staender(ground: Ground, pipe: "Cylinder", *, row: bool) -> Iterator[Term]:
    from frostwall.formulas import pipes

    constant = pipes.staender_constant(ground, pipe, row=row)
    yield Term("frozen_diffusivity", ground.diffusivity.frozen, "m²/s", "a1 = λ1/c1")
    yield Term("unfrozen_diffusivity", ground.diffusivity.unfrozen, "m²/s", "a2 = λ2/c2")
    yield Term("radius_ratio", pipe.ratio, "", "Z = R/r0" + (", R = D/2" if row else ""))
    yield Term("k2", constant, "", "from 1/X = A/B + k²·A/Y" + (", with 0.3·θ0" if row else ""))
    yield Term("hours", pipes.staender_time(ground, pipe, constant) / HOUR, "h", "t = (R² − r0²)/(4·a1·k²)")


@calculation(
    app, "staender-pipe", f"Ständer, in {ORTH}", **PIPE, radius=number("the frozen radius R", "m", 0.01, 10)
)
def staender_pipe(v: Given) -> Iterator[Term]:
    """The time in which a single pipe freezes a radius."""
    return _staender(_ground(v), _pipe(v, v.radius), row=False)


@calculation(app, "staender-row", f"Ständer, in {ORTH}", **ROW)
def staender_row(v: Given) -> Iterator[Term]:
    """The time in which a row of pipes closes in still water."""
    return _staender(_ground(v), _pipe(v, v.spacing / 2), row=True)


@calculation(
    app,
    "staender-wall",
    f"Ständer and Neumann, in {ORTH}",
    **ROW,
    half_thickness=number("half the wall's thickness x", "m", 0.01, 15),
    plane_share=number("E from a chart, in place of the steady row's", "", 0.1, 1, None),
)
def staender_wall(v: Given) -> Iterator[Term]:
    """The time in which a wall grows to a thickness, counted from the start of freezing."""
    from frostwall.formulas import pipes

    ground, pipe = _ground(v), _pipe(v, v.spacing / 2)
    closure = pipes.staender_time(ground, pipe, pipes.staender_constant(ground, pipe, row=True))
    share = v.plane_share or plane.plane_share(v.spacing, v.pipe_radius, v.half_thickness)
    cold = share * pipe.temperature
    growth, precooled = plane.neumann(ground, cold), plane.neumann(ground._replace(temperature=0), cold)
    closed = plane.half_thickness_at_closure(v.spacing, growth, precooled)
    yield Term("closure_hours", closure / HOUR, "h", "ts, as staender-row")
    yield Term("plane_share", share, "", "E" if v.plane_share else "E = (πx/D)/(πx/D + ln(D/2πr0))")
    yield Term("plane_temperature", cold + v.freezing_point, "°C", "θE = E·θp")
    yield Term("growth", growth, "m/√s", "pv, by Neumann")
    yield Term("growth_precooled", precooled, "m/√s", "pi, the same with θ0 = 0")
    yield Term("half_thickness_at_closure", closed, "m", "xs = (π/4)·(D/2)·pv/pi")
    time = plane.wall_time(v.half_thickness, closed, growth, closure)
    yield Term("hours", time / HOUR, "h", "t = ((x − xs)/pv + √ts)²")


@calculation(
    app,
    "neumann",
    f"Neumann, in {ORTH}",
    **GROUND,
    plane_temperature=number("the plane's temperature θE", "°C", -200, 0),
    days=number("the time t", "d", 0.001, 3660),
)
def neumann(v: Given) -> Iterator[Term]:
    """How far frost grows from a cold plane."""
    ground, cold, root_time = _ground(v), v.plane_temperature - v.freezing_point, math.sqrt(v.days * DAY)
    growth = plane.neumann(ground, cold)
    yield Term("growth", growth, "m/√s", "p, from the heat balance at the front")
    yield Term("thickness", growth * root_time, "m", "x = p·√t, to each side")
    gradient = plane.front_gradient(ground, cold, growth) / root_time
    yield Term("gradient", gradient, "K/m", "at the front: |θE|·exp(−ξ²)/(erf ξ·√(π·a1·t)), ξ = p/√(4·a1)")


@calculation(
    app,
    "sanger-sayles",
    f"Sanger and Sayles, in {ORTH}",
    **ROW,
    influence=number("the radius of influence over the frozen radius aR", "", 1.1, 10, 3),
)
def sanger_sayles(v: Given) -> Iterator[Term]:
    """A row's closure time, for comparison only: it is far off the laboratory test."""
    from frostwall.formulas import pipes

    ground = _ground(v)
    time = pipes.sanger_sayles_time(ground, _pipe(v, v.spacing / 2), v.influence)
    heat = pipes.sanger_sayles_heat(ground, v.influence)
    yield Term("heat", heat, "MJ/m³", "L1 = L + (aR² − 1)·c2·θ0/(2·ln aR)")
    yield Term("hours", time / HOUR, "h", "t = R²·L1/(4·λ1·|θp|)·(2·ln(R/r0) − 1 + c1·|θp|/L1)")


@calculation(
    app,
    "victor",
    f"Victor, in {ORTH}",
    **ROW,
    velocity=number("the groundwater's filter velocity v", "m/d", 0.001, 200),
    porosity=number("the porosity n", "", 0.01, 1),
)
def victor(v: Given) -> Iterator[Term]:
    """Whether and when a row closes in flowing groundwater."""
    from frostwall.formulas import pipes

    found = pipes.victor(_ground(v), _pipe(v, v.spacing / 2), v.velocity, v.porosity)
    yield Term("transfer", found.transfer, "W/(m²·K)", "W = 0.99·λ2/(2r0)·(λw/λ2·2·r0·v/(ν·n))^0.74")
    yield Term("p", found.conduction, "", "−λ1θp/(λ2θ0 − a1·L·k²·exp(βk²)·Ei(−βk²)), a single pipe's k²")
    yield Term("k", found.balance, "", "K = (−λ1θp − p·λ2·0.3·θ0)/(W·θ0·r0)")
    yield Term("largest_radius", found.largest_radius, "m", "r0·z, where z^0.74·ln z = K")
    yield Term("critical_velocity", found.critical_velocity, "m/d", "at which that radius is D/2")
    yield Term("closes", found.time is not None)
    hours = None if found.time is None else found.time / HOUR
    yield Term("hours", hours, "h", "t = L·r0/(W·θ0)·∫[1..Z] z·ln z/(K − z^0.74·ln z) dz")


@calculation(
    app,
    "berggren",
    f"modified Berggren, in {ORTH}",
    **GROUND,
    surface_temperature=number("the surface's mean temperature θs", "°C", -90, 0),
    days=number("the length of the frost", "d", 0.01, 366),
)
def berggren(v: Given) -> Iterator[Term]:
    """The frost depth from the weather."""
    ground, cold = _ground(v), v.surface_temperature - v.freezing_point
    factor, index = plane.berggren_factor(ground, cold), -cold * v.days
    yield Term("frost_index", index, "K·d", "FI = |θs|·days")
    yield Term("factor", factor, "", "KB = ξ·√(2/μ), with α = θ0/|θs| and μ = |θs|·c1/L")
    yield Term("depth", plane.frost_depth(ground, factor, index), "m", "KB·√(172800·λ·FI/L)")
