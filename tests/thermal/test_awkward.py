"""Whatever the geometry, heat is conserved and no temperature appears that nothing could have caused."""

import numpy as np
import pytest

from frostwall.thermal import COARSE
from frostwall.thermal.plane import PlaneModel
from tests.thermal.awkward import awkward


@pytest.mark.parametrize("seed", range(6))
def test_an_awkward_section_is_solved_soundly(seed):
    section, coolant, until, coldest = awkward(seed)
    run = PlaneModel(section, COARSE).run(coolant, until, times=np.geomspace(0.01, 1, 8) * until)
    warmest = section.ground_temperature + 10 + (48 if run.energy.hydration else 0)
    assert run.energy.imbalance < 1e-3
    assert all(
        coldest - 0.5 < field.temperature.min() < field.temperature.max() < warmest + 0.5
        for field in run.fields
    )
    assert np.isfinite([run.walls[0].thickness, run.walls[0].mean_temperature]).all()
