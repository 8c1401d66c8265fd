"""C3D markers. The `c3d` library reads the parameters; the points are decoded here, all frames at once."""

import io
import warnings

import c3d
import numpy as np

from autorig.capture.takes import Markers
from autorig.formats.captures.table import COPY_AGAIN, check_size, checked_rate, metres_in, with_gaps
from autorig.formats.damage import BadFile
from autorig.formats.text import decode_text

_BLOCK, _KEY = 512, 0x50
_NOT_POINTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS", "MODELED_MARKERS")


class _Reader(c3d.Reader):
    def _check_metadata(self) -> None:
        """The library refuses a file whose analog rates disagree, though its points are sound."""


def read_c3d(data: bytes) -> Markers:
    if len(data) < 2 or data[1] != _KEY or not data[0]:
        raise BadFile("this is not a C3D file")
    if len(data) < _BLOCK * (data[0] + 1):
        raise BadFile("the file is cut off in its header", COPY_AGAIN)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            reader = _Reader(io.BytesIO(data))
        except (AssertionError, OSError, KeyError) as error:
            raise BadFile(f"its parameters are damaged ({error})", COPY_AGAIN) from None
        return _markers(reader, data)


def _markers(reader: _Reader, data: bytes) -> Markers:
    header = reader.header
    count, scale = int(header.point_count), float(header.scale_factor)
    frames = int(reader.last_frame) - int(reader.first_frame) + 1
    if count < 1 or frames < 1:
        raise BadFile("it has no markers", "export it with its marker trajectories")
    words, size = 4 * count + int(header.analog_count), 4 if scale < 0 else 2
    start = _BLOCK * max(int(header.data_block) - 1, 0)
    if (held := max(len(data) - start, 0) // (words * size)) < frames:
        # Some writers give the count of frames, or one more, where the last frame's number belongs.
        if held < max(int(header.last_frame) - int(header.first_frame) + 1, 1) or len(data) % _BLOCK:
            raise BadFile(f"the file is cut off: it has {held:,} of its {frames:,} frames", COPY_AGAIN)
        frames = int(header.last_frame) - int(header.first_frame) + 1
    check_size(frames, count)
    raw = np.frombuffer(data, np.uint8, frames * words * size, start).reshape(frames, -1)
    raw = np.ascontiguousarray(raw[:, : 4 * count * size])
    order = ">" if reader.proc_type == "MIPS" else "<"
    if scale < 0 and reader.proc_type == "DEC":  # IEEE with its halves swapped, times four
        values = raw.view("<u2").reshape(-1, 2)[:, ::-1].copy().view("<f4") / 4
    else:
        values = raw.view(order + ("f4" if scale < 0 else "i2"))
    values = values.reshape(frames, count, 4)

    labels = [label for part in ("", "2", "3", "4") for label in _strings(reader, "LABELS" + part)]
    names = [labels[n] if n < len(labels) and labels[n] else f"*{n}" for n in range(count)]
    computed = {name for group in _NOT_POINTS for name in _strings(reader, group)}
    kept = [n for n, name in enumerate(names) if name not in computed]
    points = values[:, kept, :3].astype(float) * (1 if scale < 0 else scale)
    points[values[:, kept, 3] < 0] = np.nan
    rate = checked_rate(float(header.frame_rate) or float(reader.point_rate))
    unit = metres_in("".join(_strings(reader, "UNITS")))
    return Markers(tuple(names[n] for n in kept), rate, with_gaps(points), unit)


def _strings(reader: _Reader, name: str) -> list[str]:
    parameter = reader.get("POINT:" + name)
    if parameter is None or not parameter.bytes:
        return []
    raw, width = parameter.bytes, (parameter.dimensions or [1])[0] or 1
    return [decode_text(raw[at : at + width].strip(b"\0 ")) for at in range(0, len(raw), width)]
