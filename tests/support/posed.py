"""The test figures out of their bind pose. The prior learned from another generator, and never saw these."""

import numpy as np
from scipy.spatial.transform import Rotation

from autorig.model import landmarks as lm
from autorig.model.mesh import Mesh
from figures.crowd.body import BONES, CHEST, ORDER, PARENTS, Body
from figures.fields import relax
from figures.figure import Build, figure
from tests.support.fits import LIMBS

_MARKS = np.hstack([lm.ARMS[:, :3], lm.LEGS[:, :3]]).ravel()
_BONES = dict(zip(LIMBS, np.hstack([lm.ARM_PARTS, lm.LEG_PARTS]).ravel(), strict=True))
_BONES |= {"Head": lm.HEAD_PART, "Chest": CHEST}

# Degrees about the rest pose's axes, from a T-pose.
POSES = {
    "arms down": {"LeftArm": (0, 0, -80), "RightArm": (0, 0, 80)},
    "arms up": {"LeftArm": (0, 0, 60), "RightArm": (0, 0, -60)},
    "hands on hips": {
        "LeftArm": (0, 0, -50),
        "LeftForeArm": (0, 0, -85),
        "RightArm": (0, 0, 50),
        "RightForeArm": (0, 0, 85),
    },
    "stride": {
        **{"LeftArm": (0, 0, -65), "LeftForeArm": (0, -70, 0), "RightArm": (0, 20, 30)},
        **{"LeftUpLeg": (20, 0, 0), "LeftLeg": (30, 0, 0), "RightUpLeg": (-30, 0, 0), "RightLeg": (20, 0, 0)},
    },
    "lifted knee": {
        "LeftUpLeg": (-75, 0, 0),
        "LeftLeg": (85, 0, 0),
        "LeftArm": (0, 0, -40),
        "RightArm": (0, 0, 20),
    },
    "crouch": {
        s + j: (x, 0, 0) for s in ("Left", "Right") for j, x in {"UpLeg": -50, "Leg": 85, "Foot": -35}.items()
    },
    "hunch": {"Chest": (35, 0, 0), "Head": (-25, 0, 0), "LeftArm": (0, -30, -60), "RightArm": (0, 30, 60)},
}


def posed(pose, build=Build()):  # noqa: B008 (frozen)
    """The mesh, and its true limb joints in the order of `LIMBS`."""
    made, marks = figure(build), np.zeros((lm.COUNT, 3))
    marks[_MARKS], marks[lm.HEAD] = [made.joints[name] for name in LIMBS], made.joints["Head"]
    owners, weights = np.char.replace(made.owners, "ToeBase", "Foot"), np.zeros((len(made.owners), BONES))
    weights[:, list(_BONES.values())] = np.char.startswith(owners[:, None], list(_BONES))
    weights[~weights.any(axis=1), lm.TRUNK_PART] = 1
    weights = relax(weights, made.mesh.faces).clip(0)
    body = Body(
        "biped", made.mesh.vertices, made.mesh.faces, weights / weights.sum(axis=1)[:, None], marks, None
    )
    turns, degrees = np.tile(np.eye(3), (BONES, 1, 1)), {_BONES[name]: own for name, own in pose.items()}
    for bone in ORDER[1:]:
        turns[bone] = (
            turns[PARENTS[bone]] @ Rotation.from_rotvec(degrees.get(bone, (0, 0, 0)), True).as_matrix()
        )
    body = body.with_chest().moved(turns)
    return Mesh(body.vertices, made.mesh.faces), body.marks[_MARKS]
