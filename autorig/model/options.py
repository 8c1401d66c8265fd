"""What a user can choose about one character's rig. Flags and `*.autorig.json` both become this."""

from dataclasses import dataclass
from pathlib import Path

AXES = ("+x", "-x", "+y", "-y", "+z", "-z")
AUTO = "auto"  # the template that suits the shape
FINGERS = ("auto", "none", "five")
TARGETS = ("gltf", "mixamo", "godot", "unity", "unreal", "vrm")
SUFFIXES = (".glb", ".gltf", ".vrm", ".fbx", ".json")  # of the outputs
RESTS = ("as-is", "t-pose")
DEFAULT_RESOLUTION = 128
MIN_RESOLUTION = 32  # a wrist is a voxel wide here
MAX_RESOLUTION = 512
MIN_HEIGHT, MAX_HEIGHT = 0.001, 10_000.0  # metres; beyond these, engines lose float32 precision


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


def axis_name(text: str) -> str:
    """An axis as people type it (`Z`, `-y`), as one of `AXES`."""
    name = text.strip().lower().rjust(2, "+")
    if name not in AXES:
        raise ValueError(f"an axis is one of {', '.join(AXES)}, not {text!r}")
    return name
