"""What there is to see of each of the body's stages. A stage that did not run has no scene."""

from collections.abc import Callable

import numpy as np

from autorig.debug.scene import Scene
from autorig.drawing import FRONT, THREE_QUARTER
from autorig.drawing.colours import CLAY, INK, LEFT, MIDDLE, RIGHT, Colour, bone_key, weight_colours
from autorig.drawing.solids import Solid, balls, cube_faces, joined, plain, sticks
from autorig.fitting.trace import Trace
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.rotations import carry
from autorig.model import landmarks as lm
from autorig.model.mesh import Mesh
from autorig.model.plan import PLANS
from autorig.model.poses import bent_pose, depths_below, posed
from autorig.model.rig import Rig, Skin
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
_PARTS: dict[str, Colour] = {
    **{
        "trunk": (170, 175, 185),
        "head": (250, 215, 80),
        "upper limb": (70, 140, 240),
        "lower limb": (90, 210, 130),
    },
    **{"hand, foot": (235, 100, 60), "tail": (170, 60, 220), "scenery": (70, 60, 50)},
}
_PART_NAMES = ("trunk", "head", *("upper limb", "lower limb", "hand, foot") * 4, "tail", "scenery")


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


def _parts(trace: Trace) -> Scene | None:
    if trace.evidence is None:
        return None
    mesh = upright_mesh(trace)
    chances = trace.evidence.parts_at(mesh.vertices)
    colours = (
        chances @ np.array([_PARTS[name] for name in _PART_NAMES]) + (1 - chances.sum(axis=1))[:, None] * CLAY
    )
    return Scene("Parts, as the prior sees them", Solid(mesh.vertices, mesh.faces, colours), key=_PARTS)


def _ends(trace: Trace) -> Scene | None:
    if trace.match is None or trace.anatomy is None:
        return None
    found = trace.match
    pieces = [sticks(path[:-1], path[1:], 0.002, _PASSED_OVER) for path in found.candidates]
    limbs = [("head", lm.HEAD_REGION, lm.SPINE[lm.HEAD : lm.CROWN])]
    for pair in PLANS[trace.anatomy.template.plan].pairs:
        names = (f"{side} {pair.name}" for side in lm.SIDES)
        limbs += zip(names, pair.regions, pair.marks[:, :3], strict=True)
    if lm.known(found.marks[lm.TAIL[0]]):
        limbs.append(("tail", lm.TAIL_REGION, lm.TAIL))
    for name, region, marks in limbs:
        colour = _SIDES.get(name.split()[0], MIDDLE)
        pieces.append(balls(found.marks[marks], 0.013, colour))
        if (path := found.branches.get(region)) is not None:
            pieces.append(sticks(path[:-1], path[1:], 0.005, colour))
    labels = tuple((found.marks[marks[-1]], name) for name, _, marks in limbs)
    key = _SIDES | {"passed over": _PASSED_OVER}
    return Scene("Branches and their joints", joined(pieces), upright_mesh(trace), key=key, labels=labels)


def _rig(title: str, trace: Trace, rig: Rig | None) -> Scene | None:
    return Scene(title, backdrop=upright_mesh(trace), rig=rig, key=_SIDES) if rig else None


def _weights(trace: Trace) -> Scene | None:
    if trace.rig is None or trace.skin is None:
        return None
    mesh = upright_mesh(trace)
    solid = Solid(mesh.vertices, mesh.faces, weight_colours(trace.skin))
    return Scene("Weights", solid, key=_body_key(trace.rig, trace.skin))


def _body_key(rig: Rig, skin: Skin) -> dict[str, Colour]:
    """Fingers have theirs beside the close-ups."""
    fingers = np.maximum(depths_below(rig, "leftHand"), depths_below(rig, "rightHand")) > 0
    return bone_key(rig.names, np.intersect1d(skin.joints[:, 0], np.flatnonzero(~fingers)))


def _pose(trace: Trace) -> Scene | None:
    if trace.rig is None or trace.skin is None:
        return None
    mesh, moves = upright_mesh(trace), trace.rig.moves(bent_pose(trace.rig))
    solid = Solid(trace.skin.deform(mesh.vertices, moves), mesh.faces, weight_colours(trace.skin))
    key = _body_key(trace.rig, trace.skin)
    return Scene("Test pose", solid, rig=posed(trace.rig, moves), key=key, views=(THREE_QUARTER, FRONT))


# By file name. The numbers 1 to 8 are those of the method's steps.
STAGES: dict[str, Callable[[Trace], Scene | None]] = {
    "00-mesh": _mesh,
    "00-parts": _parts,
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
