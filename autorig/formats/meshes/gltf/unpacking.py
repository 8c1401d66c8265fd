"""Giving each accessor plain bytes of its own: not interleaved, sparse or compressed."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.gltf.compression import DRACO, MESHOPT, decode_draco, decode_meshopt
from autorig.formats.meshes.gltf.structure import forget_extensions, take_extension, values
from autorig.model.document import COMPONENTS, INDICES, VERTICES, WIDTHS, Document, Json, bounds_of
from autorig.model.limits import MAX_UNPACKED_BYTES


def unpack(json: Json, buffers: list[memoryview]) -> Document:
    """Cut the buffers into views. The first accessor of each view takes its index; the rest get new ones."""
    entries, accessors = json.get("bufferViews", []), json.get("accessors", [])
    sizes = [accessor["count"] * _row_size(accessor) for accessor in accessors]
    check_limit(sum(sizes), MAX_UNPACKED_BYTES, "bytes of geometry and clips, by its own count")
    check_limit(sum(entry["byteLength"] for entry in entries), 2 * MAX_UNPACKED_BYTES, "bytes in its views")
    sources = [_view(index, entry, buffers) for index, entry in enumerate(entries)]
    strides = [entry.get("byteStride") for entry in entries]
    for entry in entries:
        for key in ("buffer", "byteOffset", "byteLength"):
            entry.pop(key, None)
    document = Document(json, [b""] * len(entries))
    decoded, targets = decode_draco(json, sources), _targets(json)
    images, taken = set(values(json, "images.*.bufferView")), set()
    positions = set(values(json, "meshes.*.primitives.*.attributes.POSITION"))
    positions.update(values(json, "meshes.*.primitives.*.targets.*.POSITION"))
    for index, accessor in enumerate(accessors):
        rows = decoded[index] if index in decoded else _rows(index, accessor, sources, strides)
        view = accessor.get("bufferView")
        if view is None or view in taken or view in images:
            view = accessor["bufferView"] = document.add_view(b"")
        taken.add(view)
        _place(document, index, rows, targets.get(index))
        if index in decoded:
            document.replace(index, rows)  # the stated count is that before compression
        if "min" in accessor or "max" in accessor or index in positions:
            _renew_bounds(accessor, rows)
    for view, source in enumerate(sources):
        if view not in taken:
            document.views[view] = bytes(source)
    forget_extensions(json, (DRACO, *MESHOPT))
    return document


def _renew_bounds(accessor: Json, rows: NDArray[Any]) -> None:
    """The stated ones may be those before compression, or rounded, or missing."""
    if len(rows) and np.isfinite(rows).all():
        accessor.update(bounds_of(rows))


def _row_size(accessor: Json) -> int:
    return WIDTHS[accessor["type"]] * np.dtype(COMPONENTS[accessor["componentType"]]).itemsize


def _targets(json: Json) -> dict[int, int]:
    vertices = values(json, "meshes.*.primitives.*.attributes.?")
    vertices += values(json, "meshes.*.primitives.*.targets.*.?")
    indices = values(json, "meshes.*.primitives.*.indices")
    return dict.fromkeys(vertices, VERTICES) | dict.fromkeys(indices, INDICES)


def _view(index: int, entry: Json, buffers: list[memoryview]) -> memoryview:
    packed = take_extension(entry, MESHOPT[0]) or take_extension(entry, MESHOPT[1])
    source = packed or entry
    buffer, start = buffers[source["buffer"]], source.get("byteOffset", 0)
    end = start + source["byteLength"]
    if not 0 <= start <= end <= len(buffer):
        raise BadFile(f"buffer view {index} ends at byte {end:,}, but its buffer has only {len(buffer):,}")
    return decode_meshopt(buffer[start:end], packed, entry["byteLength"]) if packed else buffer[start:end]


def _rows(index: int, accessor: Json, sources: list[memoryview], strides: list[int | None]) -> NDArray[Any]:
    def read(place: Json, count: int, component: int, width: int) -> NDArray[Any]:
        dtype, source = np.dtype(COMPONENTS[component]), sources[place["bufferView"]]
        start, size = place.get("byteOffset", 0), width * dtype.itemsize
        stride = strides[place["bufferView"]] or size
        if stride < size or start < 0 or start + stride * (count - 1) + size > len(source):
            raise BadFile(f"accessor {index} claims {count:,} items, which is more than its data holds")
        return np.ndarray((count, width), dtype, source, start, (stride, dtype.itemsize))

    count, component, width = accessor["count"], accessor["componentType"], WIDTHS[accessor["type"]]
    if "bufferView" in accessor and count:
        rows = read(accessor, count, component, width)
    else:
        rows = np.zeros((count, width), COMPONENTS[component])
    if sparse := accessor.pop("sparse", None):
        changed = read(sparse["indices"], sparse["count"], sparse["indices"]["componentType"], 1)[:, 0]
        if changed.max(initial=0) >= count:
            raise BadFile(f"accessor {index} has a sparse index that is out of range")
        rows = rows.copy()
        rows[changed] = read(sparse["values"], sparse["count"], component, width)
    return rows


def _place(document: Document, index: int, rows: NDArray[Any], target: int | None) -> None:
    accessor = document.json["accessors"][index]
    view = document.json["bufferViews"][accessor["bufferView"]]
    accessor.pop("byteOffset", None)
    view.pop("byteStride", None)
    view.pop("target", None)
    if target:
        view["target"] = target
    if target == VERTICES and _row_size(accessor) % 4 and len(rows):
        document.replace(index, rows)  # pads each row
    else:
        document.views[accessor["bufferView"]] = rows.tobytes()
