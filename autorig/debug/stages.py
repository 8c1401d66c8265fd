"""What there is to see of each of the body's stages. A stage that did not run has no scene."""

from collections.abc import Callable
from itertools import product

import numpy as np

from autorig.debug.scene import Scene
from autorig.drawing import FRONT, THREE_QUARTER
from autorig.drawing.colours import CLAY, INK, LEFT, MIDDLE, RIGHT, Colour, weight_colours
from autorig.drawing.solids import Solid, balls, cube_faces, joined, plain, sticks
from autorig.fitting.trace import Trace
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import bounds
from autorig.maths.rotations import carry
from autorig.model.mesh import Mesh
from autorig.model.poses import bent_pose, posed
from autorig.model.rig import Rig
from autorig.skeleton.classify import END, FLOW, INTERNAL
from autorig.voxels.grid import FILLED, Grid, Volume

_KINDS: dict[str, Colour] = {"surface": (120, 180, 250), "filled": (255, 175, 70)}
_CLASSES = {
    END: ("end", (240, 50, 50)),
    FLOW: ("flow", (60, 130, 240)),
    INTERNAL: ("internal", (255, 190, 0)),
}
_JUNCTION: Colour = (170, 60, 220)
_PASSED_OVER: Colour = (150, 150, 150)
_SIDES = {"left": LEFT, "middle": MIDDLE, "right": RIGHT}


def upright_mesh(trace: Trace) -> Mesh:
    """The character in the stages' space; or as it came, if the fit stopped before finding that."""
    assert trace.source is not None
    frame = trace.orientation.frame if trace.orientation else np.eye(4)
    return Mesh(carry(frame, trace.source.vertices), trace.source.faces)


def voxel_cubes(mask: Mask, grid: Grid, colour: Colour) -> Solid:
    corners, faces, voxels = cube_faces(mask)
    return Solid(grid.origin + grid.pitch * corners, faces, _checker(voxels) * colour)


def _mesh(trace: Trace) -> Scene | None:
    mesh, upright = upright_mesh(trace), trace.orientation
    if upright is None:
        return Scene("Mesh, in its own axes", plain(mesh.vertices, mesh.faces, CLAY))
    title = f"Mesh: up {upright.up}, front {upright.front}"
    if upright.body.all():
        return Scene(title, plain(mesh.vertices, mesh.faces, CLAY))
    key = {"analysed": CLAY, "left out": RIGHT}
    parts = [
        plain(mesh.vertices, mesh.faces[upright.body], CLAY),
        plain(mesh.vertices, mesh.faces[~upright.body], RIGHT),
    ]
    return Scene(title, joined(parts), key=key)


def _voxels(trace: Trace) -> Scene | None:
    return (
        Scene("Voxels, cut open on its left", _cut_open(trace.volume), key=_KINDS) if trace.volume else None
    )


def _cut_open(volume: Volume) -> Solid:
    """On the character's left, take away what lies in front of the deepest voxel of each column."""
    grid = volume.grid
    x, _, z = np.indices(grid.shape, sparse=True)
    cut = (grid.origin[0] + grid.pitch * x > 0) & (z > volume.depth.argmax(axis=2)[:, :, None])
    corners, faces, voxels = cube_faces(volume.solid & ~cut)
    filled = volume.kinds[tuple(voxels.T)] == FILLED
    colours = np.where(filled[:, None], _KINDS["filled"], _KINDS["surface"])
    return Solid(grid.origin + grid.pitch * corners, faces, _checker(voxels) * colours)


def _checker(voxels: Ints) -> Floats:
    """(V, 1) shades, without which a flat wall would show no voxels."""
    return 1 - 0.1 * (voxels.sum(axis=1, keepdims=True) % 2)


def _curves(trace: Trace) -> Scene | None:
    if trace.curves is None or trace.volume is None:
        return None
    solid = voxel_cubes(trace.volume.solid, trace.volume.grid, CLAY)
    return Scene(
        "Thinned", voxel_cubes(trace.curves, trace.volume.grid, INK), Mesh(solid.vertices, solid.faces)
    )


def _skeleton(trace: Trace) -> Scene | None:
    if trace.skeleton is None or trace.volume is None:
        return None
    skeleton, pitch = trace.skeleton, trace.volume.grid.pitch
    pieces = [
        balls(skeleton.points[skeleton.classes == kind], pitch * (0.7 if kind == FLOW else 0.9), colour)
        for kind, (_, colour) in _CLASSES.items()
    ]
    pieces.append(balls(skeleton.points[skeleton.junctions], 1.5 * pitch, _JUNCTION))
    key = dict(_CLASSES.values()) | {"merged": _JUNCTION}
    return Scene("Skeleton", joined(pieces), upright_mesh(trace), key=key)


def _ends(trace: Trace) -> Scene | None:
    if trace.match is None or trace.skeleton is None:
        return None
    found = trace.match
    pieces = [_octants(trace.skeleton.points, found.centre)]
    pieces += [sticks(path[:-1], path[1:], 0.002, _PASSED_OVER) for path in found.candidates]
    names = ("head", "left hand", "right hand", "left foot", "right foot")
    labels, missing = [], []
    for name, branch in zip(names, (found.head, *found.arms, *found.legs), strict=True):
        if branch is None:
            missing.append(name)
            continue
        path, colour = branch.points, _SIDES.get(name.split()[0], MIDDLE)
        pieces += [sticks(path[:-1], path[1:], 0.005, colour), balls(path[-1:], 0.013, colour)]
        labels.append((path[-1], name))
    title = f"No {', '.join(missing)}" if missing else "Octants and ends"
    key = _SIDES | {"passed over": _PASSED_OVER}
    return Scene(title, joined(pieces), upright_mesh(trace), key=key, labels=tuple(labels))


def _octants(points: Floats, centre: Floats) -> Solid:
    """The edges of the eight boxes into which `centre` splits the points' bounds."""
    low, high = bounds(points)
    lattice = np.array(list(product(*zip(low, centre, high, strict=True)))).reshape(3, 3, 3, 3)
    starts, ends = (
        np.concatenate([lattice.take(i, axis) for axis in range(3)]).reshape(-1, 3) for i in (0, 2)
    )
    return sticks(starts, ends, 0.001, _JUNCTION)


def _rig(title: str, trace: Trace, rig: Rig | None) -> Scene | None:
    return Scene(title, backdrop=upright_mesh(trace), rig=rig, key=_SIDES) if rig else None


def _weights(trace: Trace) -> Scene | None:
    if trace.skin is None:
        return None
    mesh = upright_mesh(trace)
    return Scene("Weights", Solid(mesh.vertices, mesh.faces, weight_colours(trace.skin)))


def _pose(trace: Trace) -> Scene | None:
    if trace.rig is None or trace.skin is None:
        return None
    mesh, moves = upright_mesh(trace), trace.rig.moves(bent_pose(trace.rig))
    solid = Solid(trace.skin.deform(mesh.vertices, moves), mesh.faces, weight_colours(trace.skin))
    return Scene("Test pose", solid, rig=posed(trace.rig, moves), views=(THREE_QUARTER, FRONT))


# By file name. The numbers 1 to 8 are those of the method's steps.
STAGES: dict[str, Callable[[Trace], Scene | None]] = {
    "00-mesh": _mesh,
    "01-voxels": _voxels,
    "02-thinned": _curves,
    "03-skeleton": _skeleton,
    "04-ends": _ends,
    "05-rescaled": lambda trace: _rig("Rig, rescaled", trace, trace.rescaled),
    "06-snapped": lambda trace: _rig("Rig, snapped", trace, trace.snapped),
    "07-refined": lambda trace: _rig("Rig, refined", trace, trace.refined),
    "08-weights": _weights,
    "09-pose": _pose,
}
