"""Template rigs as JSON. The format is in docs/templates.md."""

import difflib
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from autorig.formats.text import read_json
from autorig.model.errors import AutorigError, shown
from autorig.model.limits import MAX_JOINTS
from autorig.model.options import AUTO
from autorig.model.plan import BIPED, PLANS
from autorig.model.template import DIGITS, ENDS, Finger, Template

FORMAT = 2  # which adds "plan", the end "tail" and "spare" joints to format 1
_PACKAGE = Path(__file__).parents[2]
_LARGEST_COORDINATE = 1e12


class _Fault(Exception):
    pass


def bundled_templates() -> dict[str, Path]:
    """A wheel has them inside the package; a checkout has them beside it."""
    folder = _PACKAGE / "rigs" if (_PACKAGE / "rigs").is_dir() else _PACKAGE.parent / "rigs"
    return {path.stem: path for path in sorted(folder.glob("*.json"))}


def find_templates(name: str) -> tuple[Path, ...]:
    """What `--rig` names: one template, or for "auto" that of each body plan."""
    if name.lower() == AUTO and not os.path.isfile(name):  # noqa: PTH113 (never raises)
        return tuple(bundled_templates()[plan.template] for plan in PLANS.values())
    return (find_template(name),)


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
    _check_keys(
        content, "the template", ("root", "ends", "joints"), ("format", "description", "fingers", "plan")
    )
    if content.get("format", FORMAT) not in range(1, FORMAT + 1):
        raise _Fault(f'"format" must be a number from 1 to {FORMAT}, not {shown(content["format"])}')
    if (plan := str(content.get("plan", BIPED.name)).lower()) not in PLANS:
        raise _Fault(f'"plan" is one of {", ".join(PLANS)}, not {shown(content["plan"])}')
    joints = _parents_first(content["joints"])
    index = {name: k for k, name in enumerate(joints)}

    def named(name: Any, what: str) -> int:
        if not isinstance(name, str) or name not in index:
            raise _Fault(f"{what} is {shown(name)}, which is not a joint{_suggestion(name, index)}")
        return index[name]

    _check_keys(content["ends"], '"ends"', ENDS, ("tail",))
    template = Template(
        tuple(joints),
        np.array([index.get(joint.get("parent"), -1) for joint in joints.values()]),
        np.array([_point(joint, "position") for joint in joints.values()]),
        np.array([_point(joint, "tip") if "tip" in joint else [np.nan] * 3 for joint in joints.values()]),
        named(content["root"], "the root"),
        tuple(named(content["ends"][end], f"the end {shown(end)}") for end in ENDS),
        _fingers(content.get("fingers", {}), set(joints)),
        str(content.get("description") or ""),
        plan,
        spare=tuple(index[name] for name, joint in joints.items() if joint.get("spare")),
    )
    if "tail" not in content["ends"]:
        return template
    last = named(content["ends"]["tail"], "the end 'tail'")
    limbs = {joint for end in template.ends for joint in template.chain(end)}
    if last in limbs or template.root not in template.chain(last):
        raise _Fault(
            f"joint {shown(template.names[last])}, the end 'tail', needs its own chain from the root"
        )
    return replace(template, tail=tuple(joint for joint in template.chain(last) if joint not in limbs))


def _parents_first(listed: Any) -> dict[str, Any]:
    """The joints by name, in the file's order except that a parent moves ahead of its children."""
    if not isinstance(listed, list) or not 0 < len(listed) <= MAX_JOINTS:
        raise _Fault(f'"joints" must be a list of 1 to {MAX_JOINTS} joints')
    joints: dict[str, Any] = {}
    for number, joint in enumerate(listed, 1):
        name = joint.get("name") if isinstance(joint, dict) else None
        if not isinstance(name, str) or not name.strip():
            raise _Fault(f"joint number {number} has no name")
        _check_keys(joint, f"joint {shown(name)}", ("name", "position"), ("parent", "tip", "spare"))
        if joints.setdefault(name, joint) is not joint:
            raise _Fault(f"joint {shown(name)} is listed twice")

    ordered: dict[str, Any] = {}
    for name in joints:
        line: list[str] = []
        while name is not None and name not in ordered:
            if name in line:
                raise _Fault(f"joint {shown(name)} is its own ancestor")
            line.append(name)
            name = joints[name].get("parent")
            if name is not None and (not isinstance(name, str) or name not in joints):
                hint = _suggestion(name, joints)
                raise _Fault(
                    f"joint {shown(line[-1])} has the parent {shown(name)}, which is not a joint{hint}"
                )
        ordered |= {name: joints[name] for name in reversed(line)}
    tops = [name for name, joint in ordered.items() if joint.get("parent") is None]
    if len(tops) > 1:
        raise _Fault(
            f"joint {shown(tops[1])} has no parent, and neither has {shown(tops[0])}: a rig is one tree"
        )
    return ordered


def _point(joint: dict[str, Any], key: str) -> list[float]:
    point = joint[key]
    numbers = isinstance(point, list) and all(type(v) in (int, float) for v in point)
    if not numbers or len(point) != 3 or not all(abs(v) <= _LARGEST_COORDINATE for v in point):
        raise _Fault(f"the {key} of joint {shown(joint['name'])} must be three numbers, not {shown(point)}")
    return [float(value) for value in point]


def _fingers(hands: Any, taken: set[str]) -> tuple[Finger, ...]:
    _check_keys(hands, '"fingers"', (), ENDS[1:3])
    fingers = []
    for side, hand in enumerate(ENDS[1:3]):
        _check_keys(hands.get(hand, {}), f"the fingers of {shown(hand)}", (), DIGITS)
        for digit in sorted(hands.get(hand, {}), key=DIGITS.index):
            names = hands[hand][digit]
            if not (isinstance(names, list) and 1 <= len(names) <= 3):
                raise _Fault(
                    f"finger {shown(digit)} of {shown(hand)} must be a list of one to three joint names"
                )
            for name in names:
                if not isinstance(name, str) or not name.strip() or name in taken:
                    raise _Fault(f"finger joint {shown(name)} needs a name of its own")
                taken.add(name)
            fingers.append(Finger(side, DIGITS.index(digit), tuple(names)))
    return tuple(fingers)


def _check_limbs(template: Template) -> None:
    """The five ends hang from the root on limbs of their own, the right way round."""
    names, positions, root = template.names, template.positions, template.root
    chains = [template.chain(end) for end in template.ends]
    for k, (end, chain) in enumerate(zip(template.ends, chains, strict=True)):
        which = f"joint {shown(names[end])}, the end {shown(ENDS[k])},"
        if root not in chain[:-1]:
            raise _Fault(f"{which} is not below the root {shown(names[root])}")
        for other, other_chain in enumerate(chains):
            if other != k and end in other_chain:
                raise _Fault(f"{which} is on the way to {shown(ENDS[other])}")
    head, left_hand, right_hand, left_foot, right_foot = template.ends
    if template.spare != tuple(chains[0][-1 - len(template.spare) : -1]) or set(template.spare) & {
        *chains[1],
        *chains[2],
    }:
        raise _Fault(f"joint {shown(names[template.spare[0]])} is spare, but not last in the neck")
    upright = template.plan == BIPED.name
    if not upright and positions[head, 2] <= positions[root, 2]:
        raise _Fault(f"joint {shown(names[head])} must be ahead of {shown(names[root])}: a template faces +Z")
    for upper, lower in ((head, root if upright else left_hand), (root, left_foot), (root, right_foot)):
        if positions[upper, 1] <= positions[lower, 1]:
            raise _Fault(
                f"joint {shown(names[upper])} must be above {shown(names[lower])}: a template stands along +Y"
            )
    for left, right in ((left_hand, right_hand), (left_foot, right_foot)):
        if positions[left, 0] <= positions[right, 0]:
            raise _Fault(
                f"joint {shown(names[left])} must have a larger X than {shown(names[right])}: the left is +X"
            )


def _check_keys(content: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(content, dict):
        raise _Fault(f"{what} must be a JSON object")
    for key in content:
        if key not in required + optional:
            raise _Fault(f"{what} has an unknown key {shown(key)}{_suggestion(key, required + optional)}")
    for key in required:
        if key not in content:
            raise _Fault(f"{what} has no {shown(key)}")


def _suggestion(word: Any, options: Iterable[str]) -> str:
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(str(word).casefold(), list(folded), 1)
    return f" (did you mean {shown(folded[close[0]])}?)" if close else ""
