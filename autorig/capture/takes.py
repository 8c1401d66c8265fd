"""What the readers hand to the solvers, and what the solvers hand back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from autorig.maths.arrays import Floats
from autorig.model.motion import Motion

MAX_FRAMES = 250_000  # ten minutes at 360 Hz, with some to spare
MAX_SAMPLES = 30_000_000  # points over all frames: 0.7 GB
MIN_RATE, MAX_RATE = 0.1, 10_000
MIN_MARKERS = 8  # a pelvis and two legs

Progress = Callable[[int, int], None]  # frames done, of how many


@dataclass(frozen=True)
class Markers:
    names: tuple[str, ...]
    rate: float
    points: Floats  # (F, M, 3) in the file's own units and axes; NaN in gaps
    unit: float | None  # metres in one, as the file says
    bones: Mapping[str, Floats] = field(default_factory=dict)  # solved already: (F, 7) x, y, z, w and place


@dataclass(frozen=True)
class Angles:
    times: Floats  # (F,) rising
    columns: Mapping[str, Floats]  # (F,) each, in degrees or metres; NaN in gaps


@dataclass(frozen=True)
class Sensors:
    times: Floats
    names: tuple[str, ...]
    quaternions: Floats  # (F, S, 4) x, y, z, w, from each sensor to the world; NaN in gaps


@dataclass(frozen=True)
class Keys:
    """Flat poses of one figure. Points are those of `figure.POINTS`, in any unit, with Y down."""

    times: Floats  # (K,) rising
    points: Floats  # (K, P, 2); NaN where missing
    hints: Floats  # (K, P) the limb that ends at this point: 1 towards the viewer, -1 away, 0 unsaid
    stick: bool = False  # drawn freehand: arms start at the neck, legs at the hips, and no size is kept


@dataclass(frozen=True)
class Detections:
    """Everyone that a pose detector found, in the pictures of one camera."""

    frames: tuple[Floats, ...]  # (people, P, 4) each: x, y, depth or NaN, and confidence; 0 where missing
    stretched: bool = False  # x and y are shares of a picture whose shape is unknown


@dataclass(frozen=True)
class Camera:
    """OpenCV's model."""

    name: str
    matrix: Floats  # (3, 3)
    distortions: Floats  # (5,)
    fisheye: bool
    turn: Floats  # (3, 3) and (3,), from the world to the camera
    shift: Floats


@dataclass(frozen=True)
class Views:
    cameras: tuple[Camera, ...]
    seen: tuple[Detections, ...]


@dataclass(frozen=True)
class Overlay:
    """The measured markers, in the axes and units of the solved motion."""

    names: tuple[str, ...]
    points: Floats  # (F, M, 3); NaN in gaps
    misses: Floats  # (F, M) metres from where the body has them


@dataclass(frozen=True)
class Solution:
    motion: Motion
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    residual: float | None = None  # root mean square, in metres
    overlay: Overlay | None = None


def listed(names: list[str] | tuple[str, ...], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
