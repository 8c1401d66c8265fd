"""Markers in text: TRC, and the CSV of OptiTrack's Motive."""

import numpy as np

from autorig.capture.takes import Markers
from autorig.formats.captures.table import Table, checked_rate, metres_in, stated_number, with_gaps
from autorig.formats.damage import BadFile
from autorig.maths.arrays import Floats
from autorig.maths.rotations import axis_angle, to_quaternion


def is_trc(table: Table) -> bool:
    return table.row(lambda cell: cell.replace(" ", "") == "frame#") is not None


def is_motive(table: Table) -> bool:
    return table.row(lambda cell: cell == "format version") is not None


def read_trc(table: Table) -> Markers:
    facts: dict[str, str] = {}
    if (row := table.row(lambda cell: cell == "datarate")) is not None and row + 1 < len(table.head):
        keys, stated = ([cell for cell in table.head[n] if cell] for n in (row, row + 1))
        facts = dict(zip(map(str.casefold, keys), stated, strict=False))
    table.check_whole(stated_number(facts.get("numframes", "")))
    header = table.head[table.row(lambda cell: cell.replace(" ", "") == "frame#") or 0]
    first = next(n for n, cell in enumerate(header) if cell)
    names, values = tuple(cell for cell in header[first + 2 :] if cell), table.values[:, first:]
    points = np.full((len(values), 3 * len(names)), np.nan)
    given = values[:, 2 : 2 + 3 * len(names)]
    points[:, : given.shape[1]] = given
    points = with_gaps(points.reshape(len(values), len(names), 3), values[:, 0])
    rate = _rate(facts.get("datarate", ""), values[:, 1], len(points))
    return Markers(names, rate, points, metres_in(facts.get("units", "")))


def read_motive(table: Table) -> Markers:
    top = table.head[table.row(lambda cell: cell == "format version") or 0]
    top = top[next(n for n, cell in enumerate(top) if cell) :]
    facts = dict(zip(map(str.casefold, top[::2]), top[1::2], strict=False))
    table.check_whole(stated_number(facts.get("total exported frames", "")))
    kind_row = table.row(lambda cell: cell in ("marker", "bone", "rigid body", "bone marker"))
    part_row = table.row(lambda cell: cell == "position")
    if kind_row is None or part_row is None:
        raise BadFile(
            "it has no markers and no bones", "export it from Motive with Markers or Bones, and headers"
        )
    columns: dict[tuple[str, str], dict[str, Floats]] = {}
    rows = (table.head[n] for n in (kind_row, kind_row + 1, part_row, -1))
    for index, (kind, name, part, axis) in enumerate(zip(*rows, strict=False)):
        if index < table.values.shape[1]:
            own = columns.setdefault((kind.casefold(), name), {})
            own[f"{part} {axis}".casefold()] = table.values[:, index]

    def vectors(own: dict[str, Floats], part: str, axes: str = "xyz") -> Floats:
        blank = np.full(len(table.values), np.nan)
        return np.stack([own.get(f"{part} {axis}", blank) for axis in axes], axis=-1)

    # A bone's or a rigid body's markers are where Motive's model has them: a last resort.
    kinds = ("marker", "bone marker", "rigid body marker")
    kind = next((kind for kind in kinds if any(own == kind for own, _ in columns)), "")
    markers = {name: vectors(own, "position") for (found, name), own in columns.items() if found == kind}
    points = np.stack(list(markers.values()), axis=1) if markers else np.zeros((len(table.values), 0, 3))
    bones = {}
    for (found, name), own in columns.items():
        if found == "bone" and facts.get("coordinate space", "global").casefold() == "global":
            turns = vectors(own, "rotation", "xyzw")
            if "rotation w" not in own:
                turns = _quaternions(vectors(own, "rotation"), facts.get("rotation type", "XYZ"))
            bones[name] = np.hstack([turns, vectors(own, "position")])
    if not bones and not markers:
        raise BadFile(
            "it has no markers, and no bones in world space", "export it with World Coordinates: Global"
        )
    points = with_gaps(points, None if bones else table.values[:, 0])
    rate = _rate(facts.get("export frame rate", ""), table.values[:, 1], len(points))
    return Markers(tuple(markers), rate, points, metres_in(facts.get("length units", "")), bones)


def _quaternions(degrees: Floats, order: str) -> Floats:
    first, second, third = (
        axis_angle(np.eye(3)[n], np.radians(degrees[:, n])) for n in map("XYZ".index, order.upper())
    )
    return to_quaternion(first @ second @ third)


def _rate(stated: str, times: Floats, frames: int) -> float:
    if not (rate := stated_number(stated)) > 0 and times[-1] > times[0]:
        rate = (frames - 1) / (times[-1] - times[0])
    return checked_rate(rate)
