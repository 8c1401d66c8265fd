"""A character and the keys drawn for it: posing it, and keeping the keys. Nothing here knows of HTTP."""

import base64
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from autorig.capture.flat.drawings import figure_of, solve_keys
from autorig.capture.flat.figure import ABOVE, LIMB_ENDS, POINTS
from autorig.capture.flat.inbetween import animated
from autorig.capture.flat.lifting import lift
from autorig.capture.flat.strokes import figure_from
from autorig.capture.takes import Keys
from autorig.formats.captures.keys import encode_keys, parse_keys, stored_keys
from autorig.formats.damage import BadFile, blaming
from autorig.formats.files import check_writable, write_files
from autorig.formats.text import read_json
from autorig.jobs.puppet import encode_clips, output_paths, read_person
from autorig.jobs.solve import solving
from autorig.maths.arrays import Floats
from autorig.model.errors import Unfit
from autorig.model.motion import Motion
from autorig.motion.retarget import retarget

FPS = 30
MAX_SECONDS = 120
_ONE_ARM = {"style": "stick", "keys": [{"points": {"hips": [0, 5], "neck": [0, 0], "leftLowerArm": [1, 3]}}]}
_NO_KEYS = Keys(np.zeros(0), np.zeros((0, len(POINTS), 2)), np.zeros((0, len(POINTS))), stick=True)


class Pad:
    """Every change goes to a draft beside the keys, which Save removes. A draft that is there is opened."""

    def __init__(self, character: Path, keys: Path | None, output: Path | None) -> None:
        self.puppet = read_person(character)
        usual = character.with_name(f"{character.stem.removesuffix('.rigged')}.keys.json")
        self.path = keys or usual
        label = "" if self.path.name == usual.name else self.path.stem.removesuffix(".keys") + "."
        self.output, _ = output_paths(character, output, False, label + "animated")
        for path in (self.path, self.output):
            check_writable(path, self.puppet.files)
        self.draft = self.path.with_suffix(".draft.json")
        self.unsaved = self.draft.exists()
        source = self.draft if self.unsaved else self.path
        with blaming(source):
            self.keys = _parsed(read_json(source)) if source.exists() else _NO_KEYS
        self._strokes: Any = []
        with solving(character):
            self.pose(_ONE_ARM)  # loads the solver, and shows that the rig can be posed, before anyone draws

    def opening(self, _: Any) -> dict[str, Any]:
        mesh, skin = self.puppet.surface()
        arrays = {"vertices": _packed(mesh.vertices), "weights": _packed(skin.weights)}
        arrays |= {"faces": _packed(mesh.faces, "<u4"), "joints": _packed(skin.joints, "<u2")}
        state = {"file": stored_keys(self.keys), "strokes": self._strokes, "unsaved": self.unsaved}
        return {"name": self.puppet.path.name, "mesh": arrays, "frames": FPS * MAX_SECONDS, **state}

    def figure(self, request: Any) -> dict[str, Any]:
        points = figure_from([np.array(stroke, float).reshape(-1, 2) for stroke in request["strokes"]])
        return stored_keys(Keys(np.zeros(1), points[None], np.zeros((1, len(POINTS)))))["keys"][0]

    def pose(self, request: Any) -> dict[str, Any]:
        """One key on the character, and for each limb whether it came out towards the viewer."""
        figure = figure_of(_parsed(request))
        lifted = lift(figure)
        depths = lifted.points(figure)[0, :, 2]
        towards = {name: bool(depths[end] > depths[ABOVE[end]]) for name, end in LIMB_ENDS.items()}
        return self._shown(retarget(animated(figure, lifted, FPS), self.puppet.rig)) | {"towards": towards}

    def clip(self, request: Any) -> dict[str, Any]:
        return self._shown(self._motion(_parsed(request)))

    def keep(self, request: Any) -> dict[str, Any]:
        keys, self._strokes = _parsed(request["file"]), request.get("strokes", [])
        if encode_keys(keys) != encode_keys(self.keys):
            self.keys, self.unsaved = keys, True
            write_files({self.draft: encode_keys(keys)}, protect=self.puppet.files)
        return {}

    def save(self, request: Any) -> dict[str, Any]:
        """The keys are written first, so that they are kept even if the character cannot be."""
        if not len((keys := _parsed(request)).times):
            raise Unfit("there is nothing to save yet", "draw a pose first")
        write_files({self.path: encode_keys(keys)}, protect=self.puppet.files)
        self.keys, self.unsaved = keys, False
        self.draft.unlink(missing_ok=True)
        encoded = encode_clips(self.puppet, [self._motion(keys)], self.output)
        write_files(encoded.files, protect=[*self.puppet.files, self.path])
        return {"written": [str(self.path), str(self.output)], "notes": encoded.notes}

    def _motion(self, keys: Keys) -> Motion:
        motion = replace(solve_keys(keys, FPS).motion, name=self.path.stem.removesuffix(".keys"))
        return retarget(motion, self.puppet.rig)

    def _shown(self, motion: Motion) -> dict[str, Any]:
        """Each joint's (3, 4) move in each frame, with the hips kept over one spot."""
        hips, moves = motion.roles["hips"], motion.moves()[:, :, :3]
        moves[..., 3] -= ((motion.positions[:, hips] - motion.rest[hips]) * (1, 0, 1))[:, None]
        return {"moves": _packed(moves), "frames": len(moves)}


def _parsed(stored: Any) -> Keys:
    if not isinstance(stored, dict) or "keys" not in stored:
        raise BadFile("this is not a key-pose file", "name one, or a file that is not there yet")
    keys = _NO_KEYS if stored["keys"] == [] else parse_keys(stored)
    if len(keys.times) and not 0 <= keys.times[0] <= keys.times[-1] <= MAX_SECONDS:
        raise BadFile(
            f"the page takes keys from 0 to {MAX_SECONDS} s", "use `autorig animate` for a longer file"
        )
    return keys


def _packed(values: Floats | np.ndarray, kind: str = "<f4") -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()
