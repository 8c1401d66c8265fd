"""Characters with known joints, made from distance fields.

toon = figure(Build(head=0.4, neck=0, hands="mitten", accessories=("hat",)))
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from autorig.maths.arrays import Floats, Ints
from autorig.model.mesh import Mesh, Part
from figures import body
from figures.accessories import SHEETS, SOLIDS
from figures.armature import SIDES, Armature
from figures.build import ACCESSORIES, HANDS, STYLES, Build, random_build
from figures.fields import Lens, Shape, cubes, nearest_owners, relax, surface

__all__ = ["ACCESSORIES", "HANDS", "STYLES", "Build", "Figure", "figure", "random_build"]

ROBOT_GAP = 0.008  # of the height: about a voxel at the default resolution
CUBES_TALL = 48

_Piece = tuple[str, Floats, Ints, NDArray[np.str_]]  # name, vertices, faces, owners


@dataclass(frozen=True)
class Figure:
    """Upright, facing +Z, with its soles at y = 0. Figures are cached, so copy an array to change it."""

    build: Build
    mesh: Mesh  # parts: "body" (a robot has one for each bone instead), then the accessories
    joints: dict[str, Floats]  # by the default bone names; a mitten's one chain is the Middle
    tips: dict[str, Floats]  # where each of those bones ends
    owners: NDArray[np.str_]  # (V,) the bone or the accessory that each vertex belongs to


@lru_cache(maxsize=32)
def figure(build: Build = Build()) -> Figure:  # noqa: B008 (frozen)
    armature = Armature(build)
    names, vertices, faces, owners = zip(*_body(armature), *_accessories(armature), strict=True)
    first_vertex = np.cumsum([0, *map(len, vertices)])
    first_face = np.cumsum([0, *map(len, faces)]).tolist()
    mesh = Mesh(
        np.concatenate(vertices) * build.height,
        np.concatenate([own + first_vertex[i] for i, own in enumerate(faces)]).astype(np.int32),
        tuple(Part((name,), range(first_face[i], first_face[i + 1])) for i, name in enumerate(names)),
    )
    joints = {name: point * build.height for name, point in armature.joints.items()}
    tips = {name: point * build.height for name, point in armature.tips.items()}
    return Figure(build, mesh, joints, tips, np.concatenate(owners))


def _body(armature: Armature) -> Iterator[_Piece]:
    build = armature.build
    hands = {side: list(body.hand(armature, side)) for side in SIDES}
    lenses = {side: Lens(hand.at(0.65), 2.2 * hand.length, 3.8) for side, hand in armature.hands.items()}
    if build.style == "robot":
        placed: list[Shape] = []
        boxes = body.boxes(armature)
        for bone in dict.fromkeys(box.owner for box in boxes if build.neck > 0.5 or box.owner != "Neck"):
            own = [box for box in boxes if box.owner == bone]
            yield _piece(bone, own + placed, build)
            placed += [replace(box, cut=True, grow=ROBOT_GAP) for box in own]
        for side in SIDES:
            yield _piece(side + "Hand", hands[side] + placed, build, lenses[side])
    elif build.style == "blocky":
        shapes = [replace(box, grow=0.003) for box in body.boxes(armature)]
        yield _piece("body", shapes + hands["Left"] + hands["Right"], build, *lenses.values())
    else:
        face = Lens(armature.skull + armature.skull_radii * [0, -0.3, 0.6], 0.16, max(0.27 / build.head, 1))
        yield _piece("body", body.smooth_body(armature), build, face, *lenses.values())


def _accessories(armature: Armature) -> Iterator[_Piece]:
    for name in armature.build.accessories:
        if name in SOLIDS:
            yield _piece(name, list(SOLIDS[name](armature)), armature.build)
        else:
            vertices, faces = SHEETS[name](armature)
            yield name, vertices, faces, np.full(len(vertices), name)


def _piece(name: str, shapes: list[Shape], build: Build, *lenses: Lens) -> _Piece:
    if build.style == "voxel":
        vertices, faces = cubes(shapes, 1 / CUBES_TALL)
    else:
        vertices, faces = surface(shapes, 1 / build.cells, lenses)
    if build.style == "smooth":
        vertices = relax(vertices, faces)
    return name, vertices, faces, nearest_owners(shapes, vertices, margin=1.5 / CUBES_TALL)
