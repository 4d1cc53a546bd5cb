"""Random sections with everything that makes meshing and solving hard."""

import numpy as np

from frostwall.thermal import DAY, OFF, GroundwaterFlow, Material, TemperatureSeries
from frostwall.thermal.plane import (
    Convection,
    Fixed,
    Insulated,
    PlaneDomain,
    PlaneEdges,
    PlaneExcavation,
    PlanePipe,
    PlaneSection,
    PlaneWall,
    Region,
    Stage,
)
from tests.thermal.cases import SAND, box, circle

MATERIALS = {
    "sand": SAND,
    "clay": Material(1.9, 1.3, 2.1e6, 3.0e6, 150e6, -0.8, 4, hydraulic_conductivity=1e-9),
    "gravel": Material(3.8, 2.6, 1.8e6, 2.4e6, 90e6, hydraulic_conductivity=3e-4),
    "salty": Material(3.0, 2.0, 2.0e6, 2.9e6, 120e6, -2.5, 0.2),
    "steel": Material(50, 50, 3.5e6, 3.5e6, wall=False, watertight=True),
    "foam": Material(0.035, 0.035, 5e4, 5e4, wall=False, hydraulic_conductivity=0),
    "concrete": Material(2.0, 2.0, 2.3e6, 2.3e6, wall=False, watertight=True, hydration_heat=110e6),
}


def awkward(seed):
    """A section, a coolant for each pipe, a duration, and the coldest temperature in play."""
    random = np.random.default_rng(seed)
    pick, size = (lambda *options: options[random.integers(len(options))]), random.choice([0.1, 0.4, 1, 1, 2])
    radius, time = random.uniform(0.02, 0.07) * size, DAY * size**2
    centres = np.array(circle(1.2 * size, random.integers(4, 11))) + random.normal(0, pick(0, 0.08) * size, 2)
    centres[1:] += random.normal(0, pick(0, 0.05) * size, centres[1:].shape)
    twin = centres[:1] + np.array([0, radius * pick(2.05, 3, 5)])
    pipes = [PlanePipe(x, y, radius, pick(None, None, 150)) for x, y in [*centres, *twin[: pick(0, 1)]]]
    top = max(pipe.y for pipe in pipes) + pick(1.05 * radius, 3 * radius, size, 4 * size)
    ground = pick(0.0, 1.0, 12.0, 25.0)
    edges = PlaneEdges(
        top=pick(Fixed(), Insulated(), Convection(ground + 5, 12)), left=pick(Fixed(), Insulated())
    )
    regions = []
    for _ in range(random.integers(4)):
        level = pick(*centres[:, 1]) + radius * pick(0, 0.5, 1, 1.01, 3)
        thick, tilt = size * pick(0.01, 0.1, 2), size * pick(0, 0.01, 2)
        band = [
            (-9 * size, level - tilt),
            (9 * size, level + tilt),
            (9 * size, level + tilt + thick),
            (-9 * size, level - tilt + thick),
        ]
        regions.append(Region(pick(band, box(0, 2 * size, level, level + thick)), pick(*MATERIALS)))
    dug = size * pick(0.6, 1.0, 1.2)
    lining = Region(
        circle(dug, pick(32, 24)), pick("concrete", "foam", "steel"), [circle(0.9 * dug, 24)], ground + 10
    )
    stages = [
        Stage(10 * time, [PlaneExcavation(circle(dug, 32), Convection(ground + 8, 10))]),
        Stage(12 * time, [lining]),
    ]
    cold = pick(-20, -35, -196)
    steady = TemperatureSeries([0, time], [pick(cold, ground), cold])
    histories = (
        steady,
        steady,
        steady.during(5 * time, np.inf, OFF),
        steady.cycled(8 * time, 11 * time, time, time),
    )
    section = PlaneSection(
        PlaneDomain((-5 * size, 5 * size), (-5 * size, top), edges),
        MATERIALS,
        "sand",
        ground,
        pipes,
        regions,
        stages[: pick(0, 1, 2)],
        pick(None, None, GroundwaterFlow(pick(0.1, 2) / size / DAY, pick(0, 30, 200))),
        probes=[(0, 0), (centres[0, 0] + 1.01 * radius, centres[0, 1]), (-5 * size, top)],
        walls=[PlaneWall(centres, closed=True)],
    )
    return section, [pick(*histories) for _ in pipes], time * pick(20, 60, 3000), cold
