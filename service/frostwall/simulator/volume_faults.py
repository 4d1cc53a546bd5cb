"""Warm air in a volume's tunnels and excavations. `origin` is the start of freezing."""

from collections.abc import Sequence
from dataclasses import replace

from frostwall.errors import BadInput
from frostwall.predict.plan import VolumePlan
from frostwall.simulator.faults import SimulatedFault, WarmExcavation, WarmTunnel, of_kind, warmed
from frostwall.thermal import ThermalModel
from frostwall.thermal.volume import Volume, VolumeExcavation


def with_faults(
    model: ThermalModel, origin: float, plan: VolumePlan, faults: Sequence[SimulatedFault]
) -> ThermalModel:
    from frostwall.thermal.volume.model import VolumeModel

    assert isinstance(model, VolumeModel)
    volume, structures = model.volume, plan.section.structures
    for fault in of_kind(faults, WarmTunnel):
        # The structures are the last of the bodies.
        chosen = [
            n - len(structures) for n, each in enumerate(structures) if fault.structure in (None, each.id)
        ]
        bodies = list(volume.bodies)
        for n in chosen:
            bodies[n] = replace(bodies[n], air=(air := bodies[n].air) and warmed(air, fault, origin))
        volume = replace(volume, bodies=bodies)
    for warmth in of_kind(faults, WarmExcavation):
        if warmth.section in (None, plan.section.id):
            volume = _with_warm_excavation(volume, warmth, origin)
    return model if volume is model.volume else VolumeModel(volume, model.resolution)


def _with_warm_excavation(volume: Volume, warmth: WarmExcavation, origin: float) -> Volume:
    if not any(isinstance(solid, VolumeExcavation) for solid in volume.solids()):
        raise BadInput("WarmExcavation needs an excavation in its volume; add one to a phase")
    stages = [
        replace(
            stage,
            air=stage.air and warmed(stage.air, warmth, origin),
            changes=[
                replace(each, air=warmed(each.air, warmth, origin))
                if isinstance(each, VolumeExcavation)
                else each
                for each in stage.changes
            ],
        )
        for stage in volume.stages
    ]
    return replace(volume, stages=stages)
