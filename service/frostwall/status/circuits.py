"""Circuits side by side."""

from enum import StrEnum

from pydantic import BaseModel, Field

from frostwall.alarms.circuit_layout import CircuitLayout
from frostwall.alarms.rules import has_trait
from frostwall.alarms.traits import Trait
from frostwall.site.plant import Circuit, sensors_of
from frostwall.site.queries.cooling import planned_coolant, plant_of
from frostwall.status.sensors import SensorView, of_id
from frostwall.status.snapshot import Snapshot


class CircuitState(StrEnum):
    FAILED = "failed"
    UNKNOWN = "unknown"  # one of its sensors gives no usable reading, or it has none
    OFF = "off"  # as planned
    COOLING = "cooling"


class CircuitView(BaseModel):
    id: str
    plant: str | None
    pipes: list[str]
    state: CircuitState
    planned_coolant: float | None
    supply: SensorView | None
    returned: SensorView | None = Field(
        serialization_alias="return", description="The exhaust, with nitrogen."
    )
    flow: SensorView | None
    design_flow: float | None
    rise: float | None = Field(description="Return less supply, in kelvin.")


class PlantView(BaseModel):
    id: str
    coolant: str
    sensors: dict[str, SensorView] = Field(description="By their key in the site file.")


def of_circuits(shot: Snapshot) -> list[CircuitView]:
    layout = CircuitLayout(shot.site)
    failures = [condition for condition in shot.conditions if has_trait(condition.rule, Trait.FAILED_CIRCUIT)]
    failed = {condition.subject for condition in failures}
    for condition in shot.conditions:
        if has_trait(condition.rule, Trait.FAILED_PLANT):
            failed.update(layout.members.get(condition.subject, ()))  # the site may have lost the plant since
    pipes = layout.pipes
    return [_of_circuit(shot, c, pipes.get(c.id, []), c.id in failed) for c in shot.site.circuits]


def of_plants(shot: Snapshot) -> list[PlantView]:
    return [
        PlantView(
            id=plant.id,
            coolant=plant.coolant,
            sensors={key: view for key, name in sensors_of(plant).items() if (view := of_id(shot, name))},
        )
        for plant in shot.site.plants
    ]


def _of_circuit(shot: Snapshot, circuit: Circuit, pipes: list[str], failed: bool) -> CircuitView:
    site, plant = shot.site, plant_of(shot.site, circuit)
    supply = of_id(shot, circuit.supply or (plant.supply if plant else None))
    returned, flow = of_id(shot, circuit.return_ or circuit.exhaust), of_id(shot, circuit.flow)
    planned = planned_coolant(site, circuit.id, shot.now)
    own = [view for view in (returned, flow) if view]
    if failed:
        state = CircuitState.FAILED
    elif site.phases and planned is None:
        state = CircuitState.OFF
    else:
        state = CircuitState.COOLING if own and all(view.usable for view in own) else CircuitState.UNKNOWN
    cold, warm = (view.value if view and view.usable else None for view in (supply, returned))
    return CircuitView(
        id=circuit.id,
        plant=plant.id if plant else None,
        pipes=pipes,
        state=state,
        planned_coolant=planned,
        supply=supply,
        returned=returned,
        flow=flow,
        design_flow=circuit.design_flow,
        rise=None if cold is None or warm is None else warm - cold,
    )
