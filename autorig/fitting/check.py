"""Judge a rig with no truth at hand. Each doubt has a stable code, listed in docs/warnings.md."""

from collections.abc import Iterator

import numpy as np

from autorig.fitting.match import Match
from autorig.fitting.orient import Orientation
from autorig.maths.arrays import Floats, Ints, Mask
from autorig.maths.geometry import UP, angle, arc_lengths, lengths, nearest_on_segments
from autorig.model import landmarks as lm
from autorig.model.poses import bent_pose
from autorig.model.rig import Doubt, Rig, Skin
from autorig.model.surface import Surface
from autorig.voxels.grid import Volume

_CLEAR_MARGIN = 0.3  # a third of one clear sign of the way up or the front
_HANGING = 55.0  # degrees from straight down; such an arm may run on unseen along the trunk
_CLEAR_ARM = 0.16  # the score of an arm with a free elbow, on a toon
_LEAST_FREE_ARM = 0.4  # share of its length; with less, even the elbow is against the body
_MOST_HIDDEN_LEG = 0.55  # share of the hip's height; with more, even the knee is out of sight
_MOST_OUTSIDE = 0.025  # of the height: about a limb's radius
_MOST_PINNED_OUTSIDE = 0.05  # a user may have reasons for a little more
_MOST_UNEVEN = 0.2  # difference between left and right, over the longer
_SHORTEST_TRUNK = 0.08  # of the height; a toon two heads tall has half as much again
_MOST_LEAN = 20.0  # degrees, of the spine
_MOST_CROUCH = 45.0  # degrees, at the knee
_HOCK = 0.07  # of the height, behind the shin bone: twice the radius of a calf
_HAND_SHARES = (0.12, 0.45)  # of the arm's length
_TORN_STRETCH = 4.0  # a bent joint stretches skin up to about three times
_MOST_TORN = 0.01  # share of the area
_STRETCH_FACES = 3000

_PIN = "check it with `autorig view`, and pin the joints that are off"


def check_orientation(orientation: Orientation) -> Iterator[Doubt]:
    if min(orientation.up_margin, orientation.front_margin) < _CLEAR_MARGIN:
        taken = f"up was taken to be {orientation.up} and the front {orientation.front}"
        yield Doubt(
            "orientation_unclear", "body", f"the orientation is unclear: {taken}; set --up and --front"
        )


def check_limbs(
    marks: Floats, found: Match, crotch: float, free_arms: tuple[float, float], held: Floats
) -> Iterator[Doubt]:
    """Were the limbs seen, and do they have a body's proportions? The user answers for what is pinned."""
    pinned = lm.known(held)
    for side, name in enumerate(lm.SIDES):
        arm, leg = f"{name} arm", f"{name} leg"
        branch, spans = found.arms[side], arc_lengths(marks[lm.ARMS[side]])
        hangs = angle(marks[lm.SHOULDER[side]] - marks[lm.WRIST[side]], UP) < _HANGING
        if pinned[lm.SHOULDER[side]] and pinned[lm.WRIST[side]]:
            pass
        elif not branch or (hangs and branch.score < _CLEAR_ARM) or free_arms[side] < _LEAST_FREE_ARM:
            cause = f"the {arm} cannot be told from the body, so its joints are guessed"
            yield Doubt("arm_fused", arm, f"{cause}; pose it away from the body, or pin its joints")
        elif not pinned[lm.WRIST[side]] and not _HAND_SHARES[0] < 1 - spans[2] / spans[3] < _HAND_SHARES[1]:
            yield Doubt("proportions", arm, f"the {name} hand is an unusual share of its arm; {_PIN}")

        hip, knee, ankle = marks[lm.LEGS[side, :3]]
        if pinned[lm.HIP[side]] and pinned[lm.KNEE[side]]:
            pass
        elif not (curve := found.legs[side]):
            yield Doubt("leg_missing", leg, f"the {leg} was not found, so its joints are guessed; pin them")
        elif crotch < (1 - _MOST_HIDDEN_LEG) * hip[1]:
            cause = f"most of the {leg} is hidden or joined to the other, so its hip and knee are guessed"
            yield Doubt("leg_hidden", leg, f"{cause}; --ignore what covers it, or pin them")
        elif angle(knee - hip, ankle - knee) > _MOST_CROUCH or _has_hock(curve.points, knee, ankle):
            yield Doubt("proportions", leg, f"the {leg} is crouched; {_PIN}")

    for part, limbs in (("arms", lm.ARMS), ("legs", lm.LEGS)):
        left, right = (arc_lengths(marks[limb[:3]])[-1] for limb in limbs)
        if abs(left - right) > _MOST_UNEVEN * max(left, right) and not pinned[limbs[:, 2]].all():
            yield Doubt(
                "uneven", part, f"the {part} came out at different lengths; --ignore what it holds, or {_PIN}"
            )
    if (
        marks[lm.SHOULDER, 1].min() - marks[lm.HIP, 1].max() < _SHORTEST_TRUNK
        and not pinned[lm.SHOULDER].all()
    ):
        yield Doubt("proportions", "spine", f"the shoulders came out hardly above the hips; {_PIN}")
    elif angle(marks[lm.COLLAR] - marks[lm.PELVIS], UP) > _MOST_LEAN and not pinned[lm.PELVIS]:
        yield Doubt("proportions", "spine", f"the spine leans far from upright; {_PIN}")


def _has_hock(curve: Floats, knee: Floats, ankle: Floats) -> bool:
    shin = curve[(curve[:, 1] > ankle[1] + _MOST_OUTSIDE) & (curve[:, 1] < knee[1])]
    return bool((nearest_on_segments(shin, knee, ankle) - shin)[:, 2].max(initial=0) > _HOCK)


def check_inside(rig: Rig, joints: Ints, volume: Volume) -> Iterator[Doubt]:
    """joints: those that have to lie in the body, with the middles of their bones."""
    inside = _near(volume, rig.positions[joints], _MOST_OUTSIDE)
    inside &= _near(volume, (rig.positions + rig.tips)[joints] / 2, _MOST_OUTSIDE)
    if not inside.all():
        names = ", ".join(rig.names[joint] for joint in joints[~inside])
        yield Doubt("joint_outside", names, f"bones run outside the body ({names}); {_PIN}")


def check_pins(rig: Rig, pinned: Ints, volume: Volume) -> Iterator[Doubt]:
    outside = pinned[~_near(volume, rig.positions[pinned], _MOST_PINNED_OUTSIDE)]
    if len(outside):
        names = ", ".join(rig.names[joint] for joint in outside)
        cause = f"pins lie far outside the body ({names})"
        yield Doubt("pin_outside", names, f"{cause}; move them, or check that they were made for this mesh")


def _near(volume: Volume, points: Floats, reach: float) -> Mask:
    around = reach * np.mgrid[-1:1:7j, -1:1:7j, -1:1:7j].reshape(3, -1).T
    return volume.grid.sample(volume.solid, points[:, None] + around).max(axis=1)


def check_stretch(surface: Surface, rig: Rig, skin: Skin) -> Iterator[Doubt]:
    """Pose a sample of the faces, and see whether they are torn apart."""
    some = slice(None, None, len(surface.faces) // _STRETCH_FACES + 1)
    corners, areas = surface.faces[some].ravel(), surface.areas[some]
    rest = surface.points[corners]
    posed = Skin(skin.joints[corners], skin.weights[corners]).deform(rest, rig.moves(bent_pose(rig)))
    before, after = (
        lengths(p - np.roll(p, 1, axis=1)) for p in (rest.reshape(-1, 3, 3), posed.reshape(-1, 3, 3))
    )
    torn = (after > _TORN_STRETCH * before + 0.01).any(axis=1)
    if areas[torn].sum() > _MOST_TORN * areas.sum():
        name = rig.names[np.bincount(skin.joints[corners[::3][torn], 0], areas[torn]).argmax()]
        cause = f"the surface near {name} stretches badly in a test pose"
        yield Doubt("stretch", name, f"{cause}; separate what is joined there, or {_PIN}")
