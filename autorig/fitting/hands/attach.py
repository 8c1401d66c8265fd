"""Add a template's finger joints to a fitted body."""

from collections.abc import Mapping

import numpy as np

from autorig.fitting.hands import Hand
from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import lengths
from autorig.maths.rotations import bone_axes, carry, cross, unit
from autorig.model import landmarks as lm
from autorig.model.rig import Rig
from autorig.model.template import DIGITS, Finger, Template

NO_FLESH = -1  # the region of a finger that the hand does not have; it moves nothing


def finger_roles(finger: Finger) -> tuple[str, ...]:
    segments = (
        ("Proximal", "Intermediate", "Distal") if finger.digit else ("Metacarpal", "Proximal", "Distal")
    )
    stem = lm.SIDES[finger.side] + DIGITS[finger.digit].capitalize()
    return tuple(stem + segment for segment in segments[: len(finger.names)])


def attach_fingers(
    rig: Rig,
    regions: Ints,
    template: Template,
    hands: tuple[Hand, ...],
    pins: Mapping[str, Floats],
    *,
    always: bool,
) -> tuple[Rig, Ints]:
    """The rig and its joints' regions, with a chain for each digit that was found or pinned, or `always`."""
    names, roles, parents, regions_out = list(rig.names), list(rig.roles), list(rig.parents), list(regions)
    positions, tips, axes = list(rig.positions), list(rig.tips), list(rig.axes)
    for hand in hands:
        wrist = rig.roles.index(lm.SIDES[hand.side] + "Hand")
        chains, palm = carry(hand.frame, hand.layout.chains), unit(hand.frame[:3, :3] @ hand.layout.palm)
        for finger in (finger for finger in template.fingers if finger.side == hand.side):
            real = hand.layout.found[finger.digit] or any(name in pins for name in finger.names)
            if not (real or always):
                continue
            count = len(finger.names)
            chain = _pinned(chains[finger.digit, [*range(count), 3]], [pins.get(n) for n in finger.names])
            # A thumb closes across the palm, towards the far knuckles.
            curl = palm if finger.digit else palm + 1.5 * unit(chains[4, 0] - chains[1, 0])
            bones = np.diff(chain, axis=0)
            parents += [wrist, *range(len(names), len(names) + count - 1)]
            names += finger.names
            roles += finger_roles(finger)
            regions_out += [regions[wrist] if real else NO_FLESH] * count
            positions += list(chain[:-1])
            tips += list(chain[1:])
            axes += list(
                bone_axes(
                    bones,
                    cross(cross(bones[0] + unit(bones.sum(axis=0)) * lengths(bones[0]), curl), bones),
                )
            )
        if any(hand.layout.found):
            tips[wrist] = (
                chains[1:][list(hand.layout.found[1:]), 0].mean(axis=0) if wrist in parents else tips[wrist]
            )
            axes[wrist] = bone_axes(tips[wrist] - positions[wrist], palm)
    rig = Rig(
        tuple(names),
        tuple(roles),
        np.array(parents),
        np.array(positions),
        np.array(tips),
        np.array(axes),
        rig.plan,
    )
    return rig, np.array(regions_out)


def _pinned(chain: Floats, pins: list[Floats | None]) -> Floats:
    """Hold the pinned joints. The others move as the nearest pins do."""
    held = [k for k, pin in enumerate(pins) if pin is not None]
    if not held:
        return chain
    shifts = np.array([pin for pin in pins if pin is not None]) - chain[held]
    return chain + np.stack([np.interp(np.arange(len(chain)), held, column) for column in shifts.T], axis=1)
