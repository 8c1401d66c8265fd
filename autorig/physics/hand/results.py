"""What a trial leaves for an engine, for a picture and for a record."""

from dataclasses import replace
from typing import Any

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import vertex_normals
from autorig.maths.rotations import carry, unit
from autorig.model.motion import Motion, chained, on_rig
from autorig.model.rig import Rig
from autorig.physics.hand.anatomy import Anatomy
from autorig.physics.hand.trial import FPS, Trial
from autorig.physics.hand.world import Moment, skinned

RECORD_FORMAT = 1
_RECORD_EVERY = 2  # moments


def target_turns(hand: Anatomy, motion: Motion) -> Floats:
    """(F, B, 3, 3) the turns of the hand's bones in a motion of its rig, as its palm sees them."""
    turns, axes = motion.turns[:, hand.joints], hand.frame[:3, :3]
    return axes.T @ turns[:, :1].mT @ turns @ axes


def motion_of(hand: Anatomy, moments: list[Moment], rig: Rig, body: Motion | None) -> Motion:
    """The simulated fingers, on a body at rest, or one that plays a motion at FPS and keeps its last pose."""
    if body is None:
        body = on_rig(rig, "", FPS, np.tile(np.eye(3), (1, len(rig.names), 1, 1)), np.zeros((1, 3)))
    frames, axes = np.minimum(np.arange(len(moments)), len(body.turns) - 1), hand.frame[:3, :3]
    turns, offsets = (each[frames] for each in body.local())
    own = axes @ np.array([moment.moves[:, :3, :3] for moment in moments]) @ axes.T
    for joint in hand.joints[1:]:  # an engine's bones within the palm stay as they were simulated: still
        while (joint := rig.parents[joint]) != hand.joints[0]:
            turns[:, joint] = np.eye(3)
    turns[:, hand.joints[1:]] = own[:, hand.parents[1:]].mT @ own[:, 1:]
    turns, positions = chained(rig.parents, turns, offsets)
    return replace(body, fps=FPS, turns=turns, positions=positions)


def squeeze(trial: Trial, moments: list[Moment]) -> tuple[dict[str, Floats], Floats]:
    """The flesh in the last of the moments as a morph target, and its (F,) nearest weight in each of them.

    The target has the (V, 3) changes of the character's positions and normals, in the bind pose.
    """
    hand, to_points = trial.hand, trial.tissue.to_points
    last = to_points @ moments[-1].shifts
    turned = unit(vertex_normals(hand.points + last, hand.faces)) - unit(
        vertex_normals(hand.points, hand.faces)
    )
    changes = {
        name: np.vstack([change @ hand.frame[:3, :3].T, np.zeros(3)])[hand.point_of]
        for name, change in (("POSITION", last), ("NORMAL", turned))
    }
    likeness = np.array([np.vdot(to_points @ moment.shifts, last) for moment in moments])
    return changes, np.clip(likeness / (likeness[-1] or 1), 0, 1)


def object_path(trial: Trial, moments: list[Moment]) -> Floats:
    """(F, 4, 4) from the object as it was read, to the character in its bind pose."""
    return trial.hand.frame @ np.array([moment.place for moment in moments]) @ trial.prop.from_file


def skin_of(trial: Trial, moment: Moment) -> Floats:
    """(P, 3) the hand's points."""
    return skinned(
        trial.hand.points + trial.tissue.to_points @ moment.shifts, trial.hand.weights, moment.moves
    )


def pressures_of(hand: Anatomy, moment: Moment) -> Floats:
    """(P,) pascals, over the skin round each point."""
    return moment.pushes @ hand.spots / np.maximum(hand.spots.sum(axis=0), 1e-9) / hand.spot_area


def record(trial: Trial) -> dict[str, Any]:
    frames = np.arange(len(trial.moments))[::-_RECORD_EVERY][::-1]
    hand, moments = trial.hand, [trial.moments[frame] for frame in frames]
    skin = [carry(hand.frame, hand.spots @ skin_of(trial, moment)).astype(np.float32) for moment in moments]
    return {
        "format": np.array(RECORD_FORMAT),
        "time": frames / FPS,
        "shake": np.array(np.searchsorted(frames, trial.gripped)),
        "skin": np.array(skin),
        "object": object_path(trial, moments),
    }
