"""Close the hand on the object, and then try to shake it loose."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import lengths, ramp
from autorig.maths.rotations import affine, carry
from autorig.model.errors import Unfit
from autorig.physics.hand.anatomy import Anatomy
from autorig.physics.hand.placing import Placing, check_not_tiny, place
from autorig.physics.hand.poses import closed_hand, closing, open_hand
from autorig.physics.hand.prop import Prop
from autorig.physics.hand.skeleton import ADULT
from autorig.physics.hand.tissue import Tissue, grow
from autorig.physics.hand.world import Load, Moment, Offer, World

FPS = 60
GRAVITY = 9.81
CLOSE, SETTLE, PULL = 0.9, 0.4, 0.5  # seconds: for the target to close, to let go, and for each pull
PULLS = np.array([sign * axis for axis in np.eye(3) for sign in (1, -1)])
LOST = 0.25  # of the hand's length: an object that slips this far has left the grip
# Until it is let go, the object is weightless, and a spring steadies it and presses it into the palm.
_SINK = 0.2  # of the hand's length: how far behind its first place the spring wants it
_SPRING, _DRAG = 200.0, 150.0  # N/m and N s/m, for an adult's hand
_TOUCH = 0.02  # N, on the same: less is no touch


@dataclass(frozen=True)
class Trial:
    hand: Anatomy
    tissue: Tissue
    prop: Prop
    moments: list[Moment]  # FPS a second, from the open hand to the end of the shake
    closed: int  # the moment at which the target has closed, or is at the first frame of its track
    gripped: int  # the last moment before the shake
    held: bool
    slip: float  # metres: the farthest that the shake moved the object's part in the hand
    touching: tuple[str, ...]  # digits, when gripped
    overlap: float  # metres: the deepest that the skin was in the object


def try_grasp(
    hand: Anatomy, prop: Prop, friction: float, placing: Placing, track: Floats | None = None
) -> Trial:
    """track: (F, B, 3, 3) the target bones' turns from the bind pose, FPS a second. By default it closes.

    The target takes CLOSE seconds to get from the open hand to the track's first frame.
    Raises Unfit if the object does not suit the hand.
    """
    check_not_tiny(hand, prop)
    world = World(hand, grow(hand), prop, friction)
    hinges, scale = world.skeleton.hinges, hand.length / ADULT
    opened = open_hand(hand, hinges)
    world.start(opened, np.eye(4))
    world.start(opened, place(hand, world.spots, prop, placing))
    targets = closed_hand(hand, hinges)[None] if track is None else hinges.angles(hand, track)
    targets = np.clip(targets, *hinges.limits.T)

    lead = closing(hand, hinges, targets[0], round(CLOSE * FPS) + 1)[1:-1]
    sunk = affine(np.eye(3), (0, 0, -_SINK * hand.length)) @ world.now.place
    fading = ramp(np.linspace(0, 1, round(SETTLE * FPS)), 0.7, 0) ** 2
    stages = [(target, 1.0) for target in (*lead, *targets)] + [(targets[-1], share) for share in fading]
    moments, gripped = [world.now], len(stages)
    for target, share in stages:
        offer = Offer(placing.at, sunk, share * scale * _SPRING, share * scale * _DRAG)
        world.step(Load(target, np.zeros(3), offer), 1 / FPS)
        moments.append(world.now)
    world.look_between_spots()
    for gravity in GRAVITY * PULLS @ world.now.place[:3, :3].T:
        for _ in range(round(PULL * FPS)):
            world.step(Load(targets[-1], gravity), 1 / FPS)
            moments.append(world.now)
    world.look_between_spots()

    path = carry(np.array([moment.place for moment in moments[gripped:]]), placing.at)
    slip = float(lengths(path - path[0]).max())
    if not np.isfinite(slip):
        raise Unfit("the simulation blew up", "check --size, --mass, --at, --shift and --turn")
    held = slip < LOST * hand.length and bool(moments[-1].pushes.any())
    pushes = moments[gripped].pushes @ (hand.spots @ hand.weights)
    touching = tuple(name for name, bones in hand.digits.items() if pushes[bones].sum() > _TOUCH * scale**2)
    return Trial(
        hand, world.tissue, prop, moments, len(lead) + 1, gripped, held, slip, touching, world.overlap
    )
