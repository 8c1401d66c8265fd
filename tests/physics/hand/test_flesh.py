from functools import cache

import numpy as np
import pytest
import trimesh

from autorig.maths.rotations import affine
from autorig.physics.hand.poses import open_hand
from autorig.physics.hand.prop import make_prop
from autorig.physics.hand.skeleton import FLEX
from autorig.physics.hand.tissue import grow
from autorig.physics.hand.world import Load, Offer, World
from tests.support.grasping import as_mesh, figure_hand

STILL = np.zeros(3)


def test_the_gradient_and_the_hessian_are_those_of_the_energy():
    tissue = grow(figure_hand())
    shifts, way = np.random.default_rng(0).normal(size=(2, *tissue.nodes.shape)) * [[[1e-3]], [[1e-8]]]
    slope = (tissue.energy(shifts + way).energy - tissue.energy(shifts - way).energy) / 2
    assert slope == pytest.approx(np.vdot(tissue.energy(shifts).gradient, way), rel=1e-5)
    tissue.energy(0 * shifts).add_product(way, product := np.zeros_like(way))
    np.testing.assert_allclose(product, tissue.energy(way).gradient, atol=1e-4 * np.abs(product).max())


@cache
def presses():
    """The middle fingertip pressed on a fixed plate ever harder, and then lifted: a row for each."""
    hand = figure_hand()
    plate = make_prop(as_mesh(trimesh.creation.box((0.02, 0.06, 0.02))), mass=1000)
    world = World(hand, grow(hand), plate, friction=0)
    hinges, bones = world.skeleton.hinges, hand.digits["middle"]
    opened = open_hand(hand, hinges)
    world.start(opened, np.eye(4))
    pad = world.spots[hand.spots @ hand.weights[:, bones[-1]] > 0.5]
    world.start(opened, affine(np.eye(3), (*pad[pad[:, 1].argmax(), :2], pad[:, 2].max() + 0.012)))
    rows, clamp = [], Offer(STILL, world.now.place, 1e7, 0)
    for angle in (0.1, 0.25, 0.6, 1.2, 0):
        target = opened + angle * (np.isin(hinges.bones, bones) & (hinges.axes == FLEX))
        for _ in range(25):
            world.step(Load(target, STILL, clamp), 1 / 60)
        now, tissue = world.now, world.tissue
        dent = np.linalg.norm(tissue.to_points @ now.shifts, axis=1).max()
        swelling = np.abs(tissue.energy(now.shifts).volumes - 1).max()
        bend = np.abs(now.angles - opened).max()
        rows.append((now.pushes.sum(), (now.pushes > 0).sum() * hand.spot_area, dent, swelling, bend))
    return *np.transpose(rows), world


def test_a_fingertip_spreads_as_the_force_grows_and_recovers():
    forces, areas, dents, *_ = presses()
    assert (np.diff(forces[:4]) > 0).all() and (np.diff(areas[:4]) > 0).all()
    assert areas[3] > 2 * areas[0]
    assert 1e-3 < dents[3] < 5e-3
    assert forces[4] == 0 and dents[4] < 0.02 * dents[3]


def test_flesh_stiffens_and_nearly_keeps_its_volume():
    forces, _, dents, swellings, _, world = presses()
    stiffnesses = np.diff(forces[:4]) / np.diff(dents[:4])
    assert stiffnesses[2] > 1.5 * stiffnesses[0]
    assert swellings[3] < 0.25 * dents[3] / world.tissue.pitch


def test_flesh_holds_the_bones_back_from_their_target():
    *_, bends, world = presses()
    assert bends[3] < 0.5 * 1.2
    assert world.overlap < 5e-4
