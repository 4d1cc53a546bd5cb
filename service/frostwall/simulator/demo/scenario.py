"""The demo's shaft and cross passage, and what happens to them."""

from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.resources import files
from string import Template
from typing import ClassVar

from frostwall.limits import Limits
from frostwall.simulator import BlockedCircuit, Imperfections, Truth, VirtualSite, WarmTunnel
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
    start: float  # when the site goes live, or the earliest at which it does

    work: ClassVar[str] = "shaft"
    template: ClassVar[str] = "site.yaml"
    excavation_day: ClassVar[int] = EXCAVATION_DAY
    first_day: ClassVar[int] = FIRST_DAY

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
        frozen_since = (self.start // HOUR * HOUR) - self.first_day * DAY
        return Template(files(__package__).joinpath(self.template).read_text("utf-8")).substitute(
            freeze_start=_written(frozen_since),
            excavation_start=_written(frozen_since + self.excavation_day * DAY),
            last_survey=_written(frozen_since + self.first_day * DAY),
            plc=plc,
            gateway=gateway,
            phone=phone,
        )

    def virtual(self, site: Site) -> VirtualSite:
        return VirtualSite(site, [self.blockage], truth=TRUTH, imperfections=IMPERFECTIONS)

    def live_from(self, virtual: VirtualSite, limits: Limits) -> float:
        return self.start


class PassageScenario(DemoScenario):
    """Heat takes many hours through a lining, so the demo joins the site shortly before a sensor shows it."""

    work = "cross passage"
    template = "passage.yaml"
    excavation_day = 20
    first_day = 24

    @property
    def heating(self) -> WarmTunnel:
        return WarmTunnel("east tunnel", 45.0, start=self.start)

    @property
    def events(self) -> list[tuple[float, str]]:
        text = f"The east tunnel's ventilation failed, and its air went to {self.heating.air:g} °C."
        return [(self.heating.start, f"{text} Nobody told frostwall. The joint is warming.")]

    def virtual(self, site: Site) -> VirtualSite:
        return VirtualSite(
            site, [self.heating], truth=Truth(COARSE, warmer=-0.3), imperfections=IMPERFECTIONS
        )

    def live_from(self, virtual: VirtualSite, limits: Limits) -> float:
        for step in range(0, int(3 * DAY), int(10 * MINUTE)):
            time = self.start + step
            thresholds = ((limits.at(name, time), value) for name, value in virtual.scan(time).items())
            if any(found and value > (found.warning or found.alarm) for found, value in thresholds):
                return time - BLOCKS_AFTER
        return self.start


def _written(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="minutes")
