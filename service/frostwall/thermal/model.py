"""A meshed section, and runs on it."""

from collections.abc import Callable, Mapping, Sequence

from frostwall.thermal.arrays import Floats
from frostwall.thermal.results import Field, Run, Step
from frostwall.thermal.section import Groundwater, Material, Patches, Point, Section
from frostwall.thermal.series import Series
from frostwall.thermal.state import State

COARSE = 0.6
DEFAULT = 1.0
FINE = 2.0


class Model:
    """A section with its mesh, which is built once and serves runs of any length. It can be pickled.

    `resolution` divides both the cells' size and the time steps: `COARSE` for many runs, `FINE`
    for a reference. Raises `BadSection` or `TooLarge`.
    """

    def __init__(self, section: Section, resolution: float = DEFAULT) -> None:
        self.section = section
        self.resolution = resolution

    @property
    def nodes(self) -> Floats:
        """The mesh's points, (nodes, 2)."""
        raise NotImplementedError

    def vary(
        self,
        *,
        materials: Mapping[str, Material] | None = None,
        ground_temperature: float | None = None,
        groundwater: Groundwater | None = None,
        heat_transfer: Sequence[float | None] | None = None,
        patches: Patches | None = None,
    ) -> "Model":
        """A model on the same mesh with other values, at next to no cost. What is left out stays.

        `materials` replaces those that it names; `heat_transfer` has one film coefficient a pipe.
        """
        raise NotImplementedError

    def run(
        self,
        coolant: Series | Sequence[Series],
        until: float,
        *,
        start: State | None = None,
        times: Sequence[float] | Floats = (),
        walls: bool = True,
        progress: Callable[[float], None] | None = None,
        stop: Callable[[Step], bool] | None = None,
    ) -> Run:
        """Calculate from `start` (undisturbed ground at time 0 if left out) to the time `until`.

        `coolant` is one series for all pipes or one for each, in time since 0 also on a restart;
        give pipes that share a history the same object. Steps land on all `times` within the run,
        and a field and a state are kept there. `walls=False` saves measuring the walls.
        `progress` is told the share done, from 0 to 1. `stop` sees the start and every step, and
        ends the run by returning true. Raises `NotConverged`, `TooLarge` or `BadSection`.
        """
        raise NotImplementedError

    def sample(self, fields: Sequence[Field], points: Sequence[Point] | Floats) -> Floats:
        """Temperatures (fields, points) anywhere in the domain. Probes are a little more exact."""
        raise NotImplementedError
