"""The dog of `animals`, with the bone names and hierarchies that artists' tools give a quadruped.

A line is a chain: its parent, and then its joints. A joint is `name=Bone`, which lies at the start of that
bone of the dog and moves with it. `Bone@share` lies along the bone, and `-` is the still origin. A line with
a `*` is there for both sides.
"""

from dataclasses import replace

import numpy as np

from autorig.maths.rotations import carry

SKELETONS = {
    "Khronos Fox": """
        - b_Root_00=- b_Hip_01=Hips b_Spine01_02=Spine b_Spine02_03=Spine2 b_Neck_04=Neck b_Head_05=Head
        b_Spine02_03 b_*UpperArm_06=Arm b_*ForeArm_07=ForeArm b_*Hand_08=Hand@0.3
        b_Hip_01 b_Tail01_012=Tail1 b_Tail02_013=Tail2 b_Tail03_014=Tail3
        b_Hip_01 b_*Leg01_015=UpLeg b_*Leg02_016=Leg b_*Foot01_017=Foot b_*Foot02_018=ToeBase""",
    "Quaternius": """
        - AnimalArmature=- Body=Spine Back=Hips Torso=Spine Torso2=Spine2 Torso3=Spine2@0.6
        Torso3 Neck1=Neck Head=Head
        Head Ear1.*=Head@0.1 Ear2.*=Head@0.3
        Torso2 FrontShoulder.*=Shoulder FrontUpperLeg.*=Arm FrontLowerLeg.*=ForeArm
        Back BackShoulder.*=Hips BackLeg.*=UpLeg BackUpperLeg.*=Leg BackLowerLeg.*=Foot
        Back Tail1=Tail1 Tail2=Tail2 Tail3=Tail3
        Body PoleTarget.*=ForeArm@0.2
        AnimalArmature IKFrontLeg.*=Hand@0.5 FF.*=Hand@0.9
        AnimalArmature IKBackLeg.*=Foot@0.8 FFB.*=ToeBase@0.3""",
    "Quaternius, older": """
        - root=- Body=Spine1 Torso=Spine1@0.3 Shoulders=Spine2 Neck=Neck Head=Head Head_end=Head@1
        Body Back=Spine Hips=Hips Tail1=Tail1 Tail2=Tail2 Tail3=Tail3 Tail3_end=Tail3@1
        Shoulders FrontLeg.*=Spine2@0.5 FrontUpLeg.*=Arm FrontLowLeg.*=ForeArm FrontLowLeg.*_end=Hand
        Hips BackLeg.*=Hips BackUpLeg.*=UpLeg BackLowLeg.*=Leg BackLowLeg.*_end=Foot
        root FrontFoot.*=Hand FrontFoot.*_end=Hand@1
        root BackFoot.*=Foot BackFoot.*_end=ToeBase@1""",
    "Mesh2Motion": """
        - root=- Hips=Hips Spine_1=Spine Spine_2=Spine2 Spine_3=Neck Head=Head Nose=Head@0.8
        Spine_1 Stomach=Spine@0.5 Stomach_tip=Spine@0.9
        Hips Tail_Base=Tail1 Tail_Mid=Tail2 Tail_End=Tail3 Tail_Tip=Tail3@1
        Spine_2 Front_Leg_Shoulder_*=Shoulder Front_Leg_Upper_*=Arm Front_Leg_Lower_*=ForeArm
        Front_Leg_Lower_* Front_Leg_Ankle_*=Hand Front_Leg_Foot_*=Hand@0.7 Front_Leg_Tip_*=Hand@1
        Hips Back_Leg_Pelvis_*=Hips Back_Leg_Upper_*=UpLeg Back_Leg_Lower_*=Leg Back_Leg_Ankle_*=Foot
        Back_Leg_Ankle_* Back_Leg_Foot_*=ToeBase Back_Leg_Tip_*=ToeBase@1""",
    "Rigify": """
        - rig=- root=- torso=Spine1 hips=Spine MCH-spine=Hips ORG-spine.004=Hips ORG-spine.008=Spine2
        torso head=Head
        root DEF-spine.004=Hips DEF-spine.005=Spine DEF-spine.006=Spine1 DEF-spine.008=Spine2
        DEF-spine.008 DEF-spine.009=Neck DEF-spine.011=Head DEF-spine.011_end=Head@1
        root DEF-spine=Tail3 DEF-spine.001=Tail2 DEF-spine.002=Tail1
        head DEF-jaw=Head@0.3
        ORG-spine.008 DEF-shoulder.*=Shoulder
        ORG-spine.008 ORG-shoulder.*=Shoulder DEF-front_thigh.*=Arm DEF-front_thigh.*.001=Arm@0.5
        DEF-front_thigh.*.001 DEF-front_shin.*=ForeArm DEF-front_shin.*.001=ForeArm@0.5
        DEF-front_shin.*.001 DEF-front_foot.*=Hand DEF-front_toe.*=Hand@0.8
        ORG-spine.004 DEF-thigh.*=UpLeg DEF-thigh.*.001=UpLeg@0.5 DEF-shin.*=Leg DEF-shin.*.001=Leg@0.5
        DEF-shin.*.001 DEF-foot.*=Foot DEF-toe.*=ToeBase
        ORG-spine.004 MCH-thigh_parent.*=Hips MCH-thigh_ik.*=UpLeg MCH-shin_ik.*=Leg MCH-foot.*=ToeBase@1""",
}


def on_skeleton(skeleton, motion, rig):
    """A motion of the dog's `rig` on one of the `SKELETONS`; and the dog's bone that each joint is on."""
    rows, moves = {}, motion.moves()
    for line in SKELETONS[skeleton].strip().splitlines():
        for side in ("Left", "Right") if "*" in line else ("",):
            parent, *joints = line.replace("*", side if "b_" in line else side[:1]).split()
            for name, _, place in (joint.partition("=") for joint in joints):
                bone, _, share = place.partition("@")
                rows[name] = parent, side + bone if side + bone in rig.names else bone, float(share or 0)
                parent = name
    names, rest, own = list(rows), [], []
    for _, bone, share in rows.values():
        joint = None if bone == "-" else rig.names.index(bone)
        start, end = np.zeros((2, 3)) if joint is None else (rig.positions[joint], rig.tips[joint])
        rest.append(start + share * (end - start))
        own.append(np.tile(np.eye(4), (len(moves), 1, 1)) if joint is None else moves[:, joint])
    rest, own = np.array(rest), np.stack(own, axis=1)
    parents = np.array([names.index(parent) if parent in rows else -1 for parent, _, _ in rows.values()])
    stored = replace(motion, names=tuple(names), parents=parents, rest=rest, roles={}, plan="")
    stored = replace(stored, turns=own[..., :3, :3], positions=carry(own, rest))
    return stored, {name: bone for name, (_, bone, _) in rows.items()}
