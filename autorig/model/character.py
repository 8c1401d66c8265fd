"""A character before and after rigging."""

from dataclasses import dataclass
from pathlib import Path

from autorig.maths.arrays import Floats, Mask
from autorig.model.document import Document
from autorig.model.mesh import Mesh
from autorig.model.rig import Doubt, Rig, Skin


@dataclass(frozen=True)
class Character:
    """All that a file holds, with no rig, in the file's own axes. Declared units have become metres.

    `document` is flat: each drawn mesh has one node, a scene root with no transform, and float32
    positions, normals and tangents of its own. It has no skins and no clips. `mesh.vertices` is the
    `drawn_positions` of each of `document.primitives()`, end to end: default morph weights count.
    """

    path: Path
    mesh: Mesh
    document: Document
    up: str | None = None  # the axes that the format declares, like "+y"; only a hint
    front: str | None = None
    notes: tuple[str, ...] = ()
    companions: tuple[Path, ...] = ()  # other files that were read, or looked for: buffers, MTL, textures


@dataclass(frozen=True)
class Rigged:
    """A character with its rig and skin: upright, facing +Z, in the pose that it came in."""

    character: Character
    frame: Floats  # (4, 4) from the character's axes to the rig's: a turn, one scale and a shift
    mesh: Mesh  # the character's mesh, carried by `frame`
    rig: Rig
    skin: Skin
    warnings: tuple[Doubt, ...] = ()
    notes: tuple[str, ...] = ()  # the character's own, then the fit's; none names the file
    height: float | None = None  # in metres, if one was asked for
    body: Mask | None = None  # (F,) the faces that shaped the rig, and so neither scenery nor ignored
