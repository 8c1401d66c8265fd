"""The colours that pictures, debug files and the viewer share. All run from 0 to 255."""

from collections.abc import Sequence
from colorsys import hsv_to_rgb

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.model.rig import Skin

Colour = tuple[int, int, int]

PAPER: Colour = (255, 255, 255)
INK: Colour = (35, 40, 50)
CLAY: Colour = (222, 226, 234)
LEFT: Colour = (20, 115, 230)
RIGHT: Colour = (235, 85, 30)
MIDDLE: Colour = (20, 150, 90)

_GOLDEN = 0.381966  # of the colour wheel: the step that keeps a run of hues farthest apart
HEAT: tuple[Colour, ...] = ((70, 90, 200), (70, 200, 230), (110, 220, 110), (250, 220, 70), (240, 60, 50))


def side_colour(role: str) -> Colour:
    """Left and right differ, so that a character rigged back to front shows at a glance."""
    return LEFT if role.startswith("left") else RIGHT if role.startswith("right") else MIDDLE


def palette(count: int) -> Floats:
    """(count, 3) colours, each unlike its neighbours."""
    return 255 * np.array(
        [hsv_to_rgb((0.58 + i * _GOLDEN) % 1, 0.5 + 0.15 * (i % 2), 1) for i in range(count)]
    )


def weight_colours(skin: Skin) -> Floats:
    """(V, 3) a colour for each bone, mixed by the weights."""
    bones = palette(int(skin.joints.max()) + 1)
    return (skin.weights[:, None, :] @ bones.take(skin.joints, axis=0))[:, 0]


def bone_key(names: Sequence[str], joints: Ints) -> dict[str, Colour]:
    """What `weight_colours` gives these joints, by name."""
    colours = palette(len(names))[joints].round().astype(int).tolist()
    return {
        names[joint]: (red, green, blue) for joint, (red, green, blue) in zip(joints, colours, strict=True)
    }


def heat(values: Floats) -> Floats:
    """(N, 3) from blue at 0, through green, to red at 1."""
    stops = np.linspace(0, 1, len(HEAT))
    return np.stack([np.interp(values, stops, channel) for channel in np.transpose(HEAT)], axis=1)
