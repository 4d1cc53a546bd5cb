"""All that the rest of frostwall asks of a thermal model. A solver is a class with these members."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from frostwall.thermal.arrays import Floats, Mask, Point
from frostwall.thermal.conditions import AirTemperatures
from frostwall.thermal.materials import GroundwaterFlow, Material, Patches
from frostwall.thermal.results import Field, ModelRun, ModelState, TimeStep
from frostwall.thermal.series import TemperatureSeries

# Resolutions, which divide both the cells' size and the time steps: for many runs, for one, for a reference.
COARSE, DEFAULT, FINE = 0.6, 1.0, 2.0


class ThermalModel(Protocol):
    """Ground with its pipes, probes, walls and building work. Its methods raise `ThermalError`."""

    @property
    def nodes(self) -> Floats:
        """The points (nodes, coordinates) at which a `Field` has values. Their number measures the work."""

    def run(
        self,
        coolant: TemperatureSeries | Sequence[TemperatureSeries],
        until: float,
        *,
        start: ModelState | None = None,
        times: Sequence[float] | Floats = (),
        walls: bool = True,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[TimeStep], bool] | None = None,
    ) -> ModelRun:
        """Calculate from `start` (undisturbed ground at time 0 if left out) to the time `until`.

        `coolant` is one series for all pipes or one for each, in time since 0 also on a restart;
        give pipes that share a history the same object. Steps land on all `times` within the run,
        and a field and a state are kept there. `walls=False` saves measuring the walls.
        `progress` is told the share done, from 0 to 1. `stop` sees the start and every step, and
        ends the run by returning true.
        """

    def vary(
        self,
        *,
        materials: Mapping[str, Material] | None = None,
        ground_temperature: float | None = None,
        groundwater: GroundwaterFlow | None = None,
        heat_transfer: Sequence[float | None] | None = None,
        patches: Patches | None = None,
        air: AirTemperatures | None = None,
    ) -> "ThermalModel":
        """A model with the same nodes and other values, which can go on from this one's states.

        `materials` replaces those that it names; `heat_transfer` has one film coefficient a pipe.
        `air` gives each `Convection` that it names another temperature.
        """

    def sample(self, fields: Sequence[Field], points: Sequence[Point] | Floats) -> Floats:
        """Temperatures (fields, points) anywhere in the domain. Probes are a little more exact."""

    def near_edge(self, distance: float) -> Mask:
        """By node: whether an edge that is held at the ground's temperature is within `distance` metres."""

    def outlines(self, time: float) -> list[Sequence[Point]]:
        """For pictures: the borders of layers, structures and what has been dug or built before `time`."""
