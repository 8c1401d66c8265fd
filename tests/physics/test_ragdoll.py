from dataclasses import replace

import mujoco
import numpy as np
import pytest
import trimesh

from autorig.jobs.ragdoll import read_ragdoll
from autorig.model.errors import Unfit
from autorig.physics.mjcf import encode_mjcf
from autorig.physics.poses import motion_of, pose_of
from autorig.physics.ragdoll import build_ragdoll
from benchmarks.physics import DE_LEVA, settling, shares
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.ragdolls import ADULT, TOON, dog, in_pose, parts_of, ragdoll_of

BODIES = {"adult": ragdoll_of, "toon": lambda: ragdoll_of(TOON), "dog": dog}


def loaded(ragdoll):
    model = mujoco.MjModel.from_xml_string(encode_mjcf(ragdoll))
    return model, mujoco.MjData(model)


@pytest.mark.parametrize("build", [ADULT, TOON])
def test_a_closed_body_has_the_mass_centre_and_inertia_of_its_volume_of_water(build):
    mesh, ragdoll = parts_of(build)[0], ragdoll_of(build)
    solid = trimesh.Trimesh(mesh.vertices, mesh.faces)
    centre = sum(each.mass * each.centre for each in ragdoll.segments) / ragdoll.mass
    assert ragdoll.mass == pytest.approx(1000 * solid.volume, rel=0.06)
    assert np.linalg.norm(centre - solid.center_mass) < 0.015
    arm = solid.center_mass - ragdoll.segments[0].position
    for axis in np.eye(3):
        true = axis @ solid.moment_inertia @ axis + solid.volume * (arm @ arm - (arm @ axis) ** 2)
        assert ragdoll.inertia_about(0, axis) == pytest.approx(1000 * true, rel=0.15)


def test_a_given_mass_is_shared_as_a_persons_is():
    ragdoll = ragdoll_of(ADULT, 82.2)
    assert ragdoll.mass == pytest.approx(82.2)
    assert np.abs(np.log2(shares(ragdoll) / np.mean(list(DE_LEVA.values()), axis=1))).max() < 0.8


def test_what_is_worn_or_carried_does_not_weigh_like_flesh():
    build = replace(ADULT, accessories=("hair", "cape", "backpack", "skirt", "sword"))
    assert ragdoll_of(build).mass == pytest.approx(ragdoll_of().mass, rel=0.05)


@pytest.mark.parametrize("build", [ADULT, TOON])
def test_the_colliders_hug_the_mesh(build):
    vertices, ragdoll = parts_of(build)[0].vertices, ragdoll_of(build)
    shapes = [shape for segment in ragdoll.segments for shape in segment.shapes]
    assert np.any([shape.shrunk(-0.04).holds(vertices) for shape in shapes], axis=0).mean() > 0.93
    assert np.any([shape.shrunk(0.04).holds(vertices) for shape in shapes], axis=0).mean() < 0.02


@pytest.mark.parametrize("name", BODIES)
def test_it_rests_on_flat_feet_with_no_overlap_and_settles_when_dropped(name):
    ragdoll = BODIES[name]()
    model, data = loaded(ragdoll)
    data.qpos[2] -= 0.002
    mujoco.mj_forward(model, data)
    floor, bodies = model.geom_bodyid[data.contact.geom].T
    assert not floor.any() and set(bodies - 1) == {i for leg in ragdoll.legs for i in (leg.foot, leg.toes)}
    assert np.bincount(bodies)[bodies].min() == 4
    assert (model.jnt_range[1:, 0] < model.qpos0[7:]).all() and (
        model.qpos0[7:] < model.jnt_range[1:, 1]
    ).all()
    assert settling(encode_mjcf(ragdoll)) < 6


def test_angles_are_anatomical_whatever_the_bind_pose():
    bends = {
        "LeftUpLeg": (-50, 10, 0),
        "LeftLeg": (70, 0, 0),
        "RightArm": (40, 20, 30),
        "RightForeArm": (60, 0, 0),
    }
    bound = build_ragdoll(*in_pose(*parts_of(), bends))
    joints = []
    for ragdoll in (ragdoll_of(), bound):
        model, data = loaded(ragdoll)
        data.qpos[7:] = 0
        data.joint("LeftLeg_bend").qpos = data.joint("RightForeArm_bend").qpos = np.pi / 2
        mujoco.mj_kinematics(model, data)
        joints.append(data.xpos[1:] - data.xpos[1])
        assert (data.body("LeftFoot").xpos - data.body("LeftLeg").xpos)[0] < -0.35  # knees fold backwards
        assert (data.body("RightHand").xpos - data.body("RightForeArm").xpos)[0] > 0.2
        assert np.degrees(model.joint("LeftLeg_bend").range) == pytest.approx((0, 145), abs=5)
    assert np.abs(joints[0] - joints[1]).max() < 0.02


@pytest.mark.parametrize("name", BODIES)
def test_a_pose_comes_back_from_the_rig_and_puts_its_joints_on_the_bodies(name):
    ragdoll = BODIES[name]()
    model, data = loaded(ragdoll)
    data.qpos[:7] = (0.3, -1, 2, 0.5, 0.5, -0.5, 0.5)
    data.qpos[7:] = np.random.default_rng(1).uniform(*model.jnt_range[1:].T)
    motion = motion_of(ragdoll, model, data.qpos[None])
    mujoco.mj_kinematics(model, data)
    joints = motion.positions[0, [each.link.joint for each in ragdoll.segments]] - (0, ragdoll.ground, 0)
    assert np.allclose(joints[:, [2, 0, 1]], data.xpos[1:], atol=1e-5)
    assert np.allclose(pose_of(ragdoll, motion, 0), data.qpos, atol=1e-4)


def test_a_foot_that_is_bound_on_tiptoe_gets_its_whole_sole():
    tipped = build_ragdoll(*in_pose(*parts_of(), {"LeftFoot": (30, 0, 0), "RightFoot": (-20, 0, 0)}))
    for leg, flat in zip(tipped.legs, ragdoll_of().legs, strict=True):
        assert np.allclose([leg.low, leg.high], [flat.low, flat.high], atol=0.015)


def test_bones_that_share_a_name_get_bodies_and_a_rig_with_no_leg_is_refused():
    mesh, rig, skin = parts_of()
    assert loaded(build_ragdoll(mesh, replace(rig, names=("world",) * len(rig.names)), skin))[0].nbody > 15
    roles = tuple("" if role == "leftFoot" else role for role in rig.roles)
    with pytest.raises(Unfit, match="leftFoot"):
        build_ragdoll(mesh, replace(rig, roles=roles), skin)


def test_scenery_weighs_nothing(tmp_path):
    body = figure(Build(arm_angle=40))
    props = [
        trimesh.creation.box(bounds=own)
        for own in ([[-0.5, -0.3, -0.5], [0.5, 0, 0.5]], [[1.2, 0, 0], [1.8, 1, 1]])
    ]
    masses = []
    for mesh in (body.mesh, joined(body.mesh, *props)):
        trimesh.Trimesh(mesh.vertices, mesh.faces, process=False).export(tmp_path / "hero.ply")
        subject, ragdoll = read_ragdoll(tmp_path / "hero.ply", None, None)
        masses.append(ragdoll.segments[0].mass)
        assert subject.height == pytest.approx(body.build.height, abs=0.01)
    assert masses[1] == pytest.approx(masses[0], rel=0.1)
