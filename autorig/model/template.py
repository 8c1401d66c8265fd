"""A template rig, as its author wrote it."""

from dataclasses import dataclass

from autorig.maths.arrays import Floats, Ints

ENDS = ("head", "left_hand", "right_hand", "left_foot", "right_foot")
DIGITS = ("thumb", "index", "middle", "ring", "little")


@dataclass(frozen=True)
class Finger:
    side: int  # 0 left, 1 right
    digit: int  # into DIGITS
    names: tuple[str, ...]  # one to three joints, from the knuckle out


@dataclass(frozen=True)
class Template:
    """A tree of joints, parents first, standing along +Y and facing +Z, in any unit."""

    names: tuple[str, ...]
    parents: Ints  # (J,), -1 for the top of the tree
    positions: Floats  # (J, 3)
    tips: Floats  # (J, 3) end markers; NaN where none is given
    root: int  # the pelvis
    ends: tuple[int, ...]  # the joints that ENDS names
    fingers: tuple[Finger, ...] = ()
    description: str = ""
    plan: str = "biped"
    tail: tuple[int, ...] = ()  # its joints, from the root out
    spare: tuple[int, ...] = ()  # joints in the neck that only a long one gets

    def chain(self, joint: int) -> list[int]:
        """The joints from the top of the tree down to this one."""
        chain = [joint]
        while self.parents[chain[-1]] >= 0:
            chain.append(int(self.parents[chain[-1]]))
        return chain[::-1]

    def children(self, joint: int) -> list[int]:
        return [child for child, parent in enumerate(self.parents) if parent == joint]
