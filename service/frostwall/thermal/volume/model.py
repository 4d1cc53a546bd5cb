"""A volume divided into cells, and runs on it."""

from frostwall.thermal import DEFAULT, InvalidModel
from frostwall.thermal.volume.description import Volume


class VolumeModel:
    """The `ThermalModel` of a volume.

    Power is in W for each whole pipe, and energy in J. A wall's feet lie on its opening's surface, wherever
    that borders on ground. A `Field` has no triangles: draw slices with `sample`.
    """

    def __init__(self, volume: Volume, resolution: float = DEFAULT) -> None:
        raise InvalidModel("Volumes cannot be calculated yet.")
