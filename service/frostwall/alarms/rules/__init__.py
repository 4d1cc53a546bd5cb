"""Every rule, in the order in which they are judged: a rule may look at the verdicts of those before it."""

from frostwall.alarms.rule import Rule
from frostwall.alarms.rules.assessed_sensors import GroundForecast, SensorSetAside
from frostwall.alarms.rules.brine import BrineFreezing, StandingBrine
from frostwall.alarms.rules.closure import ClosureOverdue
from frostwall.alarms.rules.concrete import ConcreteFrost
from frostwall.alarms.rules.deformation import Deformation
from frostwall.alarms.rules.design import DesignShortfall, PeriodEnding, PhaseUnconfirmed
from frostwall.alarms.rules.fast_warming import FastWarming
from frostwall.alarms.rules.ground import GroundLimit, GroundWarning
from frostwall.alarms.rules.heat_inflow import HeatInflow
from frostwall.alarms.rules.leak import Leak
from frostwall.alarms.rules.low_flow import LowFlow
from frostwall.alarms.rules.nitrogen import ExhaustTemperature, LowOxygen, TankLow
from frostwall.alarms.rules.out_of_step import OutOfStep
from frostwall.alarms.rules.plant import CircuitsFailing, PlantStopped
from frostwall.alarms.rules.return_temperature import ReturnTemperature
from frostwall.alarms.rules.sensors import NoData, SensorFault
from frostwall.alarms.rules.sensors_lost import SensorsLost
from frostwall.alarms.rules.supply_temperature import SupplyTemperature
from frostwall.alarms.rules.wall import LowReserve, WallForecast, WallShort, WallUnexplained
from frostwall.alarms.rules.watch import Watches
from frostwall.alarms.rules.waterfront import HighWater, IceLoad, IceUnjudged, WaterLevels

RULES: tuple[type[Rule], ...] = (
    LowOxygen,
    GroundLimit,
    GroundWarning,
    FastWarming,
    OutOfStep,
    ClosureOverdue,
    LowFlow,
    ReturnTemperature,
    HeatInflow,
    SupplyTemperature,
    ExhaustTemperature,
    PlantStopped,
    CircuitsFailing,
    BrineFreezing,
    StandingBrine,
    Leak,
    TankLow,
    Deformation,
    ConcreteFrost,
    IceLoad,
    IceUnjudged,
    HighWater,
    WaterLevels,
    Watches,
    SensorFault,
    NoData,
    SensorsLost,
    WallShort,
    WallForecast,
    LowReserve,
    SensorSetAside,
    WallUnexplained,
    GroundForecast,
    DesignShortfall,
    PeriodEnding,
    PhaseUnconfirmed,
)
