"""Add the bones of `--extra` to a rig, after its own, and hand them their share of the skin."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import LEFT, lengths, ramp
from autorig.maths.rotations import bone_axes, cross
from autorig.model import landmarks as lm
from autorig.model.extras import OWN_TAIL, TWIST
from autorig.model.rig import MAX_INFLUENCES, Rig, Skin
from autorig.model.surface import Surface
from autorig.skinning.body import Body
from autorig.skinning.cloth import Cloth
from autorig.skinning.diffuse import NEGLIGIBLE, faded, fields
from autorig.skinning.ownership import Ownership
from autorig.skinning.proxy import Proxy
from autorig.skinning.strands import Strands, cloth_strands, hair_strands, tail_strands

_NAMES = {"tail": "Tail", "hair": "Hair", "skirt": "Skirt", "cape": "Skirt"}
_FADE = 0.012  # of the height, over which a chain lets go where its part is one skin with the body
_TAKES_OVER = 0.7  # of its first bone: from here on a chain has all the weight
_STILL_FREE = 0.25  # share of its area that a thing needs unbound, to sway
_TWISTED = ("UpperArm", "LowerArm", "UpperLeg")


def add_extras(
    wanted: tuple[str, ...],
    surface: Surface,
    proxy: Proxy,
    owners: Ownership,
    cloth: Cloth,
    body: Body,
    skin: Skin,
) -> tuple[Rig, Skin]:
    """wanted: of `EXTRAS`.  skin: of the surface's points.

    surface: with no area on what `--follow` binds, since a chain there would move nothing.
    """
    rig, found = body.rig, list[Strands]()
    own_tail = np.array(rig.names)[body.regions == lm.TAIL_REGION].tolist()
    if "tail" in wanted:
        rig = replace(rig, extras=dict.fromkeys(own_tail, OWN_TAIL))
        found += () if own_tail else tail_strands(owners, rig, body.tail)
    if "hair" in wanted:
        found += hair_strands(proxy, owners, rig, body.marks)
    if "skirt" in wanted:
        found += cloth_strands(proxy, cloth, rig, body.marks)
    free = np.bincount(proxy.node_of, surface.point_areas())
    found = [strands for strands in found if free @ strands.nodes > _STILL_FREE * proxy.areas @ strands.nodes]
    if found:
        labels = np.select([strands.nodes for strands in found], range(1, len(found) + 1))
        for strands, hold in zip(
            found, fields(surface, proxy, labels, len(found) + 1, _FADE).T[1:], strict=True
        ):
            rig, skin = _with_chains(rig, skin, strands, surface.points, hold)
    return _with_twists(rig, skin, surface.points) if TWIST in wanted else (rig, skin)


def _with_chains(rig: Rig, skin: Skin, strands: Strands, places: Floats, hold: Floats) -> tuple[Rig, Skin]:
    """A point follows the two nearest chains, and two bones of each."""
    points, first = np.flatnonzero(hold), len(rig.names)
    aways, alongs = np.array([_beside(places[points], curve) for curve in strands.curves]).transpose(1, 2, 0)
    pulls = 1 / (aways**2 + 1e-8)
    if len(strands.curves) > 2:
        pulls = np.maximum(pulls - np.sort(pulls, axis=1)[:, -3:-2], 0) + 1e-12 * pulls
    pulls *= hold[points, None] * ramp(alongs, 0, _TAKES_OVER) / pulls.sum(axis=1, keepdims=True)

    taken = []
    for curve, parent, pull, along in zip(strands.curves, strands.parents, pulls.T, alongs.T, strict=True):
        bones = len(curve) - 1
        nearness = 1 - np.abs(np.clip(along - 0.5, 0, bones - 1)[:, None] - np.arange(bones))
        taken.append(pull[:, None] * np.maximum(nearness, 0))
        for bone, name in enumerate(_free_names(rig, strands.kind, bones)):
            span = curve[bone + 1] - curve[bone]
            above = len(rig.names) - 1 if bone else parent
            rig = _grown(
                rig, name, strands.kind, above, curve[bone : bone + 2], bone_axes(span, cross(LEFT, span))
            )
    kept = skin.weights[points] * np.maximum(1 - pulls.sum(axis=1, keepdims=True), 0)
    return rig, _heaviest(skin, points, kept, first, np.hstack(taken))


def _beside(points: Floats, curve: Floats) -> tuple[Floats, Floats]:
    """Each point's distance from a curve, and its place along it, in bones."""
    starts, spans = curve[:-1], np.diff(curve, axis=0)
    sizes = lengths(spans)[:, None] ** 2 + 1e-18
    ahead = spans @ points.T - np.sum(spans * starts, axis=1, keepdims=True)  # (bones, N)
    shares = np.clip(ahead / sizes, 0, 1)
    to_starts = lengths(points) ** 2 - 2 * starts @ points.T + lengths(starts)[:, None] ** 2
    squares = np.maximum(to_starts + shares * (shares * sizes - 2 * ahead), 1e-12)
    least = squares.min(axis=0)
    nearness = (least / squares) ** 16  # a soft minimum, or the place would jump on the inside of a bend
    places = np.arange(len(spans))[:, None] + shares
    return np.sqrt(least), (nearness * places).sum(axis=0) / nearness.sum(axis=0)


def _with_twists(rig: Rig, skin: Skin, places: Floats) -> tuple[Rig, Skin]:
    """A twist bone has its limb's weight at the end that must not roll with the limb: socket or wrist."""
    limbs, first = [joint for joint, role in enumerate(rig.roles) if role.endswith(_TWISTED)], len(rig.names)
    points = np.flatnonzero(np.isin(skin.joints, limbs).any(axis=1))
    kept, joints, taken = skin.weights[points], skin.joints[points], []
    for limb in limbs:
        start, span = rig.positions[limb], rig.tips[limb] - rig.positions[limb]
        along = ramp((places[points] - start) @ span / (span @ span), 0.1, 0.9)
        share = along if rig.roles[limb].endswith("LowerArm") else 1 - along
        given = kept * (joints == limb) * share[:, None]
        kept = kept - given
        taken.append(given.sum(axis=1))
        name = next(_unused(rig, (f"{rig.names[limb]}Twist{k if k > 1 else ''}" for k in count(1))))
        rig = _grown(rig, name, TWIST, limb, start + np.outer([0.5, 1], span), rig.axes[limb])
    return rig, _heaviest(skin, points, kept, first, np.column_stack(taken)) if taken else skin


def _heaviest(skin: Skin, points: Ints, kept: Floats, first: int, taken: Floats) -> Skin:
    """kept: (N, 4) what is left of these points' weights.  taken: (N, K) by the joints from `first` on."""
    weights = np.hstack([kept, taken])
    order = np.argsort(-weights, axis=1, kind="stable")[:, : MAX_INFLUENCES + 1]
    old = np.take_along_axis(skin.joints[points], np.minimum(order, MAX_INFLUENCES - 1), axis=1)
    result = Skin(skin.joints.copy(), skin.weights.copy())
    joints = np.where(order < MAX_INFLUENCES, old, first + order - MAX_INFLUENCES)
    top = np.take_along_axis(weights, order, axis=1)
    result.joints[points], result.weights[points] = faded(joints, top, NEGLIGIBLE)
    return result


def _free_names(rig: Rig, kind: str, bones: int) -> list[str]:
    """Tail1, Tail2...; and for the others, by chain and bone: Hair1_1, Hair1_2..."""
    stem = _NAMES[kind]
    if kind != "tail":
        stem = next(_unused(rig, (f"{stem}{k}_1" for k in count(1))))[:-1]
    names = _unused(rig, (f"{stem}{k}" for k in count(1)))
    return [next(names) for _ in range(bones)]


def _unused(rig: Rig, names: Iterator[str]) -> Iterator[str]:
    taken = {name.casefold() for name in rig.names}
    return (name for name in names if name.casefold() not in taken)


def _grown(rig: Rig, name: str, kind: str, parent: int, ends: Floats, axes: Floats) -> Rig:
    return replace(
        rig,
        names=(*rig.names, name),
        roles=(*rig.roles, ""),
        parents=np.append(rig.parents, parent),
        positions=np.vstack([rig.positions, ends[0]]),
        tips=np.vstack([rig.tips, ends[1]]),
        axes=np.concatenate([rig.axes, axes[None]]),
        extras={**rig.extras, name: kind},
    )
