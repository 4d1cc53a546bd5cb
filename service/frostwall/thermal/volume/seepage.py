"""Darcy flow round the ice, and the heat that it carries: div(K·kr·grad h) = 0, q = −K·kr·grad h."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from frostwall.thermal import GroundwaterFlow, InvalidModel, Patches
from frostwall.thermal.volume.compiled import Singles
from frostwall.thermal.volume.description import Volume
from frostwall.thermal.volume.network import Exchanges, Network, sort_exchanges
from frostwall.thermal.volume.octree import Octree
from frostwall.thermal.volume.state import VolumeState


@dataclass(frozen=True, eq=False)
class Flow:
    exchanges: Exchanges
    carried: Singles  # W/K by cell: all that the water brings to it
    heads: Singles

    @classmethod
    def still(cls, cells: int) -> Self:
        numbers, values = np.empty(0, dtype=np.intp), np.empty(0, dtype=np.float32)
        return cls(
            sort_exchanges(cells, numbers, numbers, values, values, numbers.astype(np.uint8)), values, values
        )


class Seepage:
    def __init__(self, volume: Volume, water: GroundwaterFlow, patches: Patches, grid: Octree) -> None:
        raise InvalidModel("Flowing groundwater cannot be calculated in a volume yet. Use a section for it.")

    def flow(self, network: Network, state: VolumeState) -> Flow:
        raise NotImplementedError
