"""A virtual site for any site file: the thermal model as its ground, a plant, sensors and faults.

    virtual = VirtualSite(site, [BlockedCircuit("C4", start=site.time_of(45))], truth=Truth(patchiness=0.1))
    write_logger_file(path, site, virtual.readings(site.time_of(0), site.time_of(50)))
    virtual.walls(site.time_of(50))["S1"].thickness

`simulator.serving.served` offers it over Modbus and MQTT.
"""

from frostwall.simulator.faults import (
    BlockedCircuit,
    BrineLeak,
    DeadSensor,
    FalselyCold,
    FibreBreak,
    FibreDrift,
    LooseContact,
    PartialDropout,
    PlantFailure,
    SeepageWindow,
    SimulatedFault,
    SlowedLogger,
    StrayedPipe,
    WarmExcavation,
    WarmTunnel,
)
from frostwall.simulator.fibres import FibreInstrument, write_trace_file
from frostwall.simulator.ground import TrueWall
from frostwall.simulator.instruments import PERFECT, Imperfections
from frostwall.simulator.logger_file import write_logger_file
from frostwall.simulator.truth import Truth
from frostwall.simulator.virtual_site import VirtualSite

__all__ = [
    "PERFECT",
    "BlockedCircuit",
    "BrineLeak",
    "DeadSensor",
    "FalselyCold",
    "FibreBreak",
    "FibreDrift",
    "FibreInstrument",
    "Imperfections",
    "LooseContact",
    "PartialDropout",
    "PlantFailure",
    "SeepageWindow",
    "SimulatedFault",
    "SlowedLogger",
    "StrayedPipe",
    "TrueWall",
    "Truth",
    "VirtualSite",
    "WarmExcavation",
    "WarmTunnel",
    "write_logger_file",
    "write_trace_file",
]  # fmt: skip
