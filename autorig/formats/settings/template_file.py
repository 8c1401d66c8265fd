"""Template rigs as JSON. The format is in docs/templates.md."""

import difflib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from autorig.formats.text import read_json
from autorig.model.errors import AutorigError
from autorig.model.limits import MAX_JOINTS
from autorig.model.template import DIGITS, ENDS, Finger, Template

FORMAT = 1
_PACKAGE = Path(__file__).parents[2]
_LARGEST_COORDINATE = 1e12


class _Fault(Exception):
    pass


def bundled_templates() -> dict[str, Path]:
    """A wheel has them inside the package; a checkout has them beside it."""
    folder = _PACKAGE / "rigs" if (_PACKAGE / "rigs").is_dir() else _PACKAGE.parent / "rigs"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}


def find_template(name: str) -> Path:
    """A file of that name if there is one, otherwise the bundled template."""
    bundled = bundled_templates()
    try:
        return Path(name) if Path(name).is_file() else bundled[name.lower().removesuffix(".json")]
    except (KeyError, OSError):
        remedy = f"give the path of a template, or one of {', '.join(bundled)}"
        raise AutorigError(name, "there is no such file or bundled template", remedy) from None


def read_template(path: Path) -> Template:
    content = read_json(path)
    if isinstance(content, dict) and isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise AutorigError(
            path, f"template format {content['format']} is newer than {FORMAT}", "upgrade autorig"
        )
    try:
        template = _parse(content)
        _check_limbs(template)
    except _Fault as fault:
        raise AutorigError(path, str(fault), "compare it with `autorig rigs human`") from None
    return template


def _parse(content: Any) -> Template:
    _check_keys(content, "the template", ("root", "ends", "joints"), ("format", "description", "fingers"))
    if content.get("format", FORMAT) != FORMAT:
        raise _Fault(f'"format" must be the number {FORMAT}, not {content["format"]!r}')
    joints = _parents_first(content["joints"])
    index = {name: k for k, name in enumerate(joints)}

    def named(name: Any, what: str) -> int:
        if not isinstance(name, str) or name not in index:
            raise _Fault(f"{what} is {name!r}, which is not a joint{_suggestion(name, index)}")
        return index[name]

    _check_keys(content["ends"], '"ends"', ENDS)
    return Template(
        tuple(joints),
        np.array([index.get(joint.get("parent"), -1) for joint in joints.values()]),
        np.array([_point(joint, "position") for joint in joints.values()]),
        np.array([_point(joint, "tip") if "tip" in joint else [np.nan] * 3 for joint in joints.values()]),
        named(content["root"], "the root"),
        tuple(named(content["ends"][end], f"the end {end!r}") for end in ENDS),
        _fingers(content.get("fingers", {}), set(joints)),
        str(content.get("description") or ""),
    )


def _parents_first(listed: Any) -> dict[str, Any]:
    """The joints by name, in the file's order except that a parent moves ahead of its children."""
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_JOINTS:
        raise _Fault(f'"joints" must be a list of 1 to {MAX_JOINTS} joints')
    joints: dict[str, Any] = {}
    for number, joint in enumerate(listed, 1):
        name = joint.get("name") if isinstance(joint, dict) else None
        if not isinstance(name, str) or not name.strip():
            raise _Fault(f"joint number {number} has no name")
        _check_keys(joint, f"joint {name!r}", ("name", "position"), ("parent", "tip"))
        if joints.setdefault(name, joint) is not joint:
            raise _Fault(f"joint {name!r} is listed twice")

    ordered: dict[str, Any] = {}
    for name in joints:
        line: list[str] = []
        while name is not None and name not in ordered:
            if name in line:
                raise _Fault(f"joint {name!r} is its own ancestor")
            line.append(name)
            name = joints[name].get("parent")
            if name is not None and (not isinstance(name, str) or name not in joints):
                hint = _suggestion(name, joints)
                raise _Fault(f"joint {line[-1]!r} has the parent {name!r}, which is not a joint{hint}")
        ordered |= {name: joints[name] for name in reversed(line)}
    tops = [name for name, joint in ordered.items() if joint.get("parent") is None]
    if len(tops) > 1:
        raise _Fault(f"joint {tops[1]!r} has no parent, and neither has {tops[0]!r}: a rig is one tree")
    return ordered


def _point(joint: dict[str, Any], key: str) -> list[float]:
    point = joint[key]
    numbers = isinstance(point, list) and all(type(v) in (int, float) for v in point)
    if not numbers or len(point) != 3 or not all(abs(v) <= _LARGEST_COORDINATE for v in point):
        raise _Fault(f"the {key} of joint {joint['name']!r} must be three numbers, not {point!r}")
    return [float(value) for value in point]


def _fingers(hands: Any, taken: set[str]) -> tuple[Finger, ...]:
    _check_keys(hands, '"fingers"', (), ENDS[1:3])
    fingers = []
    for side, hand in enumerate(ENDS[1:3]):
        _check_keys(hands.get(hand, {}), f"the fingers of {hand!r}", (), DIGITS)
        for digit in sorted(hands.get(hand, {}), key=DIGITS.index):
            names = hands[hand][digit]
            if not (isinstance(names, list) and 1 <= len(names) <= 3):
                raise _Fault(f"finger {digit!r} of {hand!r} must be a list of one to three joint names")
            for name in names:
                if not isinstance(name, str) or not name.strip() or name in taken:
                    raise _Fault(f"finger joint {name!r} needs a name of its own")
                taken.add(name)
            fingers.append(Finger(side, DIGITS.index(digit), tuple(names)))
    return tuple(fingers)


def _check_limbs(template: Template) -> None:
    """The five ends hang from the root on limbs of their own, the right way round."""
    names, positions, root = template.names, template.positions, template.root
    chains = [template.chain(end) for end in template.ends]
    for k, (end, chain) in enumerate(zip(template.ends, chains, strict=True)):
        if root not in chain[:-1]:
            raise _Fault(f"joint {names[end]!r}, the end {ENDS[k]!r}, is not below the root {names[root]!r}")
        for other, other_chain in enumerate(chains):
            if other != k and end in other_chain:
                raise _Fault(f"joint {names[end]!r}, the end {ENDS[k]!r}, is on the way to {ENDS[other]!r}")
    head, left_hand, right_hand, left_foot, right_foot = template.ends
    for upper, lower in ((head, root), (root, left_foot), (root, right_foot)):
        if positions[upper, 1] <= positions[lower, 1]:
            raise _Fault(f"joint {names[upper]!r} must be above {names[lower]!r}: a template stands along +Y")
    for left, right in ((left_hand, right_hand), (left_foot, right_foot)):
        if positions[left, 0] <= positions[right, 0]:
            raise _Fault(f"joint {names[left]!r} must have a larger X than {names[right]!r}: the left is +X")


def _check_keys(content: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(content, dict):
        raise _Fault(f"{what} must be a JSON object")
    for key in content:
        if key not in required + optional:
            raise _Fault(f"{what} has an unknown key {key!r}{_suggestion(key, required + optional)}")
    for key in required:
        if key not in content:
            raise _Fault(f"{what} has no {key!r}")


def _suggestion(word: Any, options: Iterable[str]) -> str:
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(str(word).casefold(), list(folded), 1)
    return f" (did you mean {folded[close[0]]!r}?)" if close else ""
