"""An FBX scene as it is built: objects, their properties, and the connections between them."""

from collections import Counter
from typing import Any

import numpy as np

from autorig import __version__
from autorig.formats.meshes.fbx.writing.records import CREATION_TIME, FILE_ID, VERSION, Record, pack
from autorig.maths.arrays import Floats

CENTIMETRES = 100.0  # in a metre. They are FBX's own unit, and the only one that Unreal takes unasked
ROOT = Record("Model", np.int64(0))

_FIRST_ID = 1_000_000
# By frames a second.
_TIME_MODES: dict[float, int] = {120: 1, 100: 2, 60: 3, 50: 4, 48: 5, 30: 6, 25: 10, 24: 11}
_CUSTOM_TIME_MODE = 14
# Each type of property has a label; those with none can be animated.
_LABELS = {"int": "Integer", "double": "Number", "Vector3D": "Vector", "KTime": "Time"}
_LABELS |= dict.fromkeys(("KString", "enum", "bool"), "")


class Scene:
    def __init__(self) -> None:
        self.objects, self.connections = Record("Objects"), Record("Connections")
        self.takes = Record("Takes").fill(Current="")
        self.frame_rate, self.end = 30.0, np.int64(0)

    def add(self, kind: str, name: str, subtype: str = "", label: str = "") -> Record:
        """A new object. label: the class in its name, where that is not its `kind`."""
        identity = np.int64(_FIRST_ID + len(self.objects.children))
        return self.objects.add(kind, identity, f"{printable(name)}\0\x01{label or kind}", subtype)

    def connect(self, child: Record, parent: Record, slot: str = "") -> Record:
        """Hang an object on another, or on its property `slot`. Returns the child."""
        ends = child.values[0], parent.values[0]
        self.connections.add("C", *(("OP", *ends, slot) if slot else ("OO", *ends)))
        return child

    def pack(self) -> bytes:
        creator = f"autorig {__version__}"
        header = Record("FBXHeaderExtension").fill(
            FBXHeaderVersion=1003, FBXVersion=VERSION, EncryptionType=0
        )
        stamp = header.add("CreationTimeStamp").fill(Version=1000, Year=1970, Month=1, Day=1)
        stamp.fill(Hour=10, Minute=0, Second=0, Millisecond=0)
        documents = Record("Documents").fill(Count=1)
        documents.add("Document", np.int64(_FIRST_ID - 1), "Scene", "Scene").fill(RootNode=np.int64(0))
        return pack(
            [
                header.fill(Creator=creator),
                Record("FileId", FILE_ID),
                Record("CreationTime", CREATION_TIME),
                Record("Creator", creator),
                self._settings(),
                documents,
                Record("References"),
                self._definitions(),
                self.objects,
                self.connections,
                self.takes,
            ]
        )

    def _settings(self) -> Record:
        axes = {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "OriginalUpAxis": 1}
        properties: dict[str, tuple[str, Any]] = {}
        for name, axis in axes.items():
            properties |= {name: ("int", axis), f"{name}Sign": ("int", 1)}
        properties |= {
            "UnitScaleFactor": ("double", 1),
            "OriginalUnitScaleFactor": ("double", 1),
            "TimeMode": ("enum", _TIME_MODES.get(self.frame_rate, _CUSTOM_TIME_MODE)),
            "TimeSpanStart": ("KTime", 0),
            "TimeSpanStop": ("KTime", self.end),
            "CustomFrameRate": ("double", self.frame_rate),
        }
        return describe(Record("GlobalSettings").fill(Version=1000), properties)

    def _definitions(self) -> Record:
        counts = Counter(["GlobalSettings", *(record.name for record in self.objects.children)])
        definitions = Record("Definitions").fill(Version=100, Count=counts.total())
        for kind, count in counts.items():
            definitions.add("ObjectType", kind).fill(Count=count)
        return definitions


def describe(record: Record, properties: dict[str, tuple[str, Any]]) -> Record:
    """Give a record its properties, as {name: (FBX type, value or vector)}. Returns the record."""
    table = record.add("Properties70")
    for name, (kind, value) in properties.items():
        cast = {"int": int, "enum": int, "bool": int, "KTime": np.int64, "KString": str}.get(kind, float)
        values = map(cast, value if np.ndim(value) else [value])
        table.add("P", name, kind, _LABELS.get(kind, ""), "" if kind in _LABELS else "A", *values)
    return record


def matrix_values(matrix: Floats) -> Floats:
    """A (4, 4) transform in metres, as FBX stores one."""
    columns = matrix.T.astype(float)
    columns[3, :3] *= CENTIMETRES
    return columns


def euler_degrees(turns: Floats) -> Floats:
    """(..., 3, 3) rotations as FBX's (..., 3) angles: about X, then Y, then Z."""
    level = np.hypot(turns[..., 0, 0], turns[..., 1, 0])
    z = np.where(level > 1e-7, np.arctan2(turns[..., 1, 0], turns[..., 0, 0]), 0)
    # X is read from what is left after Z, so the angles stay true where the two share one axis.
    row = np.cos(z)[..., None] * turns[..., 1, :] - np.sin(z)[..., None] * turns[..., 0, :]
    x, y = np.arctan2(-row[..., 2], row[..., 1]), np.arctan2(-turns[..., 2, 0], level)
    return np.degrees(np.stack([x, y, z], axis=-1))


def printable(name: str) -> str:
    """Control characters divide an FBX name from its class."""
    return "".join(character if character >= " " else "_" for character in str(name))
