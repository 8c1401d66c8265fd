"""`--debug`: every stage of a fit, as pictures, 3D files and arrays."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from autorig.debug.hands import HANDS
from autorig.debug.scene import Scene
from autorig.debug.stages import STAGES
from autorig.drawing import FRONT, SIDE, Camera, captioned, sheet
from autorig.fitting.trace import Trace
from autorig.formats.files import write_files
from autorig.model.errors import AutorigError
from autorig.model.plan import QUADRUPED

FORMAT = 1

_SCENES = STAGES | HANDS
_OUR_FILES = (
    *(name + suffix for name in _SCENES for suffix in (".png", ".glb")),
    *("overview.png", "arrays.npz", "times.json"),
)
_PICTURE_HEIGHT, _TILE, _TILES_ACROSS = 800, 380, 5
_SHORT_KEY = 7


def write_debug(trace: Trace, folder: Path, *, protect: Sequence[Path] = ()) -> None:
    """Write the stages that ran, and remove an earlier run's files for the others. Nothing else is touched.

    protect: input files, which are neither overwritten nor removed.
    """
    files = dict(_files(trace)) if trace.source else {}
    write_files({folder / name: data for name, data in files.items()}, protect=protect)
    for stale in (folder / name for name in _OUR_FILES if name not in files):
        try:
            if stale.is_file() and not any(source.exists() and stale.samefile(source) for source in protect):
                stale.unlink()
        except OSError as error:
            cause = f"is left from an earlier run, and cannot be removed ({error.strerror})"
            raise AutorigError(stale, cause, "remove it yourself") from None


def _files(trace: Trace) -> Iterator[tuple[str, bytes]]:
    scenes = {name: scene for name, make in _SCENES.items() if (scene := make(trace))}
    if trace.orientation and trace.orientation.plan is QUADRUPED:  # which shows most from the side
        scenes |= {
            name: replace(own, views=(SIDE, FRONT)) for name, own in scenes.items() if own.views[0] is FRONT
        }
    for name, scene in scenes.items():
        yield f"{name}.png", _png(scene.picture(_PICTURE_HEIGHT))
        yield f"{name}.glb", scene.glb()
    yield "overview.png", _png(_overview(trace, scenes))
    arrays = io.BytesIO()
    np.savez_compressed(arrays, **dict(_arrays(trace)))
    yield "arrays.npz", arrays.getvalue()
    seconds = {stage: round(taken, 4) for stage, taken in trace.seconds.items()}
    yield "times.json", (json.dumps({"format": FORMAT, "seconds": seconds}, indent=2) + "\n").encode()


def _overview(trace: Trace, scenes: Mapping[str, Scene]) -> Image.Image:
    tiles = []
    for name, scene in scenes.items():
        if not name.endswith("hand-voxels"):
            image = scene.draw(Camera.framing(scene.points(), scene.views[0], (_TILE, _TILE)))
            key = (
                scene.key if len(scene.key) <= _SHORT_KEY else {}
            )  # a long one is on the stage's own picture
            tiles.append(captioned(image, f"{name[:2]}  {scene.title}", key, size=15))
    stopped = f"The fit stopped at: {next(reversed(trace.seconds), 'the start')}"
    return (
        captioned(sheet(tiles, _TILES_ACROSS), stopped) if trace.skin is None else sheet(tiles, _TILES_ACROSS)
    )


def _arrays(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Every array, number and name in a trace, under a path like `volume.grid.pitch`."""
    if is_dataclass(value):
        for field in fields(value):
            yield from _arrays(getattr(value, field.name), f"{name}.{field.name}".lstrip("."))
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _arrays(item, f"{name}.{key}")
    elif isinstance(value, tuple) and not all(np.isscalar(item) for item in value):
        for index, item in enumerate(value):
            yield from _arrays(item, f"{name}.{index}")
    elif isinstance(value, np.ndarray | tuple) or np.isscalar(value):
        yield name, np.asarray(value)


def _png(image: Image.Image) -> bytes:
    data = io.BytesIO()
    image.save(data, "PNG", compress_level=3)
    return data.getvalue()
