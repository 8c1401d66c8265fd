"""Four-legged rigs with known joints, and the same skeletons as artists store them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from autorig.formats.meshes.assembly import add_object, make_primitives, new_document
from autorig.formats.meshes.polygons import Polygons
from autorig.maths.rotations import bone_axes
from autorig.model.character import Character, Rigged
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion, turned
from autorig.model.rig import Rig, Skin

ROLES = {
    **{"Hips": "hips", "Spine": "spine", "Spine1": "chest", "Spine2": "upperChest"},
    **{"Neck": "neck", "Head": "head", "Shoulder": "Shoulder", "Arm": "UpperArm", "ForeArm": "LowerArm"},
    **{"Hand": "Hand", "UpLeg": "UpperLeg", "Leg": "LowerLeg", "Foot": "Foot", "ToeBase": "Toes"},
}
# Each chain's parent, its names, and its joints on the left side followed by its end.
DOG = (
    ("", "Hips Spine Spine1 Spine2", [(0, 52, -25), (0, 53, -12), (0, 53, 2), (0, 52, 16), (0, 55, 28)]),
    ("Spine2", "Neck Head", [(0, 55, 28), (0, 68, 40), (0, 66, 58)]),
    ("Hips", "Tail1 Tail2 Tail3", [(0, 53, -32), (0, 50, -42), (0, 45, -52), (0, 42, -62)]),
    ("Spine2", "Shoulder Arm ForeArm Hand", [(5, 54, 20), (8, 42, 27), (8, 29, 22), (8, 10, 24), (8, 0, 28)]),
    ("Hips", "UpLeg Leg Foot ToeBase", [(8, 48, -26), (8, 32, -19), (8, 16, -31), (8, 2, -29), (8, 0, -23)]),
)  # fmt: skip


def animal_rig(chains=DOG, scale=(0.01, 0.01, 0.01)) -> Rig:
    rows = []
    for base, names, points in chains:
        for side, sign in (("Left", 1), ("Right", -1)) if points[0][0] else (("", 1),):
            parent, line = base, np.multiply(points, scale) * (sign, 1, 1)
            for name, at, tip in zip(names.split(), line, line[1:], strict=False):
                rows.append(
                    (side + name, side.lower() + ROLES[name] if name in ROLES else "", parent, at, tip)
                )
                parent = side + name
    names, roles, parents, positions, tips = zip(*rows, strict=True)
    along, above = np.subtract(tips, positions), [names.index(name) if name else -1 for name in parents]
    axes = bone_axes(along, np.cross((1, 0, 0), along))
    return Rig(names, roles, np.array(above), np.array(positions), np.array(tips), axes, "quadruped")


def stick_figure(rig: Rig) -> Rigged:
    """The rig with a thin tetrahedron on each bone, ready to save."""
    width = np.linalg.norm(rig.tips - rig.positions, axis=1)[:, None, None] / 10
    ring = rig.positions[:, None] + width * (np.array([(1, 0, 0), (-1, 0, 1), (-1, 0, -1)]) @ rig.axes.mT)
    vertices = np.concatenate([ring, rig.tips[:, None]], axis=1).reshape(-1, 3)
    faces = (4 * np.arange(len(ring))[:, None] + (0, 1, 2, 0, 3, 1, 1, 3, 2, 2, 3, 0)).reshape(-1, 3)
    document, first = new_document(), np.eye(4, dtype=int)[0]
    polygons = Polygons(vertices, faces.ravel(), np.full(len(faces), 3))
    add_object(document, "Sticks", list(make_primitives(document, polygons).values()))
    document.json["scenes"] = [{"nodes": [0]}]
    mesh, owners = Mesh(vertices, faces), np.arange(len(vertices)) // 4
    skin = Skin(np.outer(owners, first), np.outer(np.ones(len(owners)), first))
    return Rigged(Character(Path("sticks.obj"), mesh, document), np.eye(4), mesh, rig, skin)


def paws(motion: Motion, rig: Rig) -> np.ndarray:
    """(F, 4, 3) the tips of the hands and feet."""
    lows = [rig.roles.index(side + part) for part in ("Hand", "Foot") for side in ("left", "right")]
    return motion.positions[:, lows] + turned(motion.turns[:, lows], (rig.tips - rig.positions)[lows])


def as_an_artists(motion: Motion, rig: Rig) -> Motion:
    """With names that say nothing, no declared roles, and a marker at the end of each chain."""
    ends = [joint for joint in range(len(rig.names)) if joint not in rig.parents]
    tips = motion.positions[:, ends] + turned(motion.turns[:, ends], (rig.tips - rig.positions)[ends])
    return replace(
        motion,
        names=tuple(f"Bone.{joint:03}" for joint in range(len(rig.names) + len(ends))),
        parents=np.concatenate([rig.parents, ends]),
        rest=np.vstack([rig.positions, rig.tips[ends]]),
        turns=np.hstack([motion.turns, motion.turns[:, ends]]),
        positions=np.hstack([motion.positions, tips]),
        roles={},
        plan="",
    )
