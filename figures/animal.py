"""A smooth four-legged animal with known joints, made from distance fields.

giraffe = animal(Breed(legs=1.6, neck=3.5))
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR
from autorig.model.mesh import Mesh, Part
from figures.armature import SIDES
from figures.body import ellipsoid
from figures.fields import Shape, Y, Z, nearest_owners, relax, surface


@dataclass(frozen=True)
class Breed:
    """The defaults are a dog, 0.6 m at the shoulder. Proportions are multiples of its."""

    legs: float = 1.0
    neck: float = 1.0
    sag: float = 0.0  # metres that the middle of the neck hangs below its line
    girth: float = 1.0
    tail: float = 1.0  # 0 is none
    curl: float = 1.6  # radians that the tail turns upwards through
    horns: bool = False
    cells: int = 90  # to the metre


@dataclass(frozen=True)
class Animal:
    """Standing on y = 0 and facing +Z, in metres."""

    mesh: Mesh
    joints: dict[str, Floats]
    owners: np.ndarray  # (V,) the bone that each vertex belongs to; all of the tail is "Tail"


@lru_cache(maxsize=8)
def animal(breed: Breed = Breed()) -> Animal:
    back, bulk = 0.14 + 0.34 * breed.legs, breed.girth
    joints = {"Hips": np.array([0, back + 0.02, -0.22]), "Neck": np.array([0, back + 0.03, 0.22])}
    shapes = [
        ellipsoid("Hips", np.array([0, back + 0.01, -0.2]), np.array([0.085 * bulk, 0.09 * bulk, 0.13])),
        ellipsoid(
            "Spine1", np.array([0, back + 0.005, -0.04]), np.array([0.08 * bulk, 0.088 * bulk, 0.19]), 0.04
        ),
        ellipsoid(
            "Spine2", np.array([0, back - 0.015, 0.14]), np.array([0.098 * bulk, 0.125 * bulk, 0.18]), 0.04
        ),
        *_head(breed, joints),
        *_legs(breed, joints, back),
    ]
    if breed.tail:
        turns = np.linspace(-0.5, breed.curl - 0.5, 7)[:, None]
        steps = 0.05 * breed.tail * (np.sin(turns) * Y - np.cos(turns) * Z)
        joints["Tail1"] = np.array([0, back + 0.05, -0.31])
        rings = zip(
            joints["Tail1"] + np.cumsum([0 * Y, *steps], axis=0), np.linspace(0.026, 0.012, 8), strict=True
        )
        shapes += [
            Shape("Tail", a, b, (r, s), blend=0.004, front=Y + Z / 9) for (a, r), (b, s) in pairwise(rings)
        ]
    vertices, faces = surface(shapes, 1 / breed.cells)
    vertices = relax(vertices, faces)
    mesh = Mesh(vertices, faces.astype(np.int32), (Part(("body",), range(len(faces))),))
    return Animal(mesh, joints, nearest_owners(shapes, vertices, margin=0.04))


def _head(breed: Breed, joints: dict[str, Floats]) -> list[Shape]:
    joints["Head"] = joints["Neck"] + breed.neck * np.array([0, 0.125, 0.115])
    skull = joints["Head"] + (0, 0.025, 0.04)
    nose = skull + np.array([0, -0.035, 0.15])
    along = np.linspace(0, 1, 6 if breed.sag else 2)
    line = np.linspace(joints["Neck"], joints["Head"], len(along))
    line -= 4 * breed.sag * (along * (1 - along))[:, None] * (Y - Z) / np.sqrt(2)
    rings = zip(line, np.linspace(0.075 * breed.girth, 0.052, len(along)), strict=True)
    shapes = [
        *(Shape("Neck", a, b, (r, s), blend=0.03 / (len(along) - 1)) for (a, r), (b, s) in pairwise(rings)),
        ellipsoid("Head", skull, np.array([0.062, 0.062, 0.075]), 0.02),
        Shape("Head", skull - 0.02 * Y, nose, (0.04, 0.026), blend=0.02, front=Y),
        ellipsoid("Head", nose + np.array([0, 0.012, 0.016]), np.full(3, 0.015), 0.004),
    ]
    for flip in (1, MIRROR):
        root = skull + flip * np.array([0.038, 0.045, -0.02])
        tip = root + flip * np.array([0.18, 0.2, -0.08] if breed.horns else [0.02, 0.075, -0.005])
        shapes.append(Shape("Head", root, tip, (0.017, 0.009), (1.6, 1), 0.01))
    return shapes


def _legs(breed: Breed, joints: dict[str, Floats], back: float) -> list[Shape]:
    x, tall, bulk, shapes = 0.062 * breed.girth, breed.legs, breed.girth**0.7, []
    legs = {  # each joint's height and place along the body, and its radius; then the paw
        ("Arm", "ForeArm", "Hand"): [
            (back - 0.03, 0.23, 0.05),
            (0.3 * tall, 0.18, 0.032),
            (max(0.11, 0.16 * tall - 0.05) * tall, 0.195, 0.02),
            (0.022, 0.205, 0.02),
        ],
        ("UpLeg", "Leg", "Foot"): [
            (back, -0.23, 0.06),
            (0.31 * tall, -0.17, 0.036),
            (0.15 * tall, -0.3, 0.019),
            (0.022, -0.28, 0.019),
        ],
    }
    for bones, stations in legs.items():
        for side, sign in SIDES.items():
            rings = [(np.array([sign * x, y, z]), radius * bulk) for y, z, radius in stations]
            for k, ((start, first), (end, last)) in enumerate(pairwise(rings)):
                joints[side + bones[k]] = start
                shapes.append(
                    Shape(
                        side + bones[k],
                        start,
                        end,
                        (first, last),
                        (1 if k else 0.8, 1.15),
                        0.003 if k else 0.025,
                    )
                )
            shapes.append(
                ellipsoid(
                    side + bones[2], rings[3][0] + 0.018 * Z, np.array([0.027 * bulk, 0.022, 0.042]), 0.01
                )
            )
    return shapes
