import json

import numpy as np
import pytest

import autorig
from autorig.formats.clips.reading import open_clips
from autorig.jobs.built_in import built_in
from autorig.jobs.puppet import read_puppet
from autorig.maths.geometry import angle, lengths, nearest_on_segments
from autorig.maths.rotations import axis_angle, carry
from autorig.model.extras import chains, colliders
from autorig.model.motion import on_rig
from autorig.model.poses import depths_below
from autorig.motion.secondary import with_secondary
from figures.figure import Build, figure
from figures.make import obj_text
from tests.support.clients import through_three_vrm, validate
from tests.support.fits import fit_figure, weight_on

PLAIN = Build(cells=48, hands="mitten")
DANCER = Build(cells=48, hands="mitten", accessories=("hair", "skirt", "tail"))


@pytest.fixture(scope="module")
def character(tmp_path_factory):
    (path := tmp_path_factory.mktemp("extras") / "dancer.obj").write_text(obj_text(figure(DANCER)))
    return autorig.load(path)


@pytest.fixture(scope="module")
def dancer(character):
    return autorig.fit(character, extra="all", fingers="none")


def test_each_part_follows_its_own_chains(dancer):
    rigged, owners = dancer, figure(DANCER).owners
    y, z = rigged.mesh.vertices.T[1:]
    for part, end in (("hair", y < 1.3), ("skirt", y < 0.7), ("tail", z < -0.35)):
        own = weight_on(rigged, *(name for name in rigged.rig.names if name.startswith(part.title())))
        assert own[(owners == part) & end].min() > 0.9, part
        assert own[np.isin(owners, ["LeftLeg", "LeftUpLeg", "Spine1", "LeftHand"])].max() < 0.05, part
    assert rigged.skin.weights.sum(axis=1) == pytest.approx(1, abs=1e-5)


def test_a_part_that_follows_a_bone_gets_no_chain(character):
    rig = autorig.fit(character, extra="all", follow="skirt=Hips", fingers="none").rig
    assert set(rig.extras.values()) == {"tail", "hair", "twist"}


def test_a_bare_body_gets_twist_bones_alone_and_keeps_its_own():
    plain, rigged = fit_figure(PLAIN), fit_figure(PLAIN, extra="all")
    count = len(plain.rig.names)
    assert np.array_equal(rigged.rig.positions[:count], plain.rig.positions)
    assert [name[-5:] for name in rigged.rig.names[count:]] == ["Twist"] * 6
    assert any("no tail or hair or skirt" in note for note in rigged.notes)
    with pytest.raises(ValueError, match="wings"):
        fit_figure(PLAIN, extra="tail,wings")


def test_twist_bones_keep_a_rolled_wrist_and_shoulder_from_pinching():
    def girth(rigged, role):
        rig, joint = rigged.rig, rigged.rig.roles.index(role)
        rolls = axis_angle(rig.axes[joint, :, 1], 1.9 * (depths_below(rig, role) >= 0))
        motion = with_secondary(on_rig(rig, "roll", 30, rolls[None], np.zeros((1, 3))), rig, {})
        offsets = rigged.mesh.vertices - rig.positions[joint]
        ring = (np.abs(offsets @ rig.axes[joint, :, 1]) < 0.04) & (lengths(offsets) < 0.09)
        posed = rigged.skin.deform(rigged.mesh.vertices, motion.moves()[0])
        return (lengths(posed - rig.positions[joint]) / lengths(offsets))[ring].mean()

    for role in ("leftHand", "rightUpperArm"):
        assert girth(fit_figure(PLAIN, extra="all"), role) > 0.96 > girth(fit_figure(PLAIN), role)


def test_chains_rest_when_still_and_stay_out_of_the_legs_in_a_run(dancer):
    rig, radii = dancer.rig, colliders(dancer.rig, dancer.mesh.vertices, dancer.skin)
    still = on_rig(rig, "still", 30, np.tile(np.eye(3), (5, len(rig.names), 1, 1)), np.zeros((5, 3)))
    assert with_secondary(still, rig, radii).turns == pytest.approx(still.turns, abs=1e-6)

    def deepest(capsules):
        motion = with_secondary(built_in("run", rig), rig, capsules)
        tips, legs = carry(motion.moves(), rig.tips), [j for j in radii if rig.roles[j].endswith("Leg")]
        ends = tips[:, [joint for chain in chains(rig) for joint in chain], None]
        aways = lengths(
            ends - nearest_on_segments(ends, motion.positions[:, None, legs], tips[:, None, legs])
        )
        return (aways / [radii[leg] for leg in legs]).min()

    assert deepest(radii) > 0.95
    assert deepest({joint: 1.25 * radius for joint, radius in radii.items()}) > deepest({}) + 0.1


def test_chains_lie_on_the_floor_when_the_body_does(dancer):
    rig = dancer.rig
    turns = np.tile(axis_angle(np.array([1.0, 0, 0]), -np.pi / 2), (10, len(rig.names), 1, 1))
    lying = on_rig(rig, "lying", 30, turns, np.tile([0, 0.2 - rig.positions[0, 1], 0], (10, 1)))
    swayed, joints = with_secondary(lying, rig, {}), np.concatenate([chain[1:] for chain in chains(rig)])
    assert swayed.positions[:, joints, 1].min() > -0.01


def test_a_gown_on_chains_covers_the_knees_in_a_seat():
    build = Build(cells=48, hands="mitten", accessories=("dress",))
    rigged, gown = fit_figure(build, extra="skirt", fingers="none"), figure(build).owners == "dress"
    rig, rest = rigged.rig, rigged.mesh.vertices
    thighs = sum((depths_below(rig, side + "UpperLeg") == 0) for side in ("left", "right"))
    turns = rig.moves(rig.axes.mT @ axis_angle((1, 0, 0), 1.5 * (thighs[rig.parents] - thighs)) @ rig.axes)
    seat = on_rig(rig, "seat", 30, turns[None, :, :3, :3], np.zeros((1, 3)))
    posed = rigged.skin.deform(rest, with_secondary(seat, rig, colliders(rig, rest, rigged.skin)).moves()[0])
    knee = seat.positions[0, rig.names.index("LeftLeg")]
    below = lengths(posed[:, :2] - knee[:2] - (0, -0.12)) < 0.07
    assert posed[below & gown, 2].max() > posed[below & ~gown, 2].max() + 0.02


@pytest.mark.parametrize("name", ["hero.glb", "hero.fbx"])
def test_animate_bakes_a_sway_that_loops(dancer, tmp_path, name):
    autorig.save(dancer, tmp_path / name, target="unreal")
    rig = read_puppet(tmp_path / name).rig
    assert {"lowerarm_twist_01_l", "thigh_twist_01_r", "Tail1", "Hair1_1"} < set(rig.extras)
    clip = open_clips(autorig.animate(tmp_path / name, "run").output)[0].read()
    for bone in ("Tail2", "Hair1_2", "Skirt4_2"):
        local = clip.local()[0][:, clip.names.index(bone)] @ (0.6, 0.8, 0)
        assert angle(local, local[0]).max() > 3, bone
        assert angle(local[-1], local[0]) < 0.5, bone


def test_its_rig_file_still_serves_as_pins(character, dancer, tmp_path):
    autorig.save(dancer, tmp_path / "hero.glb")
    assert json.loads((tmp_path / "hero.rig.json").read_bytes())["format"] == 1
    again = autorig.fit(character, pin=tmp_path / "hero.rig.json", fingers="none")
    assert again.rig.positions == pytest.approx(dancer.rig.positions[: len(again.rig.names)], abs=1e-6)


@pytest.mark.clients
def test_the_chains_swing_and_settle_in_three_vrm(dancer, tmp_path):
    autorig.save(dancer, path := tmp_path / "hero.vrm", author="A")
    assert validate(path) == []
    seen = through_three_vrm(path, "swing")
    rest, swung, settled = np.degrees(seen["angles"])
    assert (len(rest), seen["colliders"] >= 6) == (sum(map(len, chains(dancer.rig))), True)
    assert rest.max() < 8 < np.median(swung)
    assert settled == pytest.approx(rest, abs=0.5)
