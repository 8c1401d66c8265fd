"""Finding bones by what the common conventions call them. The names are in conventions.json."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from autorig.model.motion import Motion
from autorig.motion.body import FINGERS, SIDES, Joints, finger_roles, lineage, subtree

SHARED_WORD = 0.6  # a word in more of the names than this is the character's; a side is in under half


@cache
def _data() -> Any:
    return json.loads(files("autorig.motion").joinpath("conventions.json").read_text(encoding="utf-8"))


def body_by_name(names: Sequence[str]) -> Joints:
    """The bones of the convention that knows the most of these names. Fingers are left out."""
    keys = {key: joint for joint, key in reversed(list(enumerate(_keys(names))))}
    found = (_match(convention, keys) for convention in _data()["conventions"].values())
    return max(found, key=len)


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
    words = [re.findall(r"[^\W_]+", re.split(r"[:|]", name)[-1].lower()) for name in names]
    counts = Counter(word for name in words for word in set(name))
    shared = {word for word, count in counts.items() if count > SHARED_WORD * sum(map(bool, names))}
    prefix = re.compile(rf"^({'|'.join(_data()['prefixes'])})\d*")
    return [prefix.sub("", "".join(word for word in name if word not in shared)) for name in words]


def _match(convention: dict[str, list[str]], keys: dict[str, int]) -> Joints:
    spellings = {part: stems for part, stems in convention.items() if part[0].islower()}
    for side in SIDES:
        for part, stems in convention.items():
            if part[0].isupper():
                forms = (side + "{}", side[0] + "{}", "{}" + side, "{}" + side[0])
                spellings[side + part] = [form.format(stem) for stem in stems for form in forms]
    known = {role: [keys[key] for key in options if key in keys] for role, options in spellings.items()}
    return {role: joints[0] for role, joints in known.items() if joints}
