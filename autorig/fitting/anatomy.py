"""Read a template as a body: which joint is an elbow, whatever it is called."""

from dataclasses import dataclass

import numpy as np

from autorig.maths.arrays import Floats, Ints
from autorig.maths.geometry import FRONT, UP, arc_lengths, distance, lengths, point_at
from autorig.maths.rotations import unit
from autorig.model import landmarks as lm
from autorig.model.plan import PLANS
from autorig.model.template import Template

# Human proportions, for landmarks that a template leaves out.
_HEAD_OVER_SPINE = 0.36
_HAND_OVER_ARM = 0.36
_FOOT_OVER_LEG = 0.24
_SOCKET_ALONG_ARM = 0.24  # from the spine to the wrist
_SOCKET_OVER_CARPUS = 0.75  # of the way up to an animal's spine
_NECK_ALONG_SPINE = 0.86  # from the pelvis to the head
_BALL_ALONG_FOOT = 0.66
SPINE_SHARES = np.array([0.3, 0.6, 0.88])  # of the waist, ribs and collar, from the pelvis to the neck


@dataclass(frozen=True)
class Anatomy:
    template: Template
    marks: Floats  # (landmarks.COUNT, 3) in the template's own space
    mark_of: Ints  # (J,) the landmark that each joint sits on, or -1
    spans: Ints  # (J, 2) the two landmarks whose movement each joint follows
    following: Ints  # (J,) the next joint along the bone, or -1
    regions: Ints  # (J,)
    roles: tuple[str, ...]


def read_anatomy(template: Template) -> Anatomy:
    reader = _Reader(template)
    reader.spine()
    for side in range(2):
        reader.arm(side)
        reader.leg(side)
    reader.tail()
    reader.others()
    return Anatomy(
        template,
        reader.marks,
        reader.mark_of,
        reader.spans,
        reader.following,
        reader.regions,
        tuple(reader.roles),
    )


class _Reader:
    def __init__(self, template: Template) -> None:
        count = len(template.names)
        self.template, self.at = template, template.positions
        self.marks = lm.nowhere()
        self.mark_of, self.following, self.regions = np.full((3, count), -1)
        self.spans = np.full((count, 2), -1)
        self.roles = [""] * count
        self.chains = [chain[chain.index(template.root) :] for chain in map(template.chain, template.ends)]

    def spine(self) -> None:
        chain, at = self.chains[0], self.at
        shoulders = max(k for k, joint in enumerate(chain) if joint in self.chains[1] + self.chains[2])
        necks = chain[shoulders + 1 : -1]
        self._sit(chain[0], lm.PELVIS, "hips")
        self._sit(chain[-1], lm.HEAD, "head")
        if necks:
            self._sit(necks[0], lm.NECK, "neck")
        else:
            self.marks[lm.NECK] = point_at(at[chain], _NECK_ALONG_SPINE * arc_lengths(at[chain])[-1])
        back = np.vstack([at[chain[: shoulders + 1]], self.marks[lm.NECK]])
        self.marks[lm.WAIST : lm.NECK] = point_at(back, SPINE_SHARES * arc_lengths(back)[-1])
        crown = at[chain[-1]] + UP * _HEAD_OVER_SPINE * distance(at[chain[0]], at[chain[-1]])
        self.marks[lm.CROWN] = lm.prefer(self.template.tips[chain[-1]], crown)

        vertebrae = chain[1 : shoulders + 1]
        if len(vertebrae) > 3:
            vertebrae = [vertebrae[0], vertebrae[len(vertebrae) // 2], vertebrae[-1]]
        for joint, role in zip(vertebrae, ("spine", "chest", "upperChest"), strict=False):
            self.roles[joint] = role
        self._string(chain, lm.SPINE, lm.TRUNK_REGION)
        self.regions[chain[-1]] = lm.HEAD_REGION

    def arm(self, side: int) -> None:
        chain, name = self._own(1 + side), lm.SIDES[side]
        collar, wrist = self.marks[lm.COLLAR], self.at[chain[-1]]
        socket = collar + _SOCKET_ALONG_ARM * (wrist - collar)
        if PLANS[self.template.plan].pairs[0].stands and len(chain) > 2:  # a shoulder blade may be long
            socket = np.array([wrist[0], wrist[1] + _SOCKET_OVER_CARPUS * (collar[1] - wrist[1]), collar[2]])
        first = min(range(max(len(chain) - 1, 1)), key=lambda k: distance(self.at[chain[k]], socket))
        self._limb(chain[first:], lm.ARMS[side], socket, [name + r for r in ("UpperArm", "LowerArm", "Hand")])
        shoulder, elbow = self.marks[lm.ARMS[side, :2]]
        fingertip = wrist + unit(wrist - elbow) * _HAND_OVER_ARM * distance(shoulder, wrist)
        self.marks[lm.FINGERTIP[side]] = lm.prefer(self.template.tips[chain[-1]], fingertip)
        self._string(chain, np.array([lm.COLLAR, *lm.ARMS[side]]), lm.ARM_REGIONS[side])
        if first:
            self.roles[chain[0]] = name + "Shoulder"
            self.regions[chain[:first]] = lm.TRUNK_REGION

    def leg(self, side: int) -> None:
        chain, name = self._own(3 + side), lm.SIDES[side]
        ankle = self.at[chain[-1]]
        socket = np.array([ankle[0], *self.marks[lm.PELVIS, 1:]])
        first = min(range(max(len(chain) - 1, 1)), key=lambda k: distance(self.at[chain[k]], socket))
        self._limb(chain[first:], lm.LEGS[side], socket, [name + r for r in ("UpperLeg", "LowerLeg", "Foot")])
        ahead = [joint for joint in self.template.children(chain[-1]) if self.at[joint, 2] > ankle[2]]
        if ahead:
            chain.append(ahead[0])
            self._sit(ahead[0], lm.BALL[side], name + "Toes")
            toe = self.at[ahead[0]] + FRONT * (self.at[ahead[0], 2] - ankle[2]) * (1 / _BALL_ALONG_FOOT - 1)
        else:
            toe = ankle + (FRONT - UP / 4) * _FOOT_OVER_LEG * distance(socket, ankle)
        self.marks[lm.TOE[side]] = toe = lm.prefer(self.template.tips[chain[-1]], toe)
        ball = ankle + _BALL_ALONG_FOOT * (toe - ankle)
        self.marks[lm.BALL[side]] = lm.prefer(self.marks[lm.BALL[side]], ball)
        self._string(chain, np.array([lm.PELVIS, *lm.LEGS[side]]), lm.LEG_REGIONS[side])
        self.regions[chain[:first]] = lm.TRUNK_REGION

    def tail(self) -> None:
        if chain := list(self.template.tail):
            last = self.at[chain[-1]]
            tip = lm.prefer(
                self.template.tips[chain[-1]], 2 * last - self.at[self.template.parents[chain[-1]]]
            )
            curve = np.vstack([self.at[chain], tip])
            self.marks[lm.TAIL] = point_at(curve, np.linspace(0, arc_lengths(curve)[-1], len(lm.TAIL)))
            self.mark_of[chain[0]] = lm.TAIL[0]
            self._string(chain, lm.TAIL, lm.TAIL_REGION)

    def others(self) -> None:
        """Joints off those chains, like a jaw or a root on the floor, ride on their parents."""
        for joint in map(int, np.flatnonzero(self.regions < 0)):
            parent = self.template.parents[joint]
            self.regions[joint] = self.regions[parent] if parent >= 0 else lm.TRUNK_REGION
            self.spans[joint] = self.spans[parent] if parent >= 0 else (lm.PELVIS, lm.NECK)
            if parent == self.template.root:
                self.spans[joint] = (lm.PELVIS, lm.NECK)
            self.following[joint] = next(iter(self.template.children(joint)), -1)

    def _own(self, end: int) -> list[int]:
        """The part of a chain that leads to no other end."""
        shared = {joint for k, chain in enumerate(self.chains) if k != end for joint in chain}
        return [joint for joint in self.chains[end] if joint not in shared]

    def _limb(self, chain: list[int], marks: Ints, socket: Floats, roles: list[str]) -> None:
        """The first joint is the socket, the last the wrist or ankle, and the most central the hinge."""
        self.marks[marks[0]] = socket
        self._sit(chain[-1], marks[2], roles[2])
        if len(chain) > 1:
            self._sit(chain[0], marks[0], roles[0])
        self.marks[marks[1]] = halfway = (self.marks[marks[0]] + self.marks[marks[2]]) / 2
        if len(chain) > 2:
            self._sit(min(chain[1:-1], key=lambda j: distance(self.at[j], halfway)), marks[1], roles[1])

    def _sit(self, joint: int, mark: int, role: str) -> None:
        self.marks[mark], self.mark_of[joint], self.roles[joint] = self.at[joint], mark, role

    def _string(self, chain: list[int], marks: Ints, region: int) -> None:
        """Give each joint of a chain the stretch between two landmarks that it lies along."""
        starts, ends = self.marks[marks[:-1]], self.marks[marks[1:]]
        at = self.at[chain][:, None]
        detours = lengths(at - starts) + lengths(at - ends) - lengths(ends - starts)
        for joint, detour in zip(chain, detours, strict=True):
            k = list(marks).index(self.mark_of[joint]) if self.mark_of[joint] >= 0 else int(np.argmin(detour))
            self.spans[joint] = marks[k : k + 2]
        self.regions[chain] = region
        self.following[chain[:-1]] = chain[1:]
