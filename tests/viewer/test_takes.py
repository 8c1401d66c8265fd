"""Takes in the pages of `view` and `live`."""

import numpy as np
import pytest

from autorig.capture.angles import solve_angles
from autorig.capture.skeleton import as_rig, on_character
from autorig.capture.takes import Angles
from tests.support.takes import c3d_bytes, markers
from tests.support.viewer_page import viewing


def test_a_live_pose_lands_on_a_rig_of_another_size():
    crouch = {
        "left_hip_flexion": 60,
        "right_hip_flexion": 60,
        "left_knee_flexion": 120,
        "right_knee_flexion": 120,
    }
    pose = solve_angles(
        Angles(np.zeros(1), {name: np.array([1.0 * own]) for name, own in crouch.items()})
    ).motion
    small = as_rig().moved(np.diag([0.5, 0.5, 0.5, 1]))
    assert np.allclose(on_character(pose, small).positions[0, :, 1], pose.positions[0, :, 1] / 2, atol=0.01)


@pytest.mark.clients
def test_a_take_plays_alone_with_its_markers(tmp_path):
    (take := tmp_path / "walk.c3d").write_bytes(c3d_bytes(markers(1.0)))
    with viewing(take) as viewer:
        viewer.text("60 frames, residual").wait_for()
        first = viewer.until(lambda pixels: (pixels.max(axis=2) < 70).sum() > 200)  # the dark dots
        viewer.until(lambda pixels: (pixels != first).any())
