"""A glTF clip's translation, rotation and scale channels as an FBX take. Keys stay where they are."""

import numpy as np

from autorig.formats.meshes.fbx.writing.records import Record
from autorig.formats.meshes.fbx.writing.scene import CENTIMETRES, Scene, describe, euler_degrees, printable
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import to_matrix
from autorig.model.document import Document, Json

TICKS = 46_186_158_000  # in a second
_SLOTS = {
    "translation": ("T", "Lcl Translation"),
    "rotation": ("R", "Lcl Rotation"),
    "scale": ("S", "Lcl Scaling"),
}
_CONSTANT, _LINEAR = 0x2, 0x104  # a key's flags
# Two slopes, then two tangent weights of a third each, packed into the bits of one float.
_DEFAULT_TANGENTS = np.array([0, 0, 0x0D050D05, 0], np.int32).view(np.float32)


def add_take(
    scene: Scene,
    document: Document,
    clip: Json,
    name: str,
    models: dict[int, Record],
    rests: dict[int, Floats],
) -> None:
    """rests: each node's (3, 3) pre-rotation, which its angles follow."""
    stack = scene.add("AnimationStack", name, label="AnimStack")
    layer = scene.connect(scene.add("AnimationLayer", name, label="AnimLayer"), stack)
    end = np.int64(0)
    for channel in clip["channels"]:
        node, path = channel["target"].get("node"), channel["target"]["path"]
        if node not in models or path not in _SLOTS:
            continue
        sampler = clip["samplers"][channel["sampler"]]
        ticks = _ticks(scene, document.read(sampler["input"]).ravel().astype(float))
        values = document.read(sampler["output"]).astype(float)
        values = values[1::3] if sampler.get("interpolation") == "CUBICSPLINE" else values
        if path == "rotation":
            values = continuous_angles(rests[node].T @ to_matrix(values))
        if path == "translation":
            values *= CENTIMETRES
        letter, slot = _SLOTS[path]
        curves = scene.connect(scene.add("AnimationCurveNode", letter, label="AnimCurveNode"), layer)
        flags = _CONSTANT if sampler.get("interpolation") == "STEP" else _LINEAR
        _add_curves(scene, scene.connect(curves, models[node], slot), ticks, values, flags)
        end = max(end, ticks[-1])
    span = {"Start": ("KTime", 0), "Stop": ("KTime", end)}
    describe(stack, {kind + edge: time for kind in ("Local", "Reference") for edge, time in span.items()})
    take = scene.takes.add("Take", printable(name)).fill(FileName=f"{printable(name)}.tak")
    take.add("LocalTime", np.int64(0), end)
    take.add("ReferenceTime", np.int64(0), end)
    scene.end = max(scene.end, end)


def _ticks(scene: Scene, seconds: Floats) -> Ints:
    """Key times. Evenly spaced ones land exactly on frames. Engines resample every take at the scene's one
    frame rate, so the fastest take sets it."""
    if len(seconds) > 2 and seconds[-1] > 0:
        rate = round(float((len(seconds) - 1) / seconds[-1]), 2)
        frames = np.arange(len(seconds))
        if rate and np.allclose(seconds * rate, frames, rtol=0, atol=0.05):
            scene.frame_rate = max(rate, scene.frame_rate) if scene.end else rate
            seconds = frames / rate
    return (seconds * TICKS).round().astype(np.int64)


def continuous_angles(turns: Floats) -> Floats:
    """(N, 3, 3) rotations as (N, 3) Euler angles that never jump, since FBX blends each angle alone."""
    first = euler_degrees(turns)
    second = first * (1, -1, 1) + 180  # the same rotations

    def step(angles: Floats) -> Floats:
        return np.abs((angles[1:] - first[:-1] + 180) % 360 - 180).sum(axis=1)

    swapped = np.cumsum(np.concatenate([[False], step(second) < step(first)])) % 2
    return np.unwrap(np.where(swapped[:, None], second, first), period=360, axis=0)


def _add_curves(scene: Scene, owner: Record, ticks: Ints, values: Floats, flags: int) -> None:
    columns = dict(zip(("d|X", "d|Y", "d|Z"), values.T, strict=True))
    describe(owner, {slot: ("Number", column[0]) for slot, column in columns.items()})
    for slot, column in columns.items():
        scene.connect(scene.add("AnimationCurve", "", label="AnimCurve"), owner, slot).fill(
            Default=float(column[0]),
            KeyVer=4008,
            KeyTime=ticks,
            KeyValueFloat=column.astype(np.float32),
            KeyAttrFlags=np.array([flags], np.int32),
            KeyAttrDataFloat=_DEFAULT_TANGENTS,
            KeyAttrRefCount=np.array([len(ticks)], np.int32),
        )
