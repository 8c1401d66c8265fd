from dataclasses import replace

import numpy as np
import pytest

from autorig.model.errors import Unfit
from autorig.motion.by_name import body_by_name
from autorig.motion.recognise import recognise
from tests.support.clips import INDEX, in_axes, posed, turn, walk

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
    found = body_by_name(names)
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
