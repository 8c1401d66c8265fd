"""Body plans: what limbs a kind of body has, and how they lie. The fit's stages read these, and name none."""

from dataclasses import dataclass

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, UP
from autorig.model import landmarks as lm


@dataclass(frozen=True)
class Pair:
    """Twin limbs. Their bones are equally long, whatever the pose. Rows are (left, right)."""

    name: str
    marks: Ints  # (2, 4 or 5) socket, hinge, end joint, and what lies beyond
    parts: Ints  # (2, 3)
    regions: tuple[int, int]
    points: Floats  # the way that the hinge sticks out when the limb bends
    stands: bool  # it ends in a foot, not in a hand


@dataclass(frozen=True)
class BodyPlan:
    name: str
    looks: str  # for messages
    template: str  # the bundled one that `--rig auto` gives it
    pairs: tuple[Pair, ...]
    belly: Floats  # the way that the trunk curls


BIPED = BodyPlan(
    "biped",
    "a two-legged character",
    "human",
    (
        Pair("arm", lm.ARMS, lm.ARM_PARTS, lm.ARM_REGIONS, -FRONT, stands=False),
        Pair("leg", lm.LEGS, lm.LEG_PARTS, lm.LEG_REGIONS, FRONT, stands=True),
    ),
    FRONT,
)
QUADRUPED = BodyPlan(
    "quadruped",
    "a four-legged animal",
    "quadruped",
    (
        Pair("front leg", lm.ARMS, lm.ARM_PARTS, lm.ARM_REGIONS, -FRONT, stands=True),
        Pair("hind leg", lm.LEGS, lm.LEG_PARTS, lm.LEG_REGIONS, FRONT, stands=True),
    ),
    -UP,
)
PLANS = {plan.name: plan for plan in (BIPED, QUADRUPED)}
