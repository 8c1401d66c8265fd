"""What a user can choose about one character's rig. Flags and `*.autorig.json` both become this."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

AXES = ("+x", "-x", "+y", "-y", "+z", "-z")
AUTO = "auto"  # the template that suits the shape
FINGERS = ("auto", "none", "five")
EXTRAS = ("tail", "hair", "skirt", "twist")
TARGETS = ("gltf", "mixamo", "godot", "unity", "unreal", "vrm")
SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx", ".json")  # of the outputs
RESTS = ("as-is", "t-pose")
DEFAULT_RESOLUTION = 128
MIN_RESOLUTION = 32  # a wrist is a voxel wide here
MAX_RESOLUTION = 512
MIN_HEIGHT, MAX_HEIGHT = 0.001, 10_000.0  # metres; beyond these, engines lose float32 precision
# Patterns for what has no name: a connected piece by its number, and X,Y,Z,RADIUS in the mesh's own axes.
PIECE = r"piece:(\d{1,9})"
BALL = "ball:" + ",".join([r" *([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"] * 4)


@dataclass(frozen=True)
class Options:
    # For the fit.
    rig: str = AUTO
    resolution: int = DEFAULT_RESOLUTION
    refine: bool = True
    up: str | None = None
    front: str | None = None
    pin: Path | None = None
    ignore: tuple[str, ...] = ()
    fingers: str = "auto"
    height: float | None = None
    follow: tuple[tuple[str, str], ...] = ()  # (pattern, bone); where they overlap, the last one wins
    separate: bool = False
    extra: tuple[str, ...] = ()
    # For the written file.
    target: str | None = None  # None: `vrm` for a .vrm file, otherwise `gltf`
    rest: str | None = None  # None: what the target needs
    author: tuple[str, ...] = ()
    meta: tuple[tuple[str, str], ...] = ()  # further VRM meta, as (key, value)

    def __post_init__(self) -> None:
        """Raises ValueError, saying what is accepted and what was given."""
        choices = {"up": AXES, "front": AXES, "fingers": FINGERS, "target": TARGETS, "rest": RESTS}
        for name, accepted in choices.items():
            if (value := getattr(self, name)) is not None and value not in accepted:
                raise ValueError(f"{name} is one of {', '.join(accepted)}, not {value!r}")
        if self.up and self.front and self.up[1] == self.front[1]:
            raise ValueError(f"up and front are different axes, not {self.up} and {self.front}")
        if not isinstance(self.resolution, int) or not MIN_RESOLUTION <= self.resolution <= MAX_RESOLUTION:
            raise ValueError(f"resolution is {MIN_RESOLUTION} to {MAX_RESOLUTION}, not {self.resolution!r}")
        if self.height is not None and not MIN_HEIGHT <= self.height <= MAX_HEIGHT:
            raise ValueError(f"height is {MIN_HEIGHT:g} to {MAX_HEIGHT:g} metres, not {self.height!r}")
        if unknown := [name for name in self.extra if name not in EXTRAS]:
            raise ValueError(f"extra is all, none or any of {', '.join(EXTRAS)}, not {unknown[0]!r}")
        for pair in self.follow:
            if len(pair) != 2 or not all(isinstance(text, str) and text for text in pair):
                raise ValueError(f"follow is PATTERN=BONE, not {'='.join(map(str, pair))!r}")


def extra_names(extra: str | Iterable[str]) -> tuple[str, ...]:
    """Names as people type them (`Tail, hair`, `all`), as `Options.extra`."""
    words = ",".join([extra] if isinstance(extra, str) else extra).lower().replace(",", " ").split()
    unknown = [word for word in words if word not in (*EXTRAS, "all", "none")]
    return (*(name for name in EXTRAS if name in words or "all" in words), *unknown)


def follow_pairs(follow: str | Iterable[str] | Mapping[str, str]) -> tuple[tuple[str, str], ...]:
    """`PATTERN=BONE` texts, or a mapping from patterns to bones, as `Options.follow`."""
    if isinstance(follow, Mapping):
        return tuple(follow.items())
    pairs = []
    for text in [follow] if isinstance(follow, str) else follow:
        pattern, _, bone = str(text).rpartition("=")
        if not pattern.strip() or not bone.strip():
            raise ValueError(f"follow is PATTERN=BONE, like pack*=Spine2, not {text!r}")
        pairs.append((pattern.strip(), bone.strip()))
    return tuple(pairs)


def axis_name(text: str) -> str:
    """An axis as people type it (`Z`, `-y`), as one of `AXES`."""
    name = text.strip().lower().rjust(2, "+")
    if name not in AXES:
        raise ValueError(f"an axis is one of {', '.join(AXES)}, not {text!r}")
    return name
