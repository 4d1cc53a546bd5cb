"""The settings of the alarm rules. docs/alarms.md says what each does."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from frostwall.site.fields import DAY, HOUR, MINUTE, Duration, Entry, Period, Positive, Problem

if TYPE_CHECKING:
    from frostwall.site.site import Site

Margin = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]


class Always(Entry):
    """A rule that cannot be switched off, because the site would then look safe unjudged."""

    delay: Duration = 0.0


class Soon(Always):
    delay: Duration = MINUTE


class Patient(Always):
    delay: Duration = 10 * MINUTE


class Switchable(Always):
    enabled: bool = True


class Brief(Switchable):
    delay: Duration = 5 * MINUTE


class Assessed(Switchable):
    """Long enough for the next hour's assessment to confirm it."""

    delay: Duration = 90 * MINUTE


class Slow(Switchable):
    delay: Duration = 30 * MINUTE


class GroundLimit(Always):
    delay: Duration = 5 * MINUTE
    deadband: Margin = 0.3
    behind: Duration | None = None

    @property
    def allowed_behind(self) -> float:
        """A site that sets its own delay is held to exactly that, unless it also sets `behind`."""
        if self.behind is not None:
            return self.behind
        return 0.0 if "delay" in self.model_fields_set else 12 * HOUR


class GroundWarning(Slow):
    deadband: Margin = 0.3
    doubtful_delay: Duration = 6 * HOUR
    creep: Margin = 0.3


class FastWarming(Switchable):
    delay: Duration = 10 * MINUTE
    rise: Positive = 2.0
    within: Period = 6 * HOUR
    deadband: Margin = 1.0


class OutOfStep(Switchable):
    delay: Duration = 2 * HOUR
    by: Positive = 4.0
    deadband: Margin = 1.0


class ClosureOverdue(Switchable):
    share: Margin = 1.0


class Deformation(Slow):
    factor: float = Field(1.25, gt=1)
    least: Positive = 0.5


class ConcreteFrost(Brief):
    ahead: Duration = 12 * HOUR
    margin: float = Field(2.0, ge=0, le=8)
    deadband: float = Field(0.5, ge=0, le=2)


class IceLoad(Always):
    deadband: float = Field(0.1, ge=0, lt=1)


class WaterLevel(Always):
    delay: Duration = 5 * MINUTE
    deadband: float = Field(0.05, ge=0, le=1)


class ReturnTemperature(Switchable):
    delay: Duration = 15 * MINUTE
    above_supply: Positive = 7.0
    above_peers: Positive = 2.5
    share_of_peers: Annotated[float, Field(ge=0, lt=1)] = 0.3
    deadband: Margin = 0.3


class HeatInflow(Switchable):
    delay: Duration = HOUR
    more: Positive = 0.5
    least: Positive = 0.6
    deadband: Share = 0.3


class LowFlow(Brief):
    share: Share = 0.6
    minimum: Margin = 0.05
    deadband: Annotated[float, Field(ge=0, lt=1)] = 0.1


class SupplyTemperature(Slow):
    margin: Positive = 3.0
    pull_down: Duration = 3 * DAY
    deadband: Margin = 0.5


class BrineFreezing(Brief):
    margin: Positive = 5.0
    deadband: Margin = 1.0


class Leak(Brief):
    level_falls: Share = 0.05
    pressure_falls: Share = 0.25
    within: Period = 6 * HOUR
    level_creeps: Share = 0.05
    creep_within: Period = 3 * DAY
    flow_lost: Share = 0.1
    deadband: Share = 0.3


class StandingBrine(Switchable):
    delay: Duration = 2 * MINUTE
    distance: Positive = 2.0


class Exhaust(Slow):
    deadband: Margin = 3.0


class TankLow(Brief):
    deadband: Margin = 0.05


class LowOxygen(Entry):
    below: float = Field(19.5, ge=17, le=20.9)
    deadband: float = Field(0.3, ge=0, le=1)


class NoData(Always):
    after: Period = 90 * MINUTE


class Together(Entry):
    enabled: bool = True
    count: int = Field(3, ge=2)


class BusDown(Always):
    delay: Duration = 5 * MINUTE


class PeriodEnding(Switchable):
    ahead: Duration = 7 * DAY


class Switching(Entry):
    """How closely the plant is held to the planned starts and stops."""

    slack: Duration = 30 * MINUTE
    settle: Duration = 30 * MINUTE


class Rules(Entry):
    ground_limit: GroundLimit = GroundLimit()
    ground_warning: GroundWarning = GroundWarning()
    fast_warming: FastWarming = FastWarming()
    out_of_step: OutOfStep = OutOfStep()
    closure_overdue: ClosureOverdue = ClosureOverdue()

    wall_short: Assessed = Assessed()
    wall_forecast: Assessed = Assessed()
    wall_unexplained: Assessed = Assessed()
    low_reserve: Assessed = Assessed()
    ground_forecast: Assessed = Assessed()
    sensor_set_aside: Assessed = Assessed()

    switching: Switching = Switching()
    low_flow: LowFlow = LowFlow()
    return_temperature: ReturnTemperature = ReturnTemperature()
    heat_inflow: HeatInflow = HeatInflow()
    supply_temperature: SupplyTemperature = SupplyTemperature()
    plant_stopped: Brief = Brief()
    circuits_failing: Together = Together()
    brine_freezing: BrineFreezing = BrineFreezing()
    leak: Leak = Leak()
    standing_brine: StandingBrine = StandingBrine()
    exhaust_temperature: Exhaust = Exhaust()
    tank_low: TankLow = TankLow()
    low_oxygen: LowOxygen = LowOxygen()

    deformation: Deformation = Deformation()
    concrete_frost: ConcreteFrost = ConcreteFrost()
    ice_load: IceLoad = IceLoad()
    ice_unjudged: Patient = Patient()
    high_water: WaterLevel = WaterLevel()
    water_levels: WaterLevel = WaterLevel()

    no_data: NoData = NoData()
    sensor_fault: Patient = Patient()
    sensors_lost: Together = Together()

    design_shortfall: Always = Always()
    period_ending: PeriodEnding = PeriodEnding()
    phase_unconfirmed: Switchable = Switchable()

    bus_down: BusDown = BusDown()
    bad_data: Slow = Slow()
    device_clock: Soon = Soon()
    model_failed: Always = Always()
    disk: Always = Always()
    clock_jump: Switchable = Switchable()
    nobody_on_call: Always = Always()
    channel_failed: Soon = Soon()
    heartbeat_failed: Always = Always()
    mirror_down: Slow = Slow()
    report_failed: Slow = Slow()
    part_failed: Soon = Soon()
    site_file: Always = Always()
    not_watched: Switchable = Switchable()


def check(site: Site) -> Iterator[Problem]:
    for name, rule, limit in (
        ("fast_warming", site.rules.fast_warming, site.rules.fast_warming.rise),
        ("out_of_step", site.rules.out_of_step, site.rules.out_of_step.by),
    ):
        if "deadband" in rule.model_fields_set and rule.deadband >= limit:
            yield Problem(
                ("rules", name, "deadband"), f"the alarm could never clear; keep it under {limit:g}"
            )
