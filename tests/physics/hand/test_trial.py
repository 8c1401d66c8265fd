import numpy as np
import pytest
import trimesh

from autorig.maths.rotations import axis_angle, carry
from autorig.model.errors import Unfit
from autorig.model.mesh import Mesh
from autorig.physics.hand.placing import Placing, place
from autorig.physics.hand.prop import WOOD, make_prop
from autorig.physics.hand.results import skin_of
from autorig.physics.hand.skeleton import hinges_of
from autorig.physics.hand.trial import try_grasp
from tests.support.grasping import figure_hand, gaps, scattered, shape

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def short_pulls(monkeypatch):
    """An object settles or goes within a tenth of a second. The command's tests have the whole shake."""
    monkeypatch.setattr("autorig.physics.hand.trial.PULL", 0.2)


@pytest.mark.parametrize(
    ("hands", "side", "name"),
    [("five", "left", "mug"), ("four", "right", "box"), ("mitten", "right", "ball")],
)
def test_a_hand_holds_within_its_limits_and_stays_outside(hands, side, name):
    hand = figure_hand(hands, side)
    trial = try_grasp(hand, make_prop(shape(name), mass=0.1), 0.8, Placing())
    assert trial.held and trial.slip < 0.01
    assert len(trial.touching) >= len(hand.digits) - 1
    for moment in trial.moments[trial.gripped], trial.moments[-1]:
        skin = scattered(skin_of(trial, moment), hand.faces)
        deepest = -gaps(name, skin, moment.place @ trial.prop.from_file).min()
        assert -5e-4 < deepest < min(trial.overlap + 5e-4, 2e-3)
    angles, (low, high) = np.array([moment.angles for moment in trial.moments]), hinges_of(hand).limits.T
    assert (angles > low - 0.05).all() and (angles < high + 0.05).all()


@pytest.mark.parametrize(
    ("friction", "mass", "held"), [(0.1, 0.1, True), (0.1, 1.0, False), (0, 0.001, False)]
)
def test_a_rod_sticks_until_its_weight_passes_the_friction(friction, mass, held):
    trial = try_grasp(figure_hand(), make_prop(shape("rod"), mass=mass), friction, Placing())
    grip = trial.moments[trial.gripped].pushes.sum()
    assert trial.touching and (friction * grip > 9.81 * mass) == held
    assert trial.held == held
    assert trial.slip < 0.003 if held else trial.slip > 0.1


def placed(mesh, placing=None, **options):
    hand, prop = figure_hand(), make_prop(mesh, **options)
    spots = hand.spots @ hand.points
    where = place(hand, spots, prop, placing or Placing())
    local = carry(np.linalg.inv(where), spots)
    return where, prop.tree.distances(local, local - where[2, :3])[0].min()


def test_an_object_lies_just_on_the_palm_with_its_length_across_it():
    rod, turn = shape("rod"), axis_angle([1, 2, 3], 1.0)
    where, gap = placed(Mesh(rod.vertices @ turn.T + 5, rod.faces))
    assert 0 < gap < 1e-3
    assert abs((where[:3, :3] @ turn[:, 2])[0]) > 0.95


def test_a_mugs_handle_points_out_of_the_palm():
    assert placed(shape("mug"))[0][2, 0] > 0.99


def test_the_placing_moves_and_turns_it():
    usual = placed(shape("rod"))[0]
    moved, gap = placed(shape("rod"), Placing(np.array([0, 0, 0.05]), (0.01, 0)))
    np.testing.assert_allclose(carry(moved, np.array([0, 0, 0.05]))[0], usual[0, 3] + 0.01)
    assert 0 < gap < 1e-3
    assert abs(placed(shape("rod"), Placing(turn=(0, 0, 90)))[0][1, 2]) > 0.95


@pytest.mark.parametrize(
    ("placing", "size", "words"),
    [
        (Placing(), 0.3, "too large"),
        (Placing(np.array([0, 0, 3.0])), None, "no part of it"),
        (Placing(shift=(0.5, 0)), None, "misses the hand"),
    ],
)
def test_what_cannot_lie_in_the_palm_is_refused(placing, size, words):
    with pytest.raises(Unfit, match=words):
        placed(shape("ball"), placing, size=size)


def test_a_speck_is_refused_before_it_is_simulated():
    with pytest.raises(Unfit, match="too small"):
        try_grasp(figure_hand(), make_prop(shape("ball"), size=0.0003), 0.8, Placing())


def test_an_object_weighs_as_wood():
    ball = make_prop(shape("ball"))
    assert ball.mass == pytest.approx(WOOD * 4 / 3 * np.pi * 0.033**3, rel=0.03)
    np.testing.assert_allclose(np.diag(ball.inertia), 0.4 * ball.mass * 0.033**2, rtol=0.03)


def test_so_does_a_staff():
    staff = trimesh.creation.cylinder(0.015, 1.8)
    mass = make_prop(Mesh(np.array(staff.vertices), staff.faces.astype(np.int32))).mass
    assert mass == pytest.approx(WOOD * staff.volume, rel=0.15)
