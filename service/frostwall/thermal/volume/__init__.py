"""The solver for the ground in three dimensions. docs/volume-model.md has its method.

This package's own names describe a volume, and are quick to import. The solver loads numba, so import it only
where a volume is calculated: `frostwall.thermal.volume.model.VolumeModel(volume, resolution=DEFAULT)`.
"""

from frostwall.thermal.volume.description import (
    Body,
    FollowingLining,
    Layer,
    Volume,
    VolumeDomain,
    VolumeEdges,
    VolumeExcavation,
    VolumePipe,
    VolumeStage,
    VolumeWall,
)
from frostwall.thermal.volume.shapes import Box, Cylinder, Prism, Shape, frame

__all__ = [
    "Body", "Box", "Cylinder", "FollowingLining", "Layer", "Prism", "Shape", "Volume", "VolumeDomain",
    "VolumeEdges", "VolumeExcavation", "VolumePipe", "VolumeStage", "VolumeWall", "frame",
]  # fmt: skip
