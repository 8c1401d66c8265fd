"""One character of a batch, inside a worker process."""

import contextlib
import io
import time
from dataclasses import asdict, replace

from PIL import Image

from autorig import drawing
from autorig.batch import fingerprints, state
from autorig.batch.screening import failure_from, settle_in
from autorig.batch.task import Result, Task
from autorig.drawing.portraits import drawn_points
from autorig.formats.meshes.reading import load
from autorig.jobs import fit as job

_PICTURE_HEIGHT = 300  # sharp in the report's grid, and still readable at twice the size
_QUICK_FAILURE = 10.0  # seconds; after a slower one, the file is not read again just for a picture


def attempt(task: Task) -> Result:
    """Rig and write it. Whatever goes wrong is in the result."""
    started = time.time()
    try:
        settle_in(task)
        return _rig(task, started)
    except Exception as error:
        failed = failure_from(task, error)
    seconds = time.time() - started
    return replace(failed, seconds=seconds, picture=_bare_picture(task) if seconds < _QUICK_FAILURE else None)


def _rig(task: Task, started: float) -> Result:
    inputs = fingerprints.of_inputs(task)
    unmarked = task.batch.output / (task.stem + task.batch.suffix)  # the rig file is named after this
    planned = job.plan(task.source, unmarked, task.batch.given, sidecar_wins=True)
    planned = replace(planned, output=task.output, debug_folder=task.debug_folder)
    rigged = job.run(planned, debug=task.batch.debug)
    picture = state.save_picture(task, _jpeg(drawing.portrait(rigged, _PICTURE_HEIGHT)))
    result = Result(
        task.name,
        task.output_name,
        planned.rig_file.relative_to(task.batch.output).as_posix(),
        len(rigged.rig.names),
        tuple(asdict(doubt) for doubt in rigged.warnings),
        rigged.notes,
        seconds=time.time() - started,
        picture=picture,
    )
    state.remember(task, result, inputs, rigged.character.companions, started)
    return result


def _bare_picture(task: Task) -> str | None:
    """A mesh that was read and then refused, from two sides. That often shows why."""
    with contextlib.suppress(Exception):  # the failure has its message already
        settle_in(task)
        mesh, views = load(task.source).mesh, []
        for view, width in ((drawing.FRONT, _PICTURE_HEIGHT), (drawing.SIDE, _PICTURE_HEIGHT * 3 // 4)):
            camera = drawing.Camera.framing(drawn_points(mesh), view, (width, _PICTURE_HEIGHT))
            views.append(drawing.Canvas(camera).mesh(mesh.vertices, mesh.faces).image())
        return state.save_picture(task, _jpeg(drawing.sheet(views)))
    return None


def _jpeg(image: Image.Image) -> bytes:
    file = io.BytesIO()
    image.save(file, "JPEG", quality=80)
    return file.getvalue()
