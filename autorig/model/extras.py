"""What the bones of `--extra` are: chains that sway, what they must stay clear of, and twist bones."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths, nearest_on_segments
from autorig.model.rig import Rig, Skin

TWIST = "twist"
OWN_TAIL = "template's tail"  # it sways, but unlike the other kinds it is part of the fit


@dataclass(frozen=True)
class Feel:
    hertz: float  # of a bone's swing
    damping: float  # 1 stops it without an overshoot
    hangs: float  # 1 keeps it hanging when its parent tilts, and 0 tilts it along


_TAIL = Feel(4.0, 0.6, 0.0)
FEELS = {  # by the kinds in `Rig.extras`
    "tail": _TAIL,
    OWN_TAIL: _TAIL,
    "hair": Feel(2.2, 0.5, 0.6),
    "skirt": Feel(5.0, 0.6, 0.15),
    "cape": Feel(1.8, 0.6, 0.7),
}
_ON_THE_BACK = Feel(5.0, 0.7, 0.0)
KIND_OPTIONS = {OWN_TAIL: "tail", "cape": "skirt"}  # the kinds that `--extra` calls otherwise
_SOLID = ("hips", "spine", "chest", "upperChest", "UpperLeg", "LowerLeg")
_CLEARANCE = 1.25  # times the flesh's usual radius, since cloth between two chains cuts the corner
_AT_REST = 0.97  # of the way to the nearest joint of a chain, which nothing may push while it rests


def is_fitted(rig: Rig, joint: int) -> bool:
    """Whether a joint is the template's, which a pin can hold, and not one that `--extra` added."""
    return rig.extras.get(rig.names[joint], OWN_TAIL) == OWN_TAIL


def feel_of(rig: Rig, joint: int) -> Feel:
    """Down to the hips a cape lies on the back, and would hang into it in a stoop."""
    kind, middle = rig.extras[rig.names[joint]], (rig.positions[joint] + rig.tips[joint]) / 2
    lies = kind == "cape" and "hips" in rig.roles and middle[1] > rig.positions[rig.roles.index("hips"), 1]
    return _ON_THE_BACK if lies else FEELS[kind]


def chains(rig: Rig) -> list[list[int]]:
    """The joints of each chain that sways, from its root."""
    found: dict[int, list[int]] = {}  # by its last joint so far
    for joint, name in enumerate(rig.names):
        if rig.extras.get(name) in FEELS:
            found[joint] = [*found.pop(int(rig.parents[joint]), ()), joint]
    return list(found.values())


def colliders(rig: Rig, vertices: Floats, skin: Skin) -> dict[int, float]:
    """The radius of a capsule round each bone of the trunk and legs, by its joint."""
    ends, radii = rig.tips[[joint for chain in chains(rig) for joint in chain]], {}
    leaders = with_twists_folded(rig, skin).joints[:, 0]
    for joint, role in enumerate(rig.roles):
        if role.endswith(_SOLID) and len(flesh := vertices[leaders == joint]):
            own, free = (
                lengths(nearest_on_segments(points, rig.positions[joint], rig.tips[joint]) - points)
                for points in (flesh, ends)
            )
            radii[joint] = float(min(_CLEARANCE * np.median(own), _AT_REST * free.min(initial=np.inf)))
    return radii


def with_twists_folded(rig: Rig, skin: Skin) -> Skin:
    """The skin, in which each twist bone's weight is its limb's. A joint may then fill two slots."""
    is_twist = [rig.extras.get(name) == TWIST for name in rig.names]
    return Skin(np.where(is_twist, rig.parents, np.arange(len(is_twist)))[skin.joints], skin.weights)
