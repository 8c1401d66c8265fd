"""A mesh whose every vertex knows its part, and the ways to move one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import ramp
from autorig.model import landmarks as lm

CHEST = lm.PART_COUNT  # the upper trunk bends by itself, and is labelled as trunk
BONES = CHEST + 1
ORDER = [lm.TRUNK_PART, CHEST, *range(1, lm.SCENERY_PART)]  # parents first

PARENTS, PIVOTS, OWNERS = np.zeros(BONES, int), np.full(BONES, lm.PELVIS), np.zeros(lm.COUNT, int)
PARENTS[[lm.HEAD_PART, *lm.ARM_PARTS[:, 0]]] = CHEST
for _parts, _marks in ((lm.ARM_PARTS, lm.ARMS), (lm.LEG_PARTS, lm.LEGS)):
    PARENTS[_parts[:, 1:]], PIVOTS[_parts] = _parts[:, :-1], _marks[:, :3]
    OWNERS[_marks[:, :3]], OWNERS[_marks[:, 3:]] = _parts, _parts[:, 2:]
PIVOTS[[lm.HEAD_PART, lm.TAIL_PART, CHEST]] = lm.HEAD, lm.TAIL[0], lm.WAIST
OWNERS[[lm.COLLAR, lm.NECK]], OWNERS[[lm.HEAD, lm.CROWN]], OWNERS[lm.TAIL] = CHEST, lm.HEAD_PART, lm.TAIL_PART


@dataclass(frozen=True)
class Body:
    """It stands on Y = 0 and faces +Z."""

    kind: str  # one of `network.KINDS`
    vertices: Floats
    faces: Ints
    weights: Floats  # (V, BONES)
    marks: Floats  # (COUNT, 3)
    known: Mask  # (COUNT,) the marks that are true, and not only something to bend about

    @cached_property
    def parts(self) -> Ints:
        """(V,) the part that each vertex follows most."""
        merged = self.weights[:, :CHEST].copy()
        merged[:, lm.TRUNK_PART] += self.weights[:, CHEST]
        return merged.argmax(axis=1)

    def box(self, *parts: int) -> tuple[Floats, Floats]:
        """The middle and the half size of these parts."""
        own = self.vertices[np.isin(self.parts, parts)]
        own = own if len(own) else self.marks[PIVOTS[list(parts)]]
        return (own.max(axis=0) + own.min(axis=0)) / 2, np.maximum(np.ptp(own, axis=0) / 2, 0.01)

    def keeping(self, faces: Mask) -> "Body":
        used, kept = np.unique(self.faces[faces], return_inverse=True)
        return replace(
            self, vertices=self.vertices[used], faces=kept.reshape(-1, 3), weights=self.weights[used]
        )

    def adding(self, vertices: Floats, faces: Ints, weights: Floats) -> "Body":
        return replace(
            self,
            vertices=np.vstack([self.vertices, vertices]),
            faces=np.vstack([self.faces, faces + len(self.vertices)]),
            weights=np.vstack([self.weights, weights]),
        )

    def with_chest(self) -> "Body":
        """With the spine's landmarks between the sockets, and the trunk shared between hips and chest."""
        marks, weights = self.marks.copy(), self.weights.copy()
        hips, collar = marks[lm.HIP].mean(axis=0), marks[lm.SHOULDER].mean(axis=0)
        marks[: lm.NECK] = hips + np.array([0, 0.4, 0.7, 1])[:, None] * (collar - hips)
        upper = ramp((self.vertices - hips) @ (collar - hips) / np.sum((collar - hips) ** 2), 0.1, 0.75)
        weights[:, [lm.TRUNK_PART, CHEST]] = np.stack([1 - upper, upper], axis=1) * (
            weights[:, [lm.TRUNK_PART]] + weights[:, [CHEST]]
        )
        return replace(self, marks=marks, weights=weights)

    def moved(self, linear: Floats) -> "Body":
        """Each bone under its own (BONES, 3, 3) map, about its joint, which stays on its parent."""
        shifts = np.zeros((BONES, 3))
        for bone in ORDER:
            pivot, parent = self.marks[PIVOTS[bone]], PARENTS[bone]
            joint = linear[parent] @ pivot + shifts[parent] if bone else pivot
            shifts[bone] = joint - linear[bone] @ pivot
        blend = (self.weights @ linear.reshape(BONES, 9)).reshape(-1, 3, 3)
        vertices = np.einsum("vij,vj->vi", blend, self.vertices) + self.weights @ shifts
        marks = np.einsum("mij,mj->mi", linear[OWNERS], self.marks) + shifts[OWNERS]
        return replace(self, vertices=vertices, marks=marks)

    def warped(self, warp) -> "Body":
        return replace(self, vertices=warp(self.vertices), marks=warp(self.marks))

    def stood(self) -> "Body":
        """With its soles on Y = 0, and one unit from there to the crown, or from the hips to the head."""
        floor = np.array([0, self.vertices[np.isin(self.parts, lm.LEG_PARTS), 1].min(), 0])
        size = max(self.marks[lm.CROWN, 1] - floor[1], np.linalg.norm(self.marks[lm.CROWN] - self.marks[0]))
        return self.warped(lambda points: (points - floor) / size)
