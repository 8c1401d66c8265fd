"""What suits and other solvers call the segments of a body."""

import re
from collections.abc import Iterable

from autorig.motion.body import SIDES

_TRUNK = {
    "hips": r"hips?|pelvis|sacrum|waist|root",
    "spine": r"ab|abdomen|lumbar|l5|spine",
    "upperChest": r"chest|torso|thorax|trunk|sternum|t8|upperchest|back|spine1",
    "neck": r"neck1?",
    "head": r"head|skull",
}
_LIMBS = {
    "Shoulder": r"shoulder|scapula|clavicle|collar",
    "UpperArm": r"uarm|upperarm|humerus|arm",
    "LowerArm": r"farm|forearm|lowerarm|radius|ulna|wrist",
    "Hand": r"hand",
    "UpperLeg": r"thigh|femur|upperleg|upleg",
    "LowerLeg": r"shin|tibia|shank|calf|lowerleg|leg",
    "Foot": r"foot|calcn|talus",
    "Toes": r"toes?|toebase",
}
_PATTERNS = _TRUNK | {
    side + part: rf"({side}|{side[0]})({names})|({names})({side}|{side[0]})"
    for side in SIDES
    for part, names in _LIMBS.items()
}


def segments_named(names: Iterable[str]) -> dict[str, int]:
    """For each bone, the first name that means it."""
    found: dict[str, int] = {}
    for index, name in enumerate(names):
        plain = re.sub(r"imu|sensor|[\W_]+", "", name[:100].casefold())
        if bone := next((bone for bone, pattern in _PATTERNS.items() if re.fullmatch(pattern, plain)), None):
            found.setdefault(bone, index)
    return found
