from dataclasses import replace

import numpy as np
import pytest

import autorig
from autorig.maths.geometry import angle
from autorig.model.poses import fist
from figures.figure import Build, figure
from tests.support.fits import SIDES, fit_figure, fit_mesh, joints, misses, weight_below, weight_on
from tests.support.shared import SHARED, needs_shared

DIGITS = ("Thumb", "Index", "Middle", "Ring", "Pinky")
FINGERS = [f"{side}Hand{digit}{k}" for side in SIDES for digit in DIGITS for k in (1, 2, 3)]


@pytest.mark.parametrize(
    "build",
    [
        Build(),
        Build(arm_angle=45, elbow_bend=30),
        Build(finger_spread=0),
        Build(lopsided=1),
        Build(accessories=("sword",)),
    ],
    ids=["spread", "A-pose", "touching", "lopsided", "armed"],
)
def test_five_fingers_are_found_in_order(build):
    missed = misses(fit_figure(build), build, FINGERS)
    assert missed.mean() < 0.7
    assert missed.max() < 2


@pytest.mark.parametrize(("hands", "count"), [("four", 4), ("three", 3), ("mitten", 2), ("ball", 0)])
def test_a_hand_gets_as_many_digits_as_it_has(hands, count):
    rigged = fit_figure(Build(hands=hands, hand_size=1.3))
    assert [name for name in rigged.rig.names if name.endswith("1") and "Hand" in name] == [
        f"{side}Hand{digit}1" for side in SIDES for digit in DIGITS[:count]
    ]
    (note,) = rigged.notes
    assert note.startswith(f"each hand has {count or 'no'} ")
    assert not rigged.warnings


@pytest.mark.parametrize("hands", ["five", "mitten", "ball"])
def test_the_count_can_be_forced_without_touching_the_body(hands):
    build = Build(hands=hands, hand_size=1.3)
    none, five = fit_figure(build, fingers="none"), fit_figure(build, fingers="five")
    assert (len(none.rig.names), len(five.rig.names)) == (22, 52)
    assert joints(five, none.rig.names) == pytest.approx(none.rig.positions)


def test_a_finger_that_the_hand_lacks_moves_nothing():
    assert not weight_on(fit_figure(Build(hands="ball", hand_size=1.3), fingers="five"), *FINGERS).any()


@pytest.mark.parametrize("spread", [11, 0])
def test_a_finger_leaves_its_neighbours_alone(spread):
    build = Build(finger_spread=spread)
    rigged, owners = fit_figure(build), figure(build).owners
    for digit in DIGITS:
        others = np.isin(owners, [f"LeftHand{other}3" for other in DIGITS if other != digit])
        weights = weight_below(rigged, f"LeftHand{digit}1")
        assert weights[owners == f"LeftHand{digit}3"].mean() > 0.75
        assert weights[others].mean() < (0.01 if spread else 0.08)  # touching fingers share a skin


@pytest.mark.parametrize("side", SIDES)
def test_fingers_curl_about_x_towards_the_palm(side):
    rig = fit_figure().rig
    assert angle(rig.axes[rig.names.index(side + "Hand"), :, 2], np.array([0, -1, 0])) < 20
    for digit in DIGITS[1:]:
        chain = [rig.names.index(f"{side}Hand{digit}{k}") for k in (1, 2, 3)]
        assert angle(rig.axes[chain, :, 0], rig.axes[chain[0], :, 0]).max() < 15
        closed = rig.moves(fist(rig))[chain[1]] @ [*rig.positions[chain[1]], 1]
        assert closed[1] < rig.positions[chain[1], 1] - 0.02


def test_the_hand_rolls_with_its_palm():
    build = Build()
    made = figure(build)
    wrist, points = made.joints["LeftHand"], made.mesh.vertices.copy()
    twist = np.clip((points[:, 0] - wrist[0] + 0.2) / 0.18, 0, 1) * np.radians(-60)
    y, z = (points - wrist)[:, 1:].T
    points[:, 1:] = wrist[1:] + np.stack(
        [y * np.cos(twist) - z * np.sin(twist), y * np.sin(twist) + z * np.cos(twist)], axis=1
    )
    rig = fit_mesh(replace(made.mesh, vertices=points)).rig
    palm = np.array([0, -np.cos(np.radians(60)), np.sin(np.radians(60))])
    assert angle(rig.axes[rig.names.index("LeftHand"), :, 2], palm) < 20


@needs_shared
def test_a_thumb_is_not_cut_into_fingers():
    rigged = autorig.fit(autorig.load(SHARED / "corpus/wild/vrm_godette.glb"))
    assert any("each hand has 3 digits" in note for note in rigged.notes)
