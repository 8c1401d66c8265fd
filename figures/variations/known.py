"""A character with its artist's rig, as the scorer stores one."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import trimesh

from autorig.maths.arrays import Floats, Ints, Mask
from figures.armature import SIDES
from figures.figure import Figure

ARM, LEG = ("Arm", "ForeArm", "Hand"), ("UpLeg", "Leg", "Foot")
PARTS = ["Hips", "Head", *(side + bone for side in SIDES for bone in ARM + LEG)]


@dataclass(frozen=True)
class Known:
    """Upright and one unit tall, with its soles at Y = 0 and its hips over the origin."""

    vertices: Floats
    faces: Ints
    parts: Floats  # (V, PARTS) weights
    names: list[str]
    joints: Floats
    unscored: list[str]

    @staticmethod
    def load(path: Path) -> "Known":
        stored = np.load(path)
        vertices, joints, names = stored["vertices"].astype(float), stored["joints"], stored["names"].tolist()
        used = vertices[np.unique(stored["faces"])]
        hips = (joints[names.index("LeftUpLeg")] + joints[names.index("RightUpLeg")]) / 2
        origin, height = np.array([hips[0], used[:, 1].min(), hips[2]]), np.ptp(used[:, 1])
        parts = stored["parts"].astype(float)
        return Known(
            (vertices - origin) / height,
            stored["faces"].astype(int),
            parts / parts.sum(axis=1, keepdims=True),
            names,
            (joints - origin) / height,
            stored["unscored"].tolist(),
        )

    @staticmethod
    def of(made: Figure) -> "Known":
        """A generated figure with no accessories. Each vertex follows one part."""
        owners = np.char.replace(made.owners, "ToeBase", "Foot")
        parts = np.char.startswith(owners[:, None], PARTS).astype(float)
        parts[~parts.any(axis=1), 0] = 1
        vertices, joints = made.mesh.vertices, np.array(list(made.joints.values()))
        height = made.build.height
        return Known(vertices / height, made.mesh.faces, parts, list(made.joints), joints / height, [])

    def save(self, path: Path) -> None:
        """The truth goes to `path`, and the bare mesh beside it."""
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, **vars(self))
        trimesh.Trimesh(self.vertices, self.faces, process=False).export(path.with_suffix(".glb"))

    def joint(self, name: str) -> Floats:
        return self.joints[self.names.index(name)]

    def mostly(self, *parts: str) -> Mask:
        """The (V,) vertices that follow these parts."""
        return self.parts[:, [PARTS.index(part) for part in parts]].sum(axis=1) > 0.5

    def keeping(self, faces: Mask) -> "Known":
        used, kept = np.unique(self.faces[faces], return_inverse=True)
        return replace(self, vertices=self.vertices[used], faces=kept.reshape(-1, 3), parts=self.parts[used])

    def wearing(self, vertices: Floats, faces: Ints, parts: Floats) -> "Known":
        return replace(
            self,
            vertices=np.vstack([self.vertices, vertices]),
            faces=np.vstack([self.faces, faces + len(self.vertices)]),
            parts=np.vstack([self.parts, np.broadcast_to(parts, (len(vertices), len(PARTS)))]),
        )


def all_on(part: str) -> Floats:
    return np.eye(len(PARTS))[PARTS.index(part)]
