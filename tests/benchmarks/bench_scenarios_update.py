"""What assessing a ring of 36 pipes in 36 circuits costs: from nothing, and by the hour as the site ages."""

import tempfile
import time
from pathlib import Path

from frostwall.predict.assess.setup import setups_of
from frostwall.predict.assess.update import update
from frostwall.simulator import Truth, VirtualSite
from frostwall.site import parse_site
from frostwall.site.fields import HOUR
from frostwall.store import readings
from frostwall.store.database import Database
from tests.predict.sites import RING

AGES = (45, 120, 360)  # days


def main():
    names = [f"C{number}" for number in range(1, 37)]
    text = RING.replace("radius: 0.045", f"radius: 0.045\n    circuits: [{', '.join(names)}]")
    site = parse_site(f"{text}circuits: [{', '.join(f'{{id: {name}}}' for name in names)}]").as_planned()
    virtual, (setup,) = VirtualSite(site, truth=Truth(conductivity=0.85, warmer=1)), setups_of(site)
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder)) as db:
        since = site.start
        for age in AGES:
            costs = []
            for now in (site.time_of(age), site.time_of(age) + HOUR):
                readings.add(db, list(virtual.readings(since, now)))
                began, since = time.process_time(), now
                state, _ = update(setup, db.folder, now, lambda share: None)
                costs.append(time.process_time() - began)
            error = state.thickness.best / virtual.walls(now)["S1"].thickness - 1
            print(
                f"day {age}: {costs[0]:.1f} s of CPU to catch up, {costs[1]:.1f} s for the next hour "
                f"(target: 60, and no growth); simulated thickness {error:+.1%} off"
            )


if __name__ == "__main__":
    main()
