"""Sequential thinning in six directions, under (26, 6) adjacency."""

import numpy as np

from autorig.maths.arrays import Bytes, Ints, Mask
from autorig.maths.kernels import kernel, subroutine
from autorig.voxels.grid import neighbour_steps

# A 3 x 3 x 3 neighbourhood is 27 bits, with (x, y, z) at bit 9x + 3y + z.
_CELLS = np.indices((3, 3, 3)).reshape(3, -1)


def _bits(chosen: Mask) -> int:
    return sum(1 << int(bit) for bit in np.flatnonzero(chosen))


_AWAY = np.abs(_CELLS - 1).sum(axis=0)
_N6, _N18, _N26 = _bits(_AWAY == 1), _bits((_AWAY == 1) | (_AWAY == 2)), _bits(_AWAY > 0)
_NOT_FIRST_Y, _NOT_LAST_Y = _bits(_CELLS[1] > 0), _bits(_CELLS[1] < 2)
_NOT_FIRST_Z, _NOT_LAST_Z = _bits(_CELLS[2] > 0), _bits(_CELLS[2] < 2)
_DIRECTIONS = np.array([16, 10, 22, 4, 14, 12])  # up, down, left, right, front, rear
_BEHIND = tuple(_bits((_CELLS[:, way] - 1) @ (_CELLS - 1) < 0) for way in _DIRECTIONS)  # the far 3 x 3 layer


def thin(solid: Mask) -> Mask:
    """Peel a solid down to curves one voxel wide, keeping its components, tunnels and cavities.

    solid: (X, Y, Z) bool, with an empty border. Returns a new array of the same shape.

    Each sub-iteration lists the border voxels of its direction that are simple and are not curve ends,
    takes those farthest along the direction first, and tests each again just before deleting it.
    """
    cells = solid.astype(np.uint8, order="C")
    voxels = np.flatnonzero(cells)
    lists = np.empty((4, len(voxels)), np.int64)
    counts = np.empty(max(solid.shape) + 1, np.int64)
    steps = neighbour_steps(solid.shape)
    _peel(cells.reshape(-1), voxels, np.array(solid.shape), steps, _DIRECTIONS, lists, counts)
    cells &= 1
    return cells.view(bool)


@subroutine
def is_simple(around: int) -> bool:
    """Whether deleting the middle voxel keeps the topology (Bertrand and Malandain, 1994).

    It does when its solid neighbours are one 26-connected piece, and its empty face neighbours are joined
    to each other through the faces of its 18 nearest.
    """
    solid, empty = around & _N26, ~around & _N18
    faces = empty & _N6
    if solid == 0 or faces == 0:
        return False
    piece, before = faces & -faces, 0
    while piece != before and faces & ~piece:
        before = piece
        along_z = (piece << 1 & _NOT_FIRST_Z) | (piece >> 1 & _NOT_LAST_Z)
        along_y = (piece << 3 & _NOT_FIRST_Y) | (piece >> 3 & _NOT_LAST_Y)
        piece = (piece | along_z | along_y | piece << 9 | piece >> 9) & empty
    if faces & ~piece:
        return False
    piece, before = solid & -solid, 0
    while piece != before and piece != solid:
        before = piece
        piece |= (piece << 1 & _NOT_FIRST_Z) | (piece >> 1 & _NOT_LAST_Z)
        piece |= (piece << 3 & _NOT_FIRST_Y) | (piece >> 3 & _NOT_LAST_Y)
        piece = (piece | piece << 9 | piece >> 9) & solid
    return piece == solid


@subroutine
def _deletable(cells: Bytes, at: int, steps: Ints, behind: int) -> bool:
    around = 0
    for bit in range(27):
        around |= (cells[np.uint64(at + steps[bit])] & 1) << bit
    others = around & _N26
    curve_end = others & (others - 1) == 0  # it has one neighbour
    return others & behind != 0 and not curve_end and is_simple(around)


@subroutine
def _anchored(cells: Bytes, at: int, steps: Ints) -> bool:
    """Whether a neighbour is sure to outlast this sub-iteration."""
    anchored = False
    for step in steps:
        anchored |= step != 0 and 0 < cells[at + step] < 7
    return anchored


@kernel("void(u1[::1], i8[::1], i8[::1], i8[::1], i8[::1], i8[:, ::1], i8[::1])")
def _peel(
    cells: Bytes, voxels: Ints, shape: Ints, steps: Ints, directions: Ints, lists: Ints, counts: Ints
) -> None:
    """cells: 0 empty, 1 solid, 3 also on the list of border voxels, 7 also waiting for deletion."""
    border, found, layers, ordered = lists[0], lists[1], lists[2], lists[3]
    size = 0
    for at in voxels:
        for direction in directions:
            if cells[at] == 1 and cells[at + steps[direction]] == 0:
                cells[at], border[size] = 3, at
                size += 1

    # At first a voxel goes only if the layer behind holds another. A ribbon then narrows from its edges;
    # otherwise it would be eaten away from one end, each deletion making the next voxel simple.
    backed, idle, turn = True, 0, 0
    while backed or idle < 6:
        if idle == 6:
            backed, idle = False, 0
        step = steps[directions[turn]]
        behind = _BEHIND[turn] if backed else _N26
        extent = shape[1 if turn < 2 else 0 if turn < 4 else 2]
        for layer in range(extent + 1):
            counts[layer] = 0

        kept = listed = 0
        for k in range(size):
            at = border[k]
            if cells[at] == 0:
                continue
            border[kept] = at
            kept += 1
            if cells[at + step] == 0 and _deletable(cells, at, steps, behind):
                layer = at // abs(step) % extent
                found[listed], layers[listed] = at, extent - 1 - layer if step > 0 else layer
                counts[layers[listed] + 1] += 1
                cells[at] = 7
                listed += 1
        size = kept

        for layer in range(extent):  # a counting sort, farthest first
            counts[layer + 1] += counts[layer]
        for k in range(listed):
            ordered[counts[layers[k]]] = found[k]
            counts[layers[k]] += 1

        for k in range(listed):
            at = ordered[k]
            cells[at] = 3  # a slanted ribbon is listed whole from any side, so some of it has to stay
            if _anchored(cells, at, steps) and _deletable(cells, at, steps, _N26):
                cells[at] = 0
                for direction in directions:
                    if cells[at + steps[direction]] == 1:
                        cells[at + steps[direction]], border[size] = 3, at + steps[direction]
                        size += 1
        idle = 0 if listed else idle + 1
        turn = (turn + 1) % 6
