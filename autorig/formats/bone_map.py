"""The `--map` file: which of a clip's bones drives which of the character's."""

from difflib import get_close_matches
from pathlib import Path

from autorig.errors import AutorigError
from autorig.formats.text import read_json
from autorig.motion.body import ROLES
from autorig.motion.recognise import BoneMap
from autorig.rig import Rig

FORMAT = 1

_EXAMPLE = 'write it like {"format": 1, "bones": {"leftUpperArm": "the clip\'s bone"}}'


def read_bone_map(path: Path, rig: Rig) -> BoneMap:
    """The clip's bone for each role. The file may name a role, or the character's bone that has it."""
    content = read_json(path)
    if not isinstance(content, dict):
        raise AutorigError(path, "this is not a bone map", _EXAMPLE)
    if (version := content.pop("format", FORMAT)) != FORMAT:
        raise AutorigError(
            path, f"its format is {version!r:.20}, and this autorig reads {FORMAT}", "upgrade autorig"
        )
    bones = content.get("bones", content)
    if not isinstance(bones, dict) or not all(
        name is None or isinstance(name, str) for name in bones.values()
    ):
        raise AutorigError(path, "each bone must be a name, or null", _EXAMPLE)
    known = {role: role for role in ROLES} | {n: r for n, r in zip(rig.names, rig.roles, strict=True) if r}
    roles = {key.casefold(): role for key, role in known.items()}
    bone_map = {}
    for key, name in bones.items():
        if (role := known.get(key) or roles.get(key.strip().casefold())) is None:
            close = get_close_matches(key, known, 1)
            remedy = f"did you mean {close[0]!r}?" if close else _EXAMPLE
            raise AutorigError(path, f"{key!r} is neither a role nor one of the character's bones", remedy)
        bone_map[role] = name
    return bone_map
