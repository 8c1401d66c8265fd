"""A glTF document in memory: the one form in which a character travels from any reader to any writer."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Json = dict[str, Any]

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


@dataclass
class Document:
    """glTF JSON, with one byte string per buffer view in place of buffers.

    Entries of `bufferViews` have no `buffer`, `byteOffset` or `byteLength`, and there is no `buffers`:
    the writer lays them out. Nothing is compressed or sparse, and every image lies in a view. Edits keep
    existing indices valid, since an unknown extension may hold them.
    """

    json: Json
    views: list[bytes] = field(default_factory=list)

    def read(self, accessor: int) -> NDArray[Any]:
        """An accessor as a (count, width) array. Normalised integers come back as floats."""
        raise NotImplementedError

    def add(self, values: NDArray[Any], *, target: int | None = None, bounds: bool = False) -> int:
        """Append (count,) or (count, width) values as a new accessor of their dtype; returns its index."""
        raise NotImplementedError

    def replace(self, accessor: int, values: NDArray[Any]) -> None:
        """Give an accessor new values, keeping its index, name and extras, and renewing its bounds."""
        raise NotImplementedError

    def primitives(self) -> list[tuple[Json, Json]]:
        """Every (node, primitive) that is drawn, in the order of the character's vertices."""
        raise NotImplementedError

    def copy(self) -> "Document":
        """A document that can be edited without changing this one."""
        raise NotImplementedError
