"""Fit generated figures, and measure the result against their true joints."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import trimesh

import autorig
from autorig.maths.rotations import carry
from autorig.model.character import Character, Rigged
from autorig.model.document import Document
from autorig.model.mesh import Mesh
from autorig.model.poses import depths_below
from figures.damage import joined
from figures.figure import Build, figure

SIDES = ("Left", "Right")
SPINE = ("Hips", "Spine", "Spine1", "Spine2", "Neck")
LIMBS = [side + bone for side in SIDES for bone in ("Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot")]
LIMB_CODES = {"arm_fused", "leg_hidden", "proportions"}
TOON = Build(height=1.1, head=0.45, neck=0, legs=0.85, girth=1.2, hand_size=1.3, hands="mitten")


def fit_mesh(mesh: Mesh, axes=("+y", "+z"), **options) -> Rigged:
    """axes: those that the file is taken to declare."""
    return autorig.fit(Character(Path("figure.obj"), mesh, Document({}), *axes), **options)


@lru_cache(maxsize=32)
def fit_figure(build: Build = Build(), **options) -> Rigged:  # noqa: B008 (frozen)
    return fit_mesh(figure(build).mesh, **options)


def wrapped() -> Mesh:
    """A figure with its arms down, under a cloak that hides them whole."""
    cloak = trimesh.creation.revolve([[0, 0.5], [0.42, 0.5], [0.36, 1.2], [0.1, 1.5], [0, 1.5]])
    cloak.vertices = cloak.vertices[:, [0, 2, 1]]
    return joined(figure(Build(arm_angle=85)).mesh, cloak)


def joints(rigged: Rigged, names=LIMBS) -> np.ndarray:
    """In the mesh's own axes."""
    return carry(
        np.linalg.inv(rigged.frame), rigged.rig.positions[[rigged.rig.names.index(n) for n in names]]
    )


def misses(rigged: Rigged, build: Build, names=LIMBS) -> np.ndarray:
    """Each joint's distance from the true one, in percent of the height."""
    true = np.array([figure(build).joints[name] for name in names])
    return 100 * np.linalg.norm(joints(rigged, names) - true, axis=1) / build.height


def codes(rigged: Rigged) -> set[str]:
    return {doubt.code for doubt in rigged.warnings}


def weight_on(rigged: Rigged, *names: str) -> np.ndarray:
    """(V,) the weight that each vertex gives to these joints together."""
    chosen = np.isin(rigged.rig.names, names)
    return (rigged.skin.weights * chosen[rigged.skin.joints]).sum(axis=1)


def weight_below(rigged: Rigged, name: str) -> np.ndarray:
    """The same for a joint and all that hangs from it."""
    rig = rigged.rig
    return weight_on(rigged, *np.array(rig.names)[depths_below(rig, rig.roles[rig.names.index(name)]) >= 0])
