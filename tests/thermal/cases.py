"""Sections with known answers, shared by the tests and the benchmarks."""

import numpy as np

from frostwall.thermal import DAY, Domain, Material, Model, Pipe, Section, Series, Wall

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
        "domain": Domain((-radius - margin, radius + margin), (-radius - margin, radius + margin)),
        "materials": {"sand": SAND},
        "soil": "sand",
        "ground_temperature": 12,
        "pipes": [Pipe(x, y, 0.045) for x, y in centres],
        "probes": [
            (r * np.cos(between), r * np.sin(between)) for r in np.array([*RING_TEMPERATURES]) + radius - 4.5
        ],
        "walls": [Wall(centres, closed=True)],
    }
    return Section(**values | changes)


def run_ring(resolution=1.0, **changes):
    model = Model(ring(**changes), resolution)
    return model.run(Series.constant(-35), 90 * DAY, times=np.array(RING_DAYS) * DAY)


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
