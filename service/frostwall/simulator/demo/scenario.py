"""The demo's shaft, and what happens to it."""

from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from string import Template

from frostwall.simulator import BlockedCircuit, Imperfections, Truth, VirtualSite
from frostwall.site import Site
from frostwall.site.fields import DAY, HOUR, MINUTE, Address
from frostwall.thermal import COARSE

SPEED = 120.0  # an hour in half a minute
SCAN_EVERY = 2 * MINUTE
EXCAVATION_DAY = 35
FIRST_DAY = 42  # of freezing, on which the demo joins the site
CIRCUIT = "C4"
BLOCKS_AFTER = 30 * MINUTE
BLOCKED_FOR = 12 * HOUR
# A little better than designed, as ground usually is after cautious design values.
TRUTH = Truth(resolution=COARSE, conductivity=1.02, warmer=-0.3, patchiness=0.03)
IMPERFECTIONS = Imperfections(noise=0.03, offset=0.08)


@dataclass(frozen=True)
class DemoScenario:
    start: float  # when the site goes live

    @property
    def blockage(self) -> BlockedCircuit:
        begins = self.start + BLOCKS_AFTER
        return BlockedCircuit(CIRCUIT, start=begins, end=begins + BLOCKED_FOR)

    @property
    def events(self) -> list[tuple[float, str]]:
        """What the audience is told. The daemon has only the readings."""
        return [
            (self.blockage.start, f"Circuit {CIRCUIT} blocks. Nobody tells frostwall."),
            (self.blockage.end, f"Circuit {CIRCUIT} has been flushed and runs again."),
        ]

    def site_file(self, *, plc: Address, gateway: Address, phone: Address) -> str:
        frozen_since = (self.start // HOUR * HOUR) - FIRST_DAY * DAY
        return Template(files(__package__).joinpath("site.yaml").read_text("utf-8")).substitute(
            freeze_start=_written(frozen_since),
            excavation_start=_written(frozen_since + EXCAVATION_DAY * DAY),
            plc=plc,
            gateway=gateway,
            phone=phone,
        )

    def virtual(self, site: Site) -> VirtualSite:
        return VirtualSite(site, [self.blockage], truth=TRUTH, imperfections=IMPERFECTIONS)


def _written(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="minutes")
