from dataclasses import replace

import numpy as np
import pytest

from autorig.model.errors import Unfit
from autorig.motion.by_name import body_by_name
from autorig.motion.recognise import recognise
from tests.support.clips import INDEX, PARENTS, in_axes, posed, turn, walk

PARTS = {
    **{"Hips": "hips", "Neck": "neck", "Head": "head"},
    **{"Shoulder": "Shoulder", "Arm": "UpperArm", "ForeArm": "LowerArm", "Hand": "Hand"},
    **{"UpLeg": "UpperLeg", "Leg": "LowerLeg", "Foot": "Foot", "ToeBase": "Toes"},
}
# How a side is written, and then the names of PARTS.
CONVENTIONS = {
    "mixamo": ("mixamorig1:{Side}{}", "Hips Neck Head Shoulder Arm ForeArm Hand UpLeg Leg Foot ToeBase"),
    "biovision": ("{Side}{}", "Hips Neck Head Collar Shoulder Elbow Wrist Hip Knee Ankle Toe"),
    "acclaim": ("{s}{}", "hips lowerneck head clavicle humerus radius wrist femur tibia foot toes"),
    "daz": ("{s}{}", "hip neck head Collar Shldr ForeArm Hand Thigh Shin Foot Toe"),
    "rigify": ("DEF-{}.{S}", "hips spine.004 spine.006 shoulder upper_arm forearm hand thigh shin foot toe"),
    "unreal": ("{}_{s}", "pelvis neck_01 head clavicle upperarm lowerarm hand thigh calf foot ball"),
    "vroid": (
        "J_Bip_{S}_{}",
        "Hips Neck Head Shoulder UpperArm LowerArm Hand UpperLeg LowerLeg Foot ToeBase",
    ),
    "biped": ("Bip01 {S} {}", "Pelvis Neck Head Clavicle UpperArm Forearm Hand Thigh Calf Foot Toe0"),
    "smpl": ("{Side}_{}", "pelvis neck head collar shoulder elbow wrist hip knee ankle foot"),
    "own prefix": ("HERO_{Side}{}", "HIPS NECK HEAD SHOULDER ARM FOREARM HAND UPLEG LEG FOOT TOEBASE"),
}
TRUTH = {
    side.lower() + role: INDEX[side + part]
    for part, role in PARTS.items()
    for side in (("",) if role.islower() else ("Left", "Right"))
}


def anonymous(motion):
    return replace(motion, names=tuple(name and f"bone{joint}" for joint, name in enumerate(motion.names)))


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_names_alone_place_the_body(convention):
    form, words = CONVENTIONS[convention]
    names = [""] * len(INDEX)
    for part, word in zip(PARTS, words.split(), strict=True):
        for side in ("",) if part in INDEX else ("Left", "Right"):
            names[INDEX[side + part]] = form.format(word, Side=side, S=side[:1], s=side[:1].lower())
    found = body_by_name(names, PARENTS)
    assert {"hips": 0} | found == TRUTH


@pytest.mark.parametrize("axes", [np.eye(3), turn("xz", 90, 180)], ids=["y-up", "z-up, backwards"])
@pytest.mark.parametrize("motion", [walk(), posed({})], ids=["walking", "still"])
def test_the_hierarchy_alone_places_the_same_bones(motion, axes):
    named = recognise(motion)
    assert named.items() >= TRUTH.items()
    assert named["rightThumbDistal"] == INDEX["RightHandThumb3"]
    del named["neck"]
    assert recognise(anonymous(in_axes(motion, axes, axes))) == named


def test_a_map_overrules_names_and_can_leave_a_bone_out():
    swapped = {
        ours.lower() + role: theirs + part
        for ours, theirs in (("Left", "Right"), ("Right", "Left"))
        for part, role in list(PARTS.items())[3:7]
    }
    joints = recognise(walk(), swapped | {"leftToes": None, "head": "neck"})
    assert joints["leftHand"] == INDEX["RightHand"]
    assert joints["leftIndexProximal"] == INDEX["RightHandIndex1"]
    assert joints["head"] == INDEX["Neck"]
    assert "leftToes" not in joints


def test_roles_that_the_file_declares_overrule_names():
    assert recognise(replace(walk(), roles={"head": INDEX["Neck"], "jaw": 1}))["head"] == INDEX["Neck"]


def test_errors_name_the_bones():
    motion, count = walk(), INDEX["RightUpLeg"] + 1
    names = (*motion.names[: count - 1], "Peg")
    cut = replace(motion, names=names, parents=motion.parents[:count], positions=motion.positions[:, :count])
    with pytest.raises(Unfit, match=r"no bone for rightUpperLeg, rightLowerLeg, rightFoot, .*Peg.*--map"):
        recognise(cut)
    with pytest.raises(Unfit, match=r"'Tentacle' that it does not have.*Hips, Spine"):
        recognise(motion, {"head": "Tentacle"})
    with pytest.raises(Unfit, match=r"'LeftArm' \(leftLowerArm\) does not lie beyond 'LeftForeArm'"):
        recognise(motion, {"leftUpperArm": "LeftForeArm", "leftLowerArm": "LeftArm"})


@pytest.mark.parametrize("parent", ["Hips", "LeftUpLeg"], ids=["beside the bone", "below it"])
def test_a_helper_that_repeats_a_name_is_passed_over(parent):
    names = [*walk().names, "__Left_UpLeg"]
    helper_first = [0, len(names) - 1, *range(1, len(names) - 1)] if parent == "Hips" else range(len(names))
    order = list(helper_first)
    parents = [order.index(p) if p >= 0 else -1 for p in np.array([*PARENTS, INDEX[parent]])[order]]
    found = body_by_name([names[joint] for joint in order], np.array(parents))
    assert order[found["leftUpperLeg"]] == INDEX["LeftUpLeg"]


def test_an_index_at_the_end_of_every_name_is_passed_over():
    names = [name and f"mixamorig:{name}_0{joint}" for joint, name in enumerate(walk().names)]
    assert body_by_name(names, PARENTS) == TRUTH
