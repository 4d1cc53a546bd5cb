"""While a true breach lasts, no surface says "all well", someone has been told, and no all-clear comes."""

import pytest

from tests.status.mishaps import World


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 6, 9])
async def test_no_mixture_of_faults_restarts_and_reloads_lets_a_breach_pass_for_safety(db, seed):
    world = World(db, seed)
    await world.run(500)
    assert world.seen["checks during a breach"]
