import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation

from autorig.formats.clips.gltf_reading import clip_names, read_clip
from autorig.formats.damage import BadFile
from autorig.model.document import Document

pytestmark = pytest.mark.filterwarnings("error")


def about_z(degrees):
    return Rotation.from_euler("z", np.asarray(degrees, float)[..., None], degrees=True).as_quat()


def arm(path, times, values, interpolation="LINEAR"):
    """Two joints, bound a unit apart along X. The first has one track."""
    nodes = [{"name": "upper", "children": [1]}, {"name": "lower", "translation": [1, 0, 0]}]
    document = Document({"nodes": nodes})
    binds = np.tile(np.eye(4), (2, 1, 1))
    binds[1, 3, 0] = -1
    document.append("skins", {"joints": [0, 1], "inverseBindMatrices": document.add(binds.reshape(2, 16))})
    keys, output = (document.add(np.array(numbers, float)) for numbers in (times, values))
    sampler = {"input": keys, "output": output, "interpolation": interpolation}
    channel = {"sampler": 0, "target": {"node": 0, "path": path}}
    document.append("animations", {"samplers": [sampler], "channels": [channel]})
    return document


def swing(motion):
    x, y, _ = motion.positions[:, 1].T
    return np.degrees(np.arctan2(y, x))


def test_linear_rotations_take_the_short_way_at_an_even_pace():
    motion = read_clip(arm("rotation", [2, 3], about_z([0, 120]) * [[1], [-1]]), 0, "")
    np.testing.assert_allclose(swing(motion), 120 * motion.times, atol=1e-3)
    assert (motion.fps, motion.times[-1]) == (30, 1)


def test_steps_change_on_their_key():
    motion = read_clip(arm("rotation", [0, 0.3, 0.7], about_z([0, 40, 80]), "STEP"), 0, "")
    np.testing.assert_allclose(swing(motion), [0] * 9 + [40] * 12 + [80], atol=1e-3)


def test_cubic_splines_use_their_tangents():
    times, (values, slopes) = [0, 0.5, 2], np.random.default_rng(0).normal(size=(2, 3, 3))
    keys = np.stack([slopes, values, slopes], axis=1).reshape(-1, 3)
    motion = read_clip(arm("translation", times, keys, "CUBICSPLINE"), 0, "")
    expected = CubicHermiteSpline(times, values, slopes)(motion.times)
    np.testing.assert_allclose(motion.positions[:, 0], expected, atol=1e-5)


@pytest.mark.parametrize(("rate", "fps"), [(24, 24), (30, 30), (29.97, 29.97), (15, 30), (120, 120)])
def test_a_baked_clip_keeps_its_frames(rate, fps):
    motion = read_clip(arm("rotation", np.arange(50) / rate, about_z(np.arange(50) % 2)), 0, "")
    assert motion.fps == fps
    np.testing.assert_allclose(swing(motion)[:: round(fps / rate)], np.arange(50) % 2, atol=1e-3)


def test_a_single_key_is_a_pose():
    assert swing(read_clip(arm("rotation", [0], about_z([25])), 0, "")) == pytest.approx([25])


def test_the_rest_pose_is_the_bind_pose_and_the_default_pose_fills_in():
    document = arm("scale", [0, 1], [(2, 2, 2)] * 2)
    document.json["nodes"][0]["rotation"] = about_z(90).tolist()
    motion = read_clip(document, 0, "")
    np.testing.assert_allclose(motion.rest, [(0, 0, 0), (1, 0, 0)], atol=1e-6)
    np.testing.assert_allclose(motion.positions[0, 1], (0, 2, 0), atol=1e-6)
    np.testing.assert_allclose(motion.turns[0, 1], Rotation.from_quat(about_z(90)).as_matrix(), atol=1e-6)


def test_vrm_declares_roles_with_or_without_a_skin():
    document = arm("rotation", [0], about_z([0]))
    bones = [{"bone": "hips", "node": 0}, {"bone": "leftThumbProximal", "node": 1}]
    document.json["extensions"] = {"VRM": {"humanoid": {"humanBones": bones}}}
    assert read_clip(document, 0, "").roles == {"hips": 0, "leftThumbMetacarpal": 1}
    del document.json["skins"]
    document.json["extensions"] = {"VRMC_vrm_animation": {"humanoid": {"humanBones": {"head": {"node": 1}}}}}
    assert read_clip(document, 0, "").roles == {"head": 1}


def test_clips_without_a_name_take_the_files_and_morph_clips_are_passed_over():
    assert clip_names(arm("rotation", [0], about_z([0])), "run") == {0: "run"}
    assert clip_names(arm("weights", [0], [0]), "run") == {}


@pytest.mark.parametrize(
    ("times", "values", "cause"),
    [
        ([1, 0], [(0, 0, 0)] * 2, "out of order"),
        ([0, 1], [(0, 0, 0)] * 3, "a value for each key"),
        ([0, 1], [(0, np.nan, 0)] * 2, "not finite"),
        ([0, 1e9], [(0, 0, 0)] * 2, "frames in one clip"),
    ],
)
def test_damaged_tracks(times, values, cause):
    with pytest.raises(BadFile, match=cause):
        read_clip(arm("translation", times, values), 0, "")
