"""The performer's build, and where the markers sit on it, fitted together with some poses."""

from dataclasses import dataclass, replace

import numpy as np

from autorig.capture.body import BUILD_CHANGES, PARENTS, SIZE_SPREAD, Prior, size_of
from autorig.capture.kinematics import Evidence, Places, descend, forward, linearise
from autorig.maths.arrays import Floats
from autorig.model.motion import turned

MAX_BUILD = 4.0  # deviations; bad data must not turn a bone inside out


@dataclass(frozen=True)
class Calibrated:
    build: Floats
    places: Places
    poses: Floats


def calibrate(
    start: Calibrated,
    evidence: Evidence,
    prior: Prior,
    slack: Floats | None,
    *,
    worth: float,
    variety: float = 1.0,
    rounds: int,
) -> Calibrated:
    """Gauss-Newton on everything at once, with the poses eliminated (Schur's complement).

    evidence: its places are where anatomy expects them.
    slack: (P, 3) how far each may lie from there, as a deviation in metres; None if they stay.
    worth: how many independent frames these count as. Skin slides the same way in every stride, so more
        frames do not make the data outweigh anatomy.
    variety: how much more these builds differ than people do.
    """
    build, places, poses = start.build, start.places, start.poses
    share, sizes = min(worth / len(poses), 1), len(build)
    for _ in range(rounds):
        now = replace(evidence, places=places)
        linear = linearise(poses, build, now, prior)
        rates = _rates(build, places, poses, slack)
        mixed = (evidence.mix @ rates.reshape(*rates.shape[:2], -1)).reshape(len(poses), -1, *rates.shape[2:])
        shared: Floats = (linear.weights @ mixed).reshape(len(poses), -1, rates.shape[-1])
        coupling: Floats = linear.jacobians.mT @ shared
        inverses = np.linalg.inv(linear.curvatures)
        response, drift = inverses @ coupling, turned(inverses, linear.slopes)
        shared, coupling = shared.reshape(-1, shared.shape[-1]), coupling.reshape(-1, shared.shape[-1])
        curvature = shared.T @ shared - coupling.T @ response.reshape(coupling.shape)
        slope = linear.residuals.ravel() @ shared - drift.ravel() @ coupling
        strayed = (
            np.zeros(0) if slack is None else ((places.offsets - evidence.places.offsets) / slack).ravel()
        )
        held = np.r_[np.full(sizes, variety**-2), np.ones(len(strayed))]
        step = -np.linalg.solve(
            share * curvature + np.diag(held), share * slope + held * np.r_[build, strayed]
        )
        build = np.clip(build + step[:sizes], -MAX_BUILD * variety, MAX_BUILD * variety)
        if slack is not None:
            places = replace(places, offsets=places.offsets + slack * step[sizes:].reshape(-1, 3))
        poses, _ = descend(poses - response @ step, build, replace(evidence, places=places), prior, steps=3)
    return Calibrated(build, places, poses)


def _rates(build: Floats, places: Places, poses: Floats, slack: Floats | None) -> Floats:
    """(F, P, 3, unknowns) how each place moves with the build, and then with each place's own offset."""
    turns, _ = forward(poses, build)
    joints = turns[:, np.maximum(PARENTS, 0)] @ BUILD_CHANGES.transpose(1, 2, 0)
    for bone, parent in enumerate(PARENTS[1:], 1):
        joints[:, bone] += joints[:, parent]
    count, sizes = len(places.bones), len(build)
    rates = np.zeros((len(poses), count, 3, sizes + (0 if slack is None else 3 * count)))
    rates[..., :sizes] = joints[:, places.anchors]
    rates[..., 0] += SIZE_SPREAD * turned(turns[:, places.bones], places.offsets)
    if slack is not None:
        for place, bone in enumerate(places.bones):
            first = sizes + 3 * place
            rates[:, place, :, first : first + 3] = turns[:, bone] * size_of(build) * slack[place]
    return rates
