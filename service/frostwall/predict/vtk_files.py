"""A volume's design run as VTK's XML files, for ParaView. Times are days, and lengths metres."""

import base64
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import numpy as np
from numpy.typing import ArrayLike

from frostwall.predict.isotherms import fields_at
from frostwall.predict.plan import VolumePlan
from frostwall.predict.volume_model import distances
from frostwall.predict.volume_slices import box_round, grid_in, points_of_interest
from frostwall.site.fields import DAY
from frostwall.thermal import ModelRun, ThermalModel

GROUND, STRUCTURE, AIR = range(3)
_POINTS = 1_000_000
_AT_ONCE = 10  # fields that are sampled together
_TYPES = {"<f4": "Float32", "<f8": "Float64", "<i4": "Int32", "|u1": "UInt8"}


def write_volume(
    plan: VolumePlan, model: ThermalModel, run: ModelRun, times: Sequence[float], stem: Path
) -> None:
    """`stem`.pvd lists each day's field, pipes, sensors and cover, whose files begin with the same name."""
    fields = fields_at(run, times)
    low, high = box_round(plan, points_of_interest(plan, fields))
    grid, spacing = grid_in(low, high, _POINTS)
    points = grid.reshape(-1, 3)
    extent = _listed([bound for count in grid.shape[2::-1] for bound in (0, count - 1)])
    index = Element("VTKFile", type="Collection", version="1.0")
    collection = SubElement(index, "Collection")
    for first in range(0, len(fields), _AT_ONCE):
        batch = fields[first : first + _AT_ONCE]
        structure, airs = distances(plan, points, [field.time for field in batch])
        for field, temperature, air in zip(batch, model.sample(batch, points), airs, strict=True):
            row, day = run.index(field.time), f"{field.time / DAY:.10g}"
            image = Element("ImageData", WholeExtent=extent, Origin=_listed(low), Spacing=_listed(spacing))
            values = SubElement(SubElement(image, "Piece", Extent=extent), "PointData", Scalars="temperature")
            _array(values, "temperature", temperature, "<f4")
            _array(values, "kind", np.select([structure < 0, air < 0], [STRUCTURE, AIR], GROUND), "|u1")
            parts = {
                "field.vti": image,
                "pipes.vtp": _shapes("Lines", [pipe.path for pipe in plan.pipes], {"power": run.power[row]}),
                "sensors.vtp": _shapes("Verts", [[p] for p in plan.probes], {"temperature": run.probes[row]}),
            }
            for wall in (each.states[row] for each in run.walls):
                measures = {"thickness": wall.thicknesses, "mean_temperature": wall.mean_temperatures}
                parts["cover.vtp"] = _shapes("Verts", wall.feet[:, None], measures)
            for number, (ending, part) in enumerate(parts.items()):
                name, file = ending.partition(".")[0], f"{stem.name}-day-{day}-{ending}"
                _write(stem.with_name(file), part)
                SubElement(collection, "DataSet", timestep=day, part=str(number), name=name, file=file)
    ElementTree(index).write(stem.with_name(f"{stem.name}.pvd"), "utf-8", xml_declaration=True)


def _shapes(kind: str, shapes: Any, values: Mapping[str, ArrayLike]) -> Element:
    """Lines or single points, each given as its corners, with a value for each shape."""
    corners = np.reshape([corner for shape in shapes for corner in shape], (-1, 3))
    data = Element("PolyData")
    piece = SubElement(
        data, "Piece", {"NumberOfPoints": str(len(corners)), f"NumberOf{kind}": str(len(shapes))}
    )
    _array(SubElement(piece, "Points"), "points", corners, "<f8").set("NumberOfComponents", "3")
    cells, by_shape = SubElement(piece, kind), SubElement(piece, "CellData")
    _array(cells, "connectivity", np.arange(len(corners)), "<i4")
    _array(cells, "offsets", np.cumsum([len(shape) for shape in shapes]), "<i4")
    for name, each in values.items():
        _array(by_shape, name, each, "<f4")
    return data


def _array(parent: Element, name: str, values: ArrayLike, kind: str) -> Element:
    """One compressed block. Its header (blocks, their size, the last one's, packed) is encoded apart."""
    raw = np.asarray(values, dtype=kind).tobytes()
    packed = zlib.compress(raw, 1) if raw else b""
    header = np.array([1, len(raw), len(raw), len(packed)] if raw else [0, 0, 0], "<u4").tobytes()
    element = SubElement(parent, "DataArray", type=_TYPES[kind], Name=name, format="binary")
    element.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()
    return element


def _write(path: Path, data: Element) -> None:
    settings = {"version": "1.0", "byte_order": "LittleEndian", "compressor": "vtkZLibDataCompressor"}
    root = Element("VTKFile", settings, type=data.tag)
    root.append(data)
    ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _listed(values: Any) -> str:
    return " ".join(f"{value:.12g}" for value in values)
