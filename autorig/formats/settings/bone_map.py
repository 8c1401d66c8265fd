"""The `--map` file: which of a clip's bones drives which of the character's."""

from difflib import get_close_matches
from pathlib import Path

from autorig.formats.text import read_json
from autorig.model.errors import AutorigError
from autorig.model.rig import Rig
from autorig.motion.body import ROLES
from autorig.motion.recognise import BoneMap, folded

FORMAT = 1

_EXAMPLE = 'write it like {"format": 1, "bones": {"leftUpperArm": "the clip\'s bone"}}'


def read_bone_map(path: Path, rig: Rig) -> BoneMap:
    """The clip's bone for each role. The file may name a role, or the character's bone that has it."""
    content = read_json(path)
    if not isinstance(content, dict):
        raise AutorigError(path, "this is not a bone map", _EXAMPLE)
    if isinstance(content.get("columns"), dict):
        remedy = "give it to `autorig solve`, and animate what that writes"
        raise AutorigError(path, "this maps a table's columns, and not bones", remedy)
    version = content.pop("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise AutorigError(path, f"it has format {version}, from a newer autorig", "upgrade autorig")
    if version not in (FORMAT, str(FORMAT)):
        raise AutorigError(path, f"its format is {version!r:.20}", f'write "format": {FORMAT}')
    bones = content.pop("bones") if "bones" in content else content
    if bones is not content and content:
        raise AutorigError(path, f'{next(iter(content))!r} stands outside "bones"', _EXAMPLE)
    if not isinstance(bones, dict) or not all(
        name is None or isinstance(name, str) for name in bones.values()
    ):
        raise AutorigError(path, "each bone must be a name, or null", _EXAMPLE)
    known = {role: role for role in ROLES} | {n: r for n, r in zip(rig.names, rig.roles, strict=True) if r}
    roles = {folded(key): role for key, role in known.items()}
    bone_map: dict[str, str | None] = {}
    for key, name in bones.items():
        if (role := known.get(key) or roles.get(folded(key))) is None:
            close = get_close_matches(key, known, 1)
            remedy = f"did you mean {close[0]!r}?" if close else _EXAMPLE
            raise AutorigError(path, f"{key!r} is neither a role nor one of the character's bones", remedy)
        if bone_map.setdefault(role, name) != name:
            raise AutorigError(path, f"it gives {role} both {bone_map[role]!r} and {name!r}", "keep one")
    return bone_map
