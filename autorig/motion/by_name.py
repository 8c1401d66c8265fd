"""Finding bones by what the common conventions call them. The names are in conventions.json."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from importlib.resources import files
from typing import Any

from autorig.maths.arrays import Ints
from autorig.model.motion import Motion, subtree
from autorig.motion.body import FINGERS, SIDES, Joints, finger_roles, lineage

SHARED_WORD = 0.6  # a word in more of the names than this is the character's; a side is in under half

_NUMBERED = re.compile(r"_\d+$")  # some converters end every name with its index


@cache
def _data() -> Any:
    return json.loads(files("autorig.motion").joinpath("conventions.json").read_text(encoding="utf-8"))


def body_by_name(names: Sequence[str], parents: Ints) -> Joints:
    """The bones of the convention that knows the most of these names. Fingers are left out.

    A helper may repeat a bone's name, as `__UpLeg_L` does. The bone is the one that the other bones hang
    on or hang from, or else the one with the plainer name.
    """
    keys: dict[str, list[int]] = {}
    for joint, key in enumerate(_keys(names)):
        keys.setdefault(key, []).append(joint)
    found = max((_match(convention, keys) for convention in _data()["conventions"].values()), key=len)
    lines = {joint: set(lineage(parents, joint)) for joints in found.values() for joint in joints}

    def rank(role: str, joint: int) -> tuple[int, int]:
        others = (joints for other, joints in found.items() if other != role)
        kin = sum(any(joint in lines[j] or j in lines[joint] for j in joints) for joints in others)
        return -kin, len(names[joint])

    return {role: min(joints, key=partial(rank, role)) for role, joints in found.items()}


def fingers_by_name(motion: Motion, side: str, wrist: int) -> Joints:
    """The fingers below a wrist. Their joints are counted off along the chain, however they are numbered."""
    keys, below = _keys(motion.names), subtree(motion.parents, wrist)
    found: Joints = {}
    for finger in FINGERS:
        skipped = () if finger == "Thumb" else _data()["palm"]
        named = [j for j in below if _has(keys[j], _data()["fingers"][finger]) and not _has(keys[j], skipped)]
        chains = ([j for j in lineage(motion.parents, end) if j in named] for end in named)
        longest: list[int] = max(chains, key=len, default=[])
        found |= zip(finger_roles(side, finger), longest, strict=False)
    return found


def _has(key: str, words: Sequence[str]) -> bool:
    return any(word in key for word in words)


def _keys(names: Sequence[str]) -> list[str]:
    """Names without namespace, prefix, case and punctuation: `mixamorig:Left_Arm` becomes `leftarm`."""
    if len({found[0] for name in names if (found := _NUMBERED.search(name))}) > SHARED_WORD * sum(
        map(bool, names)
    ):
        names = [_NUMBERED.sub("", name) for name in names]
    words = [re.findall(r"[^\W_]+", re.split(r"[:|]", name)[-1].lower()) for name in names]
    counts = Counter(word for name in words for word in set(name))
    shared = {word for word, count in counts.items() if count > SHARED_WORD * sum(map(bool, names))}
    prefix = re.compile(rf"^({'|'.join(_data()['prefixes'])})\d*")
    return [prefix.sub("", "".join(word for word in name if word not in shared)) for name in words]


def _match(convention: dict[str, list[str]], keys: dict[str, list[int]]) -> dict[str, list[int]]:
    spellings = {part: stems for part, stems in convention.items() if part[0].islower()}
    for side in SIDES:
        for part, stems in convention.items():
            if part[0].isupper():
                forms = (side + "{}", side[0] + "{}", "{}" + side, "{}" + side[0])
                spellings[side + part] = [form.format(stem) for stem in stems for form in forms]
    known = {role: [keys[key] for key in options if key in keys] for role, options in spellings.items()}
    return {role: joints[0] for role, joints in known.items() if joints}
