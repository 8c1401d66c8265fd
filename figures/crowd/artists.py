"""Artists' rigged characters as bodies, from the files that the scorer keeps."""

from pathlib import Path

import numpy as np

from autorig.maths.geometry import FRONT, UP, distance, group_sums, lengths
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from figures.crowd.body import BONES, Body
from figures.variations.known import ARM, LEG, PARTS

_SIDES = ("Left", "Right")
_MARKS = {"Neck": lm.NECK, "Head": lm.HEAD, "Tail1": lm.TAIL[0], "TailEnd": lm.TAIL[2]}
_PARTS = {"Hips": lm.TRUNK_PART, "Head": lm.HEAD_PART}
for _k, _side in enumerate(_SIDES):
    _MARKS |= {_side + n: m for n, m in zip(ARM + LEG, [*lm.ARMS[_k, :3], *lm.LEGS[_k, :3]], strict=True)}
    _PARTS |= {_side + n: p for n, p in zip(ARM + LEG, [*lm.ARM_PARTS[_k], *lm.LEG_PARTS[_k]], strict=True)}
_GRAIN = 0.014  # of its size: vertices within this are merged, which the voxels hardly show


def artists_body(path: Path) -> Body:
    stored = np.load(path)
    vertices, kind = stored["vertices"].astype(float), "quadruped" if "animal" in stored else "biped"
    weights, marks = np.zeros((len(vertices), BONES)), lm.nowhere()
    weights[:, [_PARTS[name] for name in PARTS]] = stored["parts"]
    for name, joint in zip(stored["names"].tolist(), stored["joints"], strict=True):
        if name in _MARKS:
            marks[_MARKS[name]] = joint
    weights /= weights.sum(axis=1, keepdims=True)
    body = Body(kind, vertices, stored["faces"].astype(int), weights, marks, lm.known(marks))
    body = body.keeping(np.ones(len(body.faces), bool))
    size = np.ptp(body.vertices[:, 1 : 2 + (kind == "quadruped")], axis=0).max()
    _add_ends(body, size)
    _add_tail(body, size)
    known = lm.known(marks)
    known[[_MARKS[name] for name in stored["unscored"].tolist()]] = False
    marks = lm.prefer(marks, marks[lm.HIP].mean(axis=0)) - marks[lm.HIP].mean(axis=0) * (1, 0, 1)
    vertices = body.vertices - body.marks[lm.HIP].mean(axis=0) * (1, 0, 1)
    return _merged(Body(kind, vertices, body.faces, body.weights, marks, known), size).with_chest().stood()


def _add_ends(body: Body, size: float) -> None:
    """The files have no end joints, so these are read off the mesh."""
    marks, points = body.marks, body.vertices

    def paw(parts):
        own = points[np.isin(body.parts, parts)]
        sole = own[own[:, 1] < own[:, 1].min() + 0.03 * size]
        heel, toe = sole[:, 2].min(), sole[:, 2].max()
        middle = np.array([(sole[:, 0].min() + sole[:, 0].max()) / 2, own[:, 1].min() + 0.012 * size, 0])
        return middle + (0.3 * heel + 0.7 * toe) * FRONT, middle + toe * FRONT

    hands = []
    for side in range(2):
        marks[[lm.BALL[side], lm.TOE[side]]] = paw(lm.LEG_PARTS[side])
        marks[lm.FINGERTIP[side]] = paw(lm.ARM_PARTS[side])[1]
        _, elbow, wrist, _ = marks[lm.ARMS[side]]
        own = points[np.isin(body.parts, lm.ARM_PARTS[side])]
        out = (own - wrist) @ unit(wrist - elbow)
        hands.append((lengths(own - wrist)[out > 0].max(), own[out > 0.85 * out.max()].mean(axis=0) - wrist))
    head = points[body.parts == lm.HEAD_PART]
    central = head[np.abs(head[:, 0] - marks[lm.HEAD, 0]) < 0.05 * size]
    if body.kind == "quadruped":
        near = central[lengths(central - marks[lm.HEAD]) < 0.35 * size]
        marks[lm.CROWN] = near[near[:, 2] > near[:, 2].max() - 0.02 * size].mean(axis=0)
    else:
        bare = int(hands[1][0] < hands[0][0])  # the other may hold something
        for side in range(2):
            marks[lm.FINGERTIP[side]] = marks[lm.WRIST[side]] + hands[bare][1] * (
                1.06 if side == bare else -1.06,
                1.06,
                1.06,
            )
        marks[lm.CROWN] = marks[lm.HEAD] + UP * max(central[:, 1].max() - marks[lm.HEAD, 1], 0.05 * size)


def _add_tail(body: Body, size: float) -> None:
    """The files count a tail as hips."""
    marks, points = body.marks, body.vertices
    trunk = (body.parts == lm.TRUNK_PART) & (np.abs(points[:, 0] - marks[lm.HIP, 0].mean()) < 0.15 * size)
    if body.kind == "biped":
        root = marks[lm.HIP].mean(axis=0) - 0.15 * size * FRONT
        if points[trunk, 2].min() > root[2] - 0.4 * size:
            return
        marks[lm.TAIL[::2]] = root, points[trunk][points[trunk, 2].argmin()]
    root, _, tip = marks[lm.TAIL]
    if lm.known(root):
        own = trunk & (points[:, 2] < root[2] - 0.01 * size) & ((points - root) @ (tip - root) > 0)
        own &= lengths(points - root) < 1.1 * distance(root, tip)
        body.weights[own] = np.eye(BONES)[lm.TAIL_PART]
        halfway = np.abs(lengths(points[own] - root) - lengths(points[own] - tip)) / distance(root, tip)
        marks[lm.TAIL[1]] = (
            np.average(points[own], axis=0, weights=np.exp(-8 * halfway)) if own.any() else np.nan
        )


def _merged(body: Body, size: float) -> Body:
    keys = np.column_stack([np.rint(body.vertices / (_GRAIN * size)), body.parts])
    number = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    count = np.bincount(number)[:, None]
    vertices, weights = (group_sums(own, number, len(count)) / count for own in (body.vertices, body.weights))
    faces = np.unique(np.sort(number[body.faces], axis=1), axis=0)
    return Body(body.kind, vertices, faces[np.diff(faces).all(axis=1)], weights, body.marks, body.known)
