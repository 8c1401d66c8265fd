"""Find which way a body stands and faces, from its shape."""

from dataclasses import dataclass

import numpy as np

from autorig.fitting.body import without_specks_underfoot
from autorig.fitting.cues import View, facing, standing
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds, group_bounds, used_points
from autorig.maths.rotations import affine, cross
from autorig.model.errors import Unfit
from autorig.model.options import AXES
from autorig.model.surface import Surface
from autorig.voxels.grid import Volume
from autorig.voxels.voxelise import solidify

Axes = tuple[str | None, str | None]  # up and front, where they are known

_COARSE_VOXELS = 120_000  # in the box; it gives a person about 80 along the height
_COARSE_LONGEST = 96
_SOLES = 3  # coarse voxels
_WIDEST = 12.0  # over the height; a person lying down with --up mistaken comes to 7
_FLATTEST = 0.01  # thickness over length, below which a mesh is a sheet

# A declared axis wins unless the shape speaks clearly against it. The scale is that of `cues`.
_DECLARED_UP, _DECLARED_FRONT = 1.0, 0.6
_MIRROR_WEIGHT = 6.0  # a body matches itself almost wholly left to right, and about four fifths front to back


@dataclass(frozen=True)
class Orientation:
    up: str
    front: str
    frame: Floats  # (4, 4) to the stages' space: height 1, soles at Y = 0, mirror plane at X = 0
    body: Mask  # (F,) the faces to analyse, now without a pedestal and specks
    up_margin: float  # how far the choice led the next best; infinite if the user made it
    front_margin: float


def axis_vector(name: str) -> Floats:
    return np.eye(3)["xyz".index(name[1])] * (1 if name[0] == "+" else -1)


def turn_for(up: str, front: str) -> Floats:
    """The (3, 3) turn that takes these axes to +Y and +Z."""
    return np.array([cross(axis_vector(up), axis_vector(front)), axis_vector(up), axis_vector(front)]) + 0.0


def orient(
    surface: Surface,
    body: Mask,
    chosen: Axes = (None, None),
    declared: Axes = (None, None),
) -> Orientation:
    """Score all 24 axis orientations on a coarse solid: first the way up, then the way it faces.

    chosen: the (up, front) that the user insists on.  declared: those that the file's format suggests.
    """
    faces = surface.faces[body]
    used = used_points(faces, len(surface.points))
    low, high = bounds(surface.points[used])
    size, centre = high - low, (low + high) / 2
    if size.min() <= _FLATTEST * size.max():
        cause = "the mesh is flat, or a stray vertex far away makes it seem so"
        raise Unfit(cause, "give a character with some thickness, and delete such vertices")
    pitch = max(
        size.max() / _COARSE_LONGEST, (np.prod(size / size.max()) / _COARSE_VOXELS) ** (1 / 3) * size.max()
    )
    volume = solidify(surface.points - centre, faces, pitch, size.max())
    mirrors = [_mirror_plane(volume.solid, axis) for axis in range(3)]

    views, scores = {}, {}
    for up in AXES if chosen[0] is None else chosen[:1]:
        for front in AXES[::2] if chosen[1] is None else chosen[1:]:
            if up and front and up[1] != front[1]:
                turn = turn_for(up, front)
                layer, match = mirrors[int(np.abs(turn[0]).argmax())]
                views[up, front] = View.of(volume, turn, layer)
                scores[up, front] = standing(views[up, front]) + _MIRROR_WEIGHT * match
                scores[up, front] += (
                    _DECLARED_UP * (up == declared[0]) * (1 if front[1] == (declared[1] or front)[1] else 0.5)
                )
    (up, front), *others = sorted(scores, key=scores.__getitem__, reverse=True)
    up_margin = scores[up, front] - max((scores[other] for other in others), default=-np.inf)

    view, ahead = views[up, front], np.inf
    if chosen[1] is None:
        ahead = facing(view, volume.grid.cells(surface.points[used] - centre))
        if declared[1] and declared[1][1] == front[1] and up == declared[0]:
            ahead += _DECLARED_FRONT if declared[1] == front else -_DECLARED_FRONT
        front = front if ahead >= 0 else "-" + front[1]

    turn = turn_for(up, front)
    lateral = int(np.abs(turn[0]).argmax())
    plane = centre[lateral] + volume.grid.origin[lateral] + mirrors[lateral][0] * pitch
    body = body.copy()
    body[body] = _on_the_body(surface.points - centre, surface.shells, faces, volume, view)
    body = without_specks_underfoot(surface, body, turn[1])
    frame = _unit_frame(surface, body, turn, plane * turn[0, lateral], pitch)
    return Orientation(up, front, frame, body, up_margin, abs(ahead))


def _mirror_plane(solid: Mask, axis: int) -> tuple[float, float]:
    """The layer across `axis`, to half a voxel, that best mirrors the solid, and the mirrored share."""
    count = solid.shape[axis]
    layers = np.moveaxis(solid, axis, 0).reshape(count, -1)
    layers = layers[:, layers.any(axis=0)].astype(np.float32)
    overlap = np.bincount(
        np.add.outer(np.arange(count), np.arange(count)).ravel(), (layers @ layers.T).ravel()
    )
    return float(overlap.argmax() / 2), float(overlap.max() / layers.sum())


def _on_the_body(points: Floats, shells: Ints, faces: Ints, volume: Volume, view: View) -> Mask:
    """Which faces are in the solid, which has no specks, and reach above any pedestal.

    The coarse pedestal takes in the soles, so a shell that only dips into it stays whole.
    """
    cells = volume.grid.cells(points)
    kept = volume.solid[tuple(cells.T)]
    if view.ground > view.bottom:
        rows, lowest = view.place(cells)[:, 1], np.full(shells.max() + 1, view.top)
        np.minimum.at(lowest, shells, rows)
        kept &= (rows >= view.ground) | (lowest[shells] >= max(view.ground - _SOLES, view.bottom + 1))
    return kept[faces[:, 0]] | kept[faces[:, 1]] | kept[faces[:, 2]]


def _unit_frame(surface: Surface, body: Mask, turn: Floats, plane: float, pitch: float) -> Floats:
    used = used_points(surface.faces[body], len(surface.points))
    points, shells = surface.points[used] @ turn.T, surface.shells[used]
    low, high = bounds(points)
    # A shell that straddles the coarse plane evenly gives its exact place.
    present, shells = np.unique(shells, return_inverse=True)
    shell_low, shell_high = group_bounds(points, shells, len(present))
    middles = np.append((shell_low + shell_high)[:, 0], low[0] + high[0]) / 2
    near = middles[np.abs(middles - plane) < 0.75 * pitch]
    origin = np.array([np.median(near) if len(near) else plane, low[1], (low[2] + high[2]) / 2])
    height = high[1] - low[1]
    if (high - low).max() > _WIDEST * height:
        raise Unfit("it does not look like a character: it is many times wider than tall", "check --up")
    return affine(turn / height, -origin / height)
