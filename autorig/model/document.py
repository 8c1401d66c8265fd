"""A glTF document in memory: the one form in which a character travels from any reader to any writer."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16, "MAT2": 4, "MAT3": 9}
VERTICES, INDICES = 34962, 34963  # a view's `target`
TRIANGLES, STRIP, FAN = 4, 5, 6  # a primitive's `mode`

_COMPONENT_OF = {np.dtype(name): code for code, name in COMPONENTS.items()}
_TYPE_OF = {width: name for name, width in reversed(WIDTHS.items())}


@dataclass
class Document:
    """glTF JSON, with one byte string per buffer view in place of buffers.

    Entries of `bufferViews` have no `buffer`, `byteOffset` or `byteLength`, and there is no `buffers`:
    the writer lays them out. Nothing is compressed or sparse, every accessor has a view to itself, and
    every image lies in a view. Edits keep existing indices valid, since an unknown extension may hold them.
    """

    json: Json
    views: list[bytes] = field(default_factory=list)

    def read(self, accessor: int) -> NDArray[Any]:
        """An accessor as a (count, width) array. Normalised integers come back as floats."""
        values = self.stored(accessor)
        if self.json["accessors"][accessor].get("normalized") and values.dtype.kind != "f":
            return np.maximum(values.astype(np.float32) / np.iinfo(values.dtype).max, -1)
        return values.copy()

    def stored(self, accessor: int) -> NDArray[Any]:
        """An accessor as a read-only (count, width) array of the very numbers in the file."""
        entry = self.json["accessors"][accessor]
        dtype, width = np.dtype(COMPONENTS[entry["componentType"]]), WIDTHS[entry["type"]]
        view = entry["bufferView"]
        stride = self.json["bufferViews"][view].get("byteStride", width * dtype.itemsize)
        shape, start = (entry["count"], width), entry.get("byteOffset", 0)
        return np.ndarray(shape, dtype, self.views[view], start, (stride, dtype.itemsize))

    def add(self, values: NDArray[Any], *, target: int | None = None, bounds: bool = False) -> int:
        """Append (count,) or (count, width) values as a new accessor of their dtype; returns its index.

        Floats of any size are stored as float32.
        """
        view = self.add_view(b"")
        if target:
            self.json["bufferViews"][view]["target"] = target
        accessor = self.append("accessors", {"bufferView": view})
        self._store(accessor, values, bounds)
        return accessor

    def replace(self, accessor: int, values: NDArray[Any]) -> None:
        """Give an accessor new values, keeping its index, name and extras, and renewing its bounds."""
        entry = self.json["accessors"][accessor]
        self._store(accessor, values, "min" in entry or "max" in entry)

    def duplicate(self, accessor: int) -> int:
        """Append a copy of an accessor, which can be replaced on its own; returns its index."""
        entry = copy_json(self.json["accessors"][accessor])
        view = entry["bufferView"]
        self.views.append(self.views[view])
        entry["bufferView"] = self.append("bufferViews", dict(self.json["bufferViews"][view]))
        return self.append("accessors", entry)

    def add_view(self, data: bytes) -> int:
        """Append bytes, such as an image, as a new buffer view; returns its index."""
        self.views.append(data)
        return self.append("bufferViews", {})

    def append(self, kind: str, entry: Json) -> int:
        """Append to a top-level list, such as "nodes"; returns the index."""
        self.json.setdefault(kind, []).append(entry)
        return len(self.json[kind]) - 1

    def drawn_nodes(self) -> list[int]:
        """The nodes of the default scene, by rising index. With no scene, all of them."""
        nodes = self.json.get("nodes", [])
        if not self.json.get("scenes"):
            return list(range(len(nodes)))
        waiting = list(self.json["scenes"][self.json.get("scene", 0)].get("nodes", []))
        found = set()
        while waiting:
            node = waiting.pop()
            if node not in found:
                found.add(node)
                waiting += nodes[node].get("children", [])
        return sorted(found)

    def primitives(self) -> list[tuple[Json, Json]]:
        """Every (node, primitive) that is drawn, in the order of the character's vertices."""
        nodes = [self.json["nodes"][index] for index in self.drawn_nodes()]
        return [
            (node, primitive)
            for node in nodes
            if "mesh" in node
            for primitive in self.json["meshes"][node["mesh"]]["primitives"]
            if "POSITION" in primitive["attributes"]
        ]

    def morph_offsets(self, node: Json, primitive: Json) -> NDArray[np.float64] | float:
        """(V, 3) how far the default weights of its morph targets move a primitive's vertices; or just 0."""
        weights = node.get("weights", self.json["meshes"][node["mesh"]].get("weights", ()))
        pairs = zip(weights, primitive.get("targets", ()), strict=False)
        return sum(
            (w * self.read(t["POSITION"]).astype(float) for w, t in pairs if w and "POSITION" in t), 0.0
        )

    def drawn_positions(self, node: Json, primitive: Json) -> NDArray[np.float64]:
        """(V, 3) a primitive's vertices as they are seen, before any transform or skin."""
        return self.read(primitive["attributes"]["POSITION"]).astype(float) + self.morph_offsets(
            node, primitive
        )

    def copy(self) -> "Document":
        """A document that can be edited without changing this one."""
        return Document(copy_json(self.json), list(self.views))

    def _store(self, accessor: int, values: NDArray[Any], bounds: bool) -> None:
        entry = self.json["accessors"][accessor]
        rows = values.reshape(len(values), -1)
        if rows.dtype.kind == "f":
            rows = rows.astype("<f4", copy=False)
            entry.pop("normalized", None)
        entry.pop("byteOffset", None)
        entry.update(componentType=_COMPONENT_OF[rows.dtype], count=len(rows))
        if WIDTHS.get(entry.get("type")) != rows.shape[1]:
            entry["type"] = _TYPE_OF[rows.shape[1]]
        if bounds:
            entry.update(bounds_of(rows))
        view = self.json["bufferViews"][entry["bufferView"]]
        view.pop("byteStride", None)
        padding = -rows.shape[1] * rows.itemsize % 4
        if padding and view.get("target") == VERTICES:  # each vertex must start on a multiple of four
            rows = np.pad(rows, ((0, 0), (0, padding // rows.itemsize)))
            view["byteStride"] = rows.shape[1] * rows.itemsize
        self.views[entry["bufferView"]] = rows.tobytes()


def bounds_of(rows: NDArray[Any]) -> Json:
    """An accessor's `min` and `max`."""
    columns = np.ascontiguousarray(rows.T)  # ten times as fast as reducing across rows
    return {"min": columns.min(axis=1).tolist(), "max": columns.max(axis=1).tolist()}


def copy_json(value: Any) -> Any:
    """A deep copy of plain JSON, several times as fast as `copy.deepcopy`."""
    if isinstance(value, dict):
        return {key: copy_json(item) for key, item in value.items()}
    return [copy_json(item) for item in value] if isinstance(value, list) else value
