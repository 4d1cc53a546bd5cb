"""Sections with known answers, shared by the tests and the benchmarks."""

import numpy as np

from frostwall.thermal import DAY, HOUR, GroundwaterFlow, Material, TemperatureSeries
from frostwall.thermal.plane import (
    Fixed,
    Insulated,
    PlaneDomain,
    PlaneEdges,
    PlaneModel,
    PlanePipe,
    PlaneSection,
    PlaneWall,
    Region,
)

SAND = Material(3.2, 2.0, 2.0e6, 2.9e6, latent_heat=120e6)

# A shaft of 36 pipes at -35 °C. The answers are from a fine symmetry wedge with meshed pipes and a
# sharp front, good to about 0.03 K: temperatures by distance from the centre, midway between two pipes.
RING_DAYS = [5, 10, 30, 60, 90]
RING_TEMPERATURES = {
    3.0: [10.71, 7.36, -2.66, -15.24, -21.86],
    3.5: [7.38, 2.56, -12.15, -21.02, -25.53],
    4.0: [0.31, -9.51, -21.1, -26.3, -28.88],
    4.5: [-13.62, -19.54, -25.99, -28.76, -30.07],
    5.0: [1.09, -7.14, -17.43, -21.91, -23.99],
    5.5: [8.16, 3.87, -7.01, -13.71, -16.86],
    6.0: [11.06, 8.51, 1.12, -6.39, -10.43],
    7.0: [11.98, 11.61, 7.84, 3.24, 0.24],
}
RING_CLOSURE_DAYS = 2.32
RING_THICKNESS = {30: 2.802, 60: 4.336, 90: 5.78}
RING_MEAN_TEMPERATURE = {30: -15.3, 60: -16.6, 90: -17.7}


def circle(radius, count=48, centre=(0, 0), turn=0.0):
    angles = turn + np.arange(count) * 2 * np.pi / count
    return [(centre[0] + radius * np.cos(a), centre[1] + radius * np.sin(a)) for a in angles]


def ring(count=36, radius=4.5, margin=10.5, turn=0.0, **changes):
    centres, between = circle(radius, count, turn=turn), turn + np.pi / count
    values = {
        "domain": PlaneDomain((-radius - margin, radius + margin), (-radius - margin, radius + margin)),
        "materials": {"sand": SAND},
        "soil": "sand",
        "ground_temperature": 12,
        "pipes": [PlanePipe(x, y, 0.045) for x, y in centres],
        "probes": [
            (r * np.cos(between), r * np.sin(between)) for r in np.array([*RING_TEMPERATURES]) + radius - 4.5
        ],
        "walls": [PlaneWall(centres, closed=True)],
    }
    return PlaneSection(**values | changes)


def run_ring(resolution=1.0, **changes):
    model = PlaneModel(ring(**changes), resolution)
    return model.run(TemperatureSeries.constant(-35), 90 * DAY, times=np.array(RING_DAYS) * DAY)


def ring_errors(run):
    """Probe errors (days, probes) in K, then the relative errors of closure and of each thickness."""
    rows = [run.index(day * DAY) for day in RING_DAYS]
    wall = run.walls[0]
    thickness = [wall.thickness[run.index(day * DAY)] / known - 1 for day, known in RING_THICKNESS.items()]
    return (
        run.probes[rows] - np.transpose([*RING_TEMPERATURES.values()]),
        wall.closure_time / DAY / RING_CLOSURE_DAYS - 1,
        np.array(thickness),
    )


def column(soil, ground, surface, depth, width=0.1, **changes):
    """A strip along x, heated or cooled from its left end. Its width sets the size of the first cells."""
    left = Fixed(surface) if isinstance(surface, int | float | TemperatureSeries) else surface
    domain = PlaneDomain((0, depth), (0, width), PlaneEdges(left, Fixed(), Insulated(), Insulated()))
    values = {"domain": domain, "materials": {"soil": soil}, "soil": "soil", "ground_temperature": ground}
    return PlaneSection(**values | changes)


def box(left, right, bottom, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def fields_of(section, times, resolution=1.0):
    model = PlaneModel(section, resolution)
    return model, model.run([], max(times), times=times).fields


def isotherm_depth(model, field, value):
    x = np.linspace(*model.section.domain.x, 6001)
    [profile] = model.sample([field], np.column_stack([x, np.full_like(x, model.section.domain.y[1] / 2)]))
    past = np.argmax((profile > value) != (profile[0] > value))
    return x[past - 1] + (x[1] - x[0]) * (value - profile[past - 1]) / (profile[past] - profile[past - 1])


def integral(field, values):
    a, b, c = field.nodes[field.triangles.T]
    areas = ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2
    return areas @ values[field.triangles].mean(axis=1)


# InterFrost T1 (Lunardini): depths in m after a day of the isotherms at the range's foot and at 0 °C.
T1_DEPTHS = {4.0: (0.08129, 0.333797), 1.0: (0.180928, 0.249712), 0.1: (0.209062, 0.216253)}


def t1_errors(freezing_range, resolution=1.0):
    soil = Material(
        3.4644,
        2.4184,
        690360,
        690360,
        1680 * 334720 * (0.2 - 0.0782),
        0,
        freezing_range,
        stepped_conductivity=True,
    )
    model, [field] = fields_of(column(soil, 4, -6, depth=3, width=0.05), [DAY], resolution)
    return (
        np.array([isotherm_depth(model, field, t) for t in (-freezing_range, -1e-6)])
        / T1_DEPTHS[freezing_range]
        - 1
    )


# InterFrost TH1 (Kurylyk): surface and initial °C, filter velocity in m a year, thaw depths in m.
TH1_DAYS = [0.5, 1, 2, 3, 4, 20]
TH1 = {
    1: (5, -5, 0, [0.0592, 0.0838, 0.1185, 0.1451, 0.1675, 0.3746]),
    2: (1, 0, 10, [0.031, 0.0439, 0.0621, 0.0762, 0.0882, 0.1997]),
    3: (1, 0, 100, [0.032, 0.046, 0.0666, 0.0831, 0.0974, 0.2536]),
}


def th1_errors(case, resolution=1.0):
    surface, initial, velocity, depths = TH1[case]
    # The benchmark's ground is frozen at 0 °C, and lets water through all the same.
    soil = Material(2.619, 1.839, 2.169e6, 3.201e6, 167e6, freezing_point=0.002, impedance=0)
    section = column(soil, initial, surface, 6, 0.04, groundwater=GroundwaterFlow(velocity / (365 * DAY)))
    _, fields = fields_of(section, np.array(TH1_DAYS) * DAY, resolution)
    return np.array([6 - integral(field, field.ice) / 0.04 for field in fields]) / depths - 1


# InterFrost TH2: by head gradient, the least, median and most hours that 13 codes gave for the thaw.
TH2_HOURS = {
    0: (32.4, 34.7, 41.7),
    0.03: (18.1, 18.9, 20.7),
    0.09: (10.8, 11.8, 12.8),
    0.15: (8.6, 9.2, 10.1),
}


def th2_hours(gradient, resolution=1.0, impedance=50 * 0.37 * 0.95):
    """A frozen square in warm flowing water. Its bell-shaped freezing curve becomes a straight one
    with the same mean, 0.5·√π kelvin wide."""
    pores, ice = 0.37, 0.37 * 0.95
    conductivity, capacity = (1 - pores) * 9 + pores * 0.6, (1 - pores) * 2650 * 835 + pores * 4.182e6
    frozen = (conductivity + ice * (2.14 - 0.6), capacity + ice * (920 * 2060 - 4.182e6))
    soil = Material(
        frozen[0],
        conductivity,
        frozen[1],
        capacity,
        ice * 920 * 334e3,
        0,
        0.5 * np.sqrt(np.pi),
        impedance=impedance,
    )
    section = PlaneSection(
        PlaneDomain((0, 3), (0, 1), PlaneEdges(Fixed(), Insulated(), Insulated(), Insulated())),
        {"soil": soil},
        "soil",
        5,
        regions=[Region(box(1 - 0.1665, 1 + 0.1665, 0.5 - 0.1665, 0.5 + 0.1665), "soil", temperature=-5)],
        groundwater=GroundwaterFlow(7.11e-4 * gradient),
    )
    model, state, hours = PlaneModel(section, resolution), None, 0.0
    while state is None or state.temperature.min() < 0:
        hours += max(0.2, 0.01 * hours)
        state = model.run([], hours * HOUR, start=state).state
    return hours


LAB_SAND = Material(3.3, 2.0, 2.55e6, 3.87e6, latent_heat=136e6)


def laboratory_row(velocity=0.0, length=1.3):
    """Three pipes across a flume three spacings wide, with insulated sides. Its ends, where the water
    enters and leaves under a fixed head, stay at 19 °C. The velocity is in m a day."""
    return PlaneSection(
        PlaneDomain(
            (-length / 2, length / 2), (-0.483, 0.483), PlaneEdges(bottom=Insulated(), top=Insulated())
        ),
        {"sand": LAB_SAND},
        "sand",
        19,
        pipes=[PlanePipe(0, y, 0.0205) for y in (-0.322, 0, 0.322)],
        groundwater=GroundwaterFlow(velocity / DAY),
        walls=[PlaneWall([(0, -0.322), (0, 0.322)])],
    )


def until_closed(section, coolant, days, resolution=1.0):
    return PlaneModel(section, resolution).run(
        TemperatureSeries.constant(coolant), days * DAY, stop=lambda step: step.walls[0].closed
    )


def row(count=4, spacing=0.8, margin=4.0, heat_transfer=None, **changes):
    """Pipes along the x axis, about the origin."""
    xs = (np.arange(count) - (count - 1) / 2) * spacing
    values = {
        "domain": PlaneDomain((xs[0] - margin, xs[-1] + margin), (-margin, margin)),
        "materials": {"sand": SAND},
        "soil": "sand",
        "ground_temperature": 12,
        "pipes": [PlanePipe(x, 0, 0.045, heat_transfer) for x in xs],
        "walls": [PlaneWall([(xs[0], 0), (xs[-1], 0)])] if count > 1 else [],
    }
    return PlaneSection(**values | changes)


BRINE = TemperatureSeries.constant(-35)
