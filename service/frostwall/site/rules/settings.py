"""The settings of the alarm rules. docs/alarms.md says what each does."""

from typing import Annotated

from pydantic import Field

from frostwall.site.fields import DAY, HOUR, MINUTE, Duration, Entry, Period, Positive

Margin = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]


class MandatoryRule(Entry):
    """A rule that cannot be switched off, because the site would then look safe unjudged."""

    delay: Duration = 0.0


class MandatoryAfterMinute(MandatoryRule):
    delay: Duration = MINUTE


class FirstDownSettings(Entry):
    """The delay is the time without a sign of judging after which the standby takes over."""

    delay: Period = 30.0


class StandbyLostSettings(MandatoryRule):
    delay: Duration = 45.0


class MandatoryAfterTenMinutes(MandatoryRule):
    delay: Duration = 10 * MINUTE


class OptionalRule(MandatoryRule):
    enabled: bool = True


class OptionalAfterFiveMinutes(OptionalRule):
    delay: Duration = 5 * MINUTE


class AssessedWallSettings(OptionalRule):
    """The delay is long enough for the next hour's assessment to confirm the alarm."""

    delay: Duration = 90 * MINUTE


class OptionalAfterHalfHour(OptionalRule):
    delay: Duration = 30 * MINUTE


class GroundLimitSettings(MandatoryRule):
    delay: Duration = 5 * MINUTE
    deadband: Margin = 0.3  # K
    behind: Duration | None = None

    @property
    def allowed_behind(self) -> float:
        """A site that sets its own delay is held to exactly that, unless it also sets `behind`."""
        if self.behind is not None:
            return self.behind
        return 0.0 if "delay" in self.model_fields_set else 12 * HOUR


class GroundWarningSettings(OptionalAfterHalfHour):
    deadband: Margin = 0.3  # K
    doubtful_delay: Duration = 6 * HOUR
    creep: Margin = 0.3  # K of margin lost in a day


class FibreLimitSettings(MandatoryRule):
    delay: Duration = 5 * MINUTE
    deadband: Margin = 0.3  # K
    length: Annotated[float, Field(ge=0, le=10)] = 0.5  # m over which neighbouring points are averaged


class FibreWarningSettings(OptionalAfterHalfHour):
    deadband: Margin = 0.3  # K


class FibreBreakSettings(MandatoryRule):
    delay: Duration = 5 * MINUTE


class FibreDriftSettings(OptionalAfterHalfHour):
    most: Positive = 1.0  # K between the fibre and a reference
    deadband: Margin = 0.2  # K
    unread: Duration = 6 * HOUR  # for which no reference may be readable


class FastWarmingSettings(OptionalRule):
    delay: Duration = 10 * MINUTE
    rise: Positive = 2.0  # K
    within: Period = 6 * HOUR
    deadband: Margin = 1.0  # K


class OutOfStepSettings(OptionalRule):
    delay: Duration = 2 * HOUR
    by: Positive = 4.0  # K
    deadband: Margin = 1.0  # K


class ClosureOverdueSettings(OptionalRule):
    share: Margin = 1.0  # of the design's closure time, which may be added to it


class DeformationSettings(OptionalAfterHalfHour):
    factor: float = Field(1.25, gt=1)  # times the slowest rate
    least: Positive = 0.5  # mm more in one window


class ConcreteFrostSettings(OptionalAfterFiveMinutes):
    ahead: Duration = 12 * HOUR
    margin: float = Field(2.0, ge=0, le=8)  # K above 0 °C
    deadband: float = Field(0.5, ge=0, le=2)  # K


class IceLoadSettings(MandatoryRule):
    deadband: float = Field(0.1, ge=0, lt=1)  # share of the limit


class WaterLevelSettings(MandatoryRule):
    delay: Duration = 5 * MINUTE
    deadband: float = Field(0.05, ge=0, le=1)  # m


class ReturnTemperatureSettings(OptionalRule):
    delay: Duration = 15 * MINUTE
    above_supply: Positive = 7.0  # K
    above_peers: Positive = 2.5  # K
    share_of_peers: Annotated[float, Field(ge=0, lt=1)] = 0.3
    deadband: Margin = 0.3  # K


class HeatInflowSettings(OptionalRule):
    delay: Duration = HOUR
    more: Positive = 0.5  # share of the circuit's usual heat
    least: Positive = 0.6  # K of rise from supply to return
    deadband: Share = 0.3


class LowFlowSettings(OptionalAfterFiveMinutes):
    share: Share = 0.6  # of the design flow, or else of the usual one
    minimum: Margin = 0.05  # m³/h
    deadband: Annotated[float, Field(ge=0, lt=1)] = 0.1  # share of the limit


class SupplyTemperatureSettings(OptionalAfterHalfHour):
    margin: Positive = 3.0  # K
    pull_down: Duration = 3 * DAY
    deadband: Margin = 0.5  # K


class BrineFreezingSettings(OptionalAfterFiveMinutes):
    margin: Positive = 5.0  # K
    deadband: Margin = 1.0  # K


class LeakSettings(OptionalAfterFiveMinutes):
    level_falls: Share = 0.05
    pressure_falls: Share = 0.25
    within: Period = 6 * HOUR
    level_creeps: Share = 0.05
    creep_within: Period = 3 * DAY
    flow_lost: Share = 0.1
    deadband: Share = 0.3
    sigmas: float = Field(5.0, ge=3)  # standard deviations by which a balance must be out


class StandingBrineSettings(OptionalRule):
    delay: Duration = 2 * MINUTE
    distance: Positive = 2.0  # m between the pipes


class ExhaustSettings(OptionalAfterHalfHour):
    deadband: Margin = 3.0  # K


class TankLowSettings(OptionalAfterFiveMinutes):
    deadband: Margin = 0.05  # share of the limit


class LowOxygenSettings(Entry):
    below: float = Field(19.5, ge=17, le=20.9)  # %
    deadband: float = Field(0.3, ge=0, le=1)  # percentage points


class NoDataSettings(MandatoryRule):
    after: Period = 90 * MINUTE


class SensorUnreliableSettings(OptionalRule):
    delay: Duration = HOUR
    lost: Annotated[float, Field(gt=0, le=0.75)] = 0.33  # share of its readings


class GroupSettings(Entry):
    enabled: bool = True
    count: int = Field(3, ge=2)


class BusDownSettings(MandatoryRule):
    delay: Duration = 5 * MINUTE


class PeriodEndingSettings(OptionalRule):
    ahead: Duration = 7 * DAY


class FaceUnconfirmedSettings(OptionalRule):
    after: Duration = 30 * HOUR  # a position each day is enough, whenever in the shift it is taken


class SwitchingSettings(Entry):
    """How closely the plant is held to the planned starts and stops."""

    slack: Duration = 30 * MINUTE
    settle: Duration = 30 * MINUTE


class Rules(Entry):
    ground_limit: GroundLimitSettings = GroundLimitSettings()
    ground_warning: GroundWarningSettings = GroundWarningSettings()
    fast_warming: FastWarmingSettings = FastWarmingSettings()
    out_of_step: OutOfStepSettings = OutOfStepSettings()
    closure_overdue: ClosureOverdueSettings = ClosureOverdueSettings()

    fibre_limit: FibreLimitSettings = FibreLimitSettings()
    fibre_warning: FibreWarningSettings = FibreWarningSettings()
    fibre_break: FibreBreakSettings = FibreBreakSettings()
    fibre_silent: MandatoryRule = MandatoryRule()
    fibre_drift: FibreDriftSettings = FibreDriftSettings()

    wall_short: AssessedWallSettings = AssessedWallSettings()
    wall_forecast: AssessedWallSettings = AssessedWallSettings()
    wall_unexplained: AssessedWallSettings = AssessedWallSettings()
    low_reserve: AssessedWallSettings = AssessedWallSettings()
    ground_forecast: AssessedWallSettings = AssessedWallSettings()
    sensor_set_aside: AssessedWallSettings = AssessedWallSettings()

    switching: SwitchingSettings = SwitchingSettings()
    low_flow: LowFlowSettings = LowFlowSettings()
    return_temperature: ReturnTemperatureSettings = ReturnTemperatureSettings()
    heat_inflow: HeatInflowSettings = HeatInflowSettings()
    supply_temperature: SupplyTemperatureSettings = SupplyTemperatureSettings()
    plant_stopped: OptionalAfterFiveMinutes = OptionalAfterFiveMinutes()
    circuits_failing: GroupSettings = GroupSettings()
    brine_freezing: BrineFreezingSettings = BrineFreezingSettings()
    leak: LeakSettings = LeakSettings()
    standing_brine: StandingBrineSettings = StandingBrineSettings()
    exhaust_temperature: ExhaustSettings = ExhaustSettings()
    tank_low: TankLowSettings = TankLowSettings()
    low_oxygen: LowOxygenSettings = LowOxygenSettings()

    deformation: DeformationSettings = DeformationSettings()
    concrete_frost: ConcreteFrostSettings = ConcreteFrostSettings()
    ice_load: IceLoadSettings = IceLoadSettings()
    ice_unjudged: MandatoryAfterTenMinutes = MandatoryAfterTenMinutes()
    high_water: WaterLevelSettings = WaterLevelSettings()
    water_levels: WaterLevelSettings = WaterLevelSettings()

    no_data: NoDataSettings = NoDataSettings()
    sensor_fault: MandatoryAfterTenMinutes = MandatoryAfterTenMinutes()
    sensor_unreliable: SensorUnreliableSettings = SensorUnreliableSettings()
    sensors_lost: GroupSettings = GroupSettings()

    design_shortfall: MandatoryRule = MandatoryRule()
    period_ending: PeriodEndingSettings = PeriodEndingSettings()
    phase_unconfirmed: OptionalRule = OptionalRule()
    face_unconfirmed: FaceUnconfirmedSettings = FaceUnconfirmedSettings()

    bus_down: BusDownSettings = BusDownSettings()
    bad_data: OptionalAfterHalfHour = OptionalAfterHalfHour()
    device_clock: MandatoryAfterMinute = MandatoryAfterMinute()
    model_failed: MandatoryRule = MandatoryRule()
    disk: MandatoryRule = MandatoryRule()
    clock_jump: OptionalRule = OptionalRule()
    nobody_on_call: MandatoryRule = MandatoryRule()
    channel_failed: MandatoryAfterMinute = MandatoryAfterMinute()
    drill_unanswered: MandatoryRule = MandatoryRule()
    heartbeat_failed: MandatoryRule = MandatoryRule()
    mirror_down: OptionalAfterHalfHour = OptionalAfterHalfHour()
    report_failed: OptionalAfterHalfHour = OptionalAfterHalfHour()
    part_failed: MandatoryAfterMinute = MandatoryAfterMinute()
    site_file: MandatoryRule = MandatoryRule()
    not_watched: OptionalRule = OptionalRule()
    first_down: FirstDownSettings = FirstDownSettings()
    standby_lost: StandbyLostSettings = StandbyLostSettings()
    standby_unready: MandatoryAfterMinute = MandatoryAfterMinute()
