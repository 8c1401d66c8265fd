"""What a generated figure looks like."""

from dataclasses import dataclass

import numpy as np

HANDS = ("five", "four", "three", "mitten", "ball")
STYLES = ("smooth", "robot", "blocky", "voxel")
ACCESSORIES = (
    *("hair", "hat", "helmet", "ears", "horns"),
    *("cape", "backpack", "skirt", "dress"),
    *("tail", "sword", "pedestal"),
)


@dataclass(frozen=True)
class Build:
    """The defaults are an adult in a T-pose. Proportions are multiples of an adult's; angles are degrees."""

    height: float = 1.75  # from the soles, at y = 0, to the top of the bare head
    head: float = 0.135  # as a share of the height; 0.5 is a toon two heads tall
    neck: float = 1.0  # its length; 0 sets the head on the shoulders
    legs: float = 1.0
    arms: float = 1.0
    girth: float = 1.0
    shoulders: float = 1.0
    hips: float = 1.0
    hand_size: float = 1.0

    arm_angle: float = 0.0  # below level: 0 is a T, 45 an A, and near 90 the arms lie against the body
    elbow_bend: float = 0.0  # forwards
    leg_spread: float = 4.0  # of each leg; at -3 the legs touch all the way down
    lopsided: float = 0.0  # at 1 the right arm is 25 degrees off the left, and longer and thicker

    hands: str = "five"  # one of HANDS; the numbers count the thumb
    finger_spread: float = 11.0  # between neighbours; at 0 they touch
    toes: int = 0  # separate long toes on each foot

    accessories: tuple[str, ...] = ()  # of ACCESSORIES; each becomes a part of that name
    style: str = "smooth"  # robot: parts that don't touch; blocky: boxes; voxel: small cubes
    cells: int = 96  # along the height; triangles grow with its square. Hands and face get finer ones

    def __post_init__(self) -> None:
        choices = [(self.hands, HANDS), (self.style, STYLES), *((a, ACCESSORIES) for a in self.accessories)]
        for value, accepted in choices:
            if value not in accepted:
                raise ValueError(f"{value!r} is not one of {', '.join(accepted)}")


def random_build(seed: int) -> Build:
    """A plausible character whose arms are clear of its body. Vary it with `dataclasses.replace`."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 3)

    def sometimes(chance: float, *choices: str) -> tuple[str, ...]:
        return (str(random.choice(choices)),) if random.random() < chance else ()

    toon = random.random() < 0.3
    return Build(
        height=between(0.9, 2.1),
        head=between(0.22, 0.5) if toon else between(0.12, 0.18),
        neck=between(0, 0.6) if toon else between(0.7, 1.3),
        legs=between(0.75, 1.0) if toon else between(0.9, 1.1),
        arms=between(0.9, 1.15),
        girth=between(0.85, 1.3),
        shoulders=between(0.9, 1.2),
        hips=between(0.9, 1.2),
        hand_size=between(1.0, 1.4),
        arm_angle=between(0, 55) if random.random() < 0.7 else 0.0,
        elbow_bend=between(0, 35) if random.random() < 0.5 else 0.0,
        leg_spread=between(0, 10),
        lopsided=between(0.2, 0.7) if random.random() < 0.15 else 0.0,
        hands=str(random.choice(HANDS, p=[0.5, 0.15, 0.1, 0.15, 0.1])),
        finger_spread=between(0, 13),
        toes=3 if random.random() < 0.1 else 0,
        accessories=sometimes(0.5, "hair", "hat", "helmet", "ears", "horns")
        + sometimes(0.25, "cape", "backpack")
        + sometimes(0.25, "skirt", "dress")
        + sometimes(0.25, "tail", "sword", "pedestal"),
        style=str(random.choice(STYLES, p=[0.76, 0.08, 0.08, 0.08])),
    )
