"""What the site file says of any source, whatever its kind."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple, Self

from frostwall.site.fields import Entry, Location, Name, Problem


class SensorReference(NamedTuple):
    """One place in a source's settings that names a sensor."""

    sensor: str
    location: Location  # the keys and list positions within the source's block
    place: str  # for messages, like "plc/1 at holding 4"


class SourceSettings(Entry):
    """One bus, broker or folder. A subclass becomes a kind of source by being listed in `Site`.

    Its key there is also the name of the package in `frostwall.collect` that reads it.
    """

    id: Name

    reads_unnamed_sensors: ClassVar[bool] = False
    """It names no sensors, and may bring readings for any that no other source names."""

    def sensor_references(self) -> Iterable[SensorReference]:
        """Loading checks that each of these sensors exists, and is read from nowhere else."""
        return ()

    @property
    def sensor_ids(self) -> list[str]:
        return [reference.sensor for reference in self.sensor_references()]

    @property
    def poll_interval(self) -> float | None:
        """Seconds between the readings that we ask for; None if the devices decide when they send."""
        return None

    def sensors_by_subject(self) -> dict[str, list[str]]:
        """The sensors of each device that has a `bus_down` of its own, by its subject `<id>/<device>`."""
        return {}

    def sensor_groups(self) -> Iterable[Iterable[str]]:
        """Further sets of sensors that come from one piece of hardware, and so may fail together."""
        return ()

    @classmethod
    def problems(cls, sources: Sequence[Self]) -> Iterable[Problem]:
        """What is wrong among all the sources of this kind. Each location begins with a source's position."""
        return ()
