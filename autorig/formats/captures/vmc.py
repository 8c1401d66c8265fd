"""The VMC protocol: OSC messages that give each humanoid bone's turn from a T-pose, against its parent.

Its axes are Unity's, which are ours with X mirrored.
"""

import re
from collections.abc import Iterator

import numpy as np
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import OscMessageBuilder

from autorig.capture.skeleton import JOINT, REST, ROLES, as_rig
from autorig.capture.stream import Clock, Drops, Poses
from autorig.maths.arrays import Floats
from autorig.maths.geometry import MIRROR, lengths
from autorig.maths.rotations import to_matrix, to_quaternion
from autorig.model.motion import Motion, chained
from autorig.motion.body import SIDES

BONE, ROOT, TIME, READY = "/VMC/Ext/Bone/Pos", "/VMC/Ext/Root/Pos", "/VMC/Ext/T", "/VMC/Ext/OK"
MAX_POSES, MAX_BYTES = 500, 2_000_000  # a second; trackers send up to 120 poses, of about 6 kB
BURST = 4  # seconds' worth that may come at once, after a stall
MAX_REACH = 1000.0  # metres
MAX_TIME = 2.0**16  # seconds, beyond which 32 bits cannot tell frames apart. Some send the time of day
BUNDLED = 12  # messages in a packet, which then fits one Ethernet frame

_NAMES = [role[0].upper() + role[1:] for role in ROLES]  # as Unity's HumanBodyBones has them
_JOINTS = {name.casefold(): joint for joint, name in enumerate(_NAMES)}
_PARENTS = as_rig().parents
_THIGHS = [JOINT[side + "UpperLeg"] for side in SIDES]
_LEGS = [JOINT[side + part] for side in SIDES for part in ("LowerLeg", "Foot")]
_TURN = np.array([1, -1, -1, 1])
_SHORTEST_BONE = 0.01  # metres; senders that know only turns give zeros
_BUNDLE, _MAX_DEPTH = b"#bundle\0", 4
_OURS = re.compile(rb"/VMC/Ext/(Bone/Pos|Root/Pos|T)\0")
_WELL_TYPED = re.compile(rb"/VMC/Ext/((Bone|Root)/Pos\0+,s[fdi]{7}|T\0+,[fdi])")  # more may follow
_THE_ROOT, _THE_TIME = len(ROLES), len(ROLES) + 1


class _Allowance:
    """A token bucket."""

    def __init__(self, rate: float) -> None:
        self._rate, self._left, self._then = rate, BURST * rate, -np.inf

    def spend(self, amount: float, now: float) -> bool:
        self._left, self._then = min(self._left + (now - self._then) * self._rate, BURST * self._rate), now
        if self._left < amount:
            return False
        self._left -= amount
        return True


class Receiver:
    """Feed it packets. The protocol marks no frames, so a pose ends when a bone comes again, or at a lull."""

    def __init__(self, drops: Drops) -> None:
        self._drops, self._clock = drops, Clock()
        self._bytes, self._poses = _Allowance(MAX_BYTES), _Allowance(MAX_POSES)
        self._local = np.tile([0.0, 0, 0, 1], (len(ROLES) + 1, 1))  # the root comes last
        self._offsets = np.zeros((len(ROLES) + 1, 3))
        self._fresh: set[int] = set()
        self._time, self._ticked = 0.0, np.nan  # the sender's clock, and when it was last read
        self._stamp, self._arrival = np.nan, 0.0

    def feed(self, packet: bytes, arrival: float) -> Iterator[Poses]:
        if not self._bytes.spend(len(packet) + 100, arrival):
            self._drops["flooding"] += 1
            return
        try:
            messages = [found for data in _messages(packet) if (found := _parsed(data))]
        except (ValueError, ParseError):
            self._drops["bad"] += 1
            return
        # The protocol means the time as a sign of life, so one that stands still is no fault.
        messages = [
            (slot, values) for slot, values in messages if slot != _THE_TIME or values[0] != self._stamp
        ]
        if stamps := [values[0] for slot, values in messages if slot == _THE_TIME]:
            if not self._clock.advance(max(stamps)):
                self._drops["late"] += 1
                return
            self._stamp = max(stamps)
        for slot, values in messages:
            if slot in self._fresh:
                yield from self.flush()
            self._fresh.add(slot)
            self._arrival = arrival
            if slot == _THE_TIME:
                self._time, self._ticked = self._clock.now - (max(stamps) - values[0]), arrival
            else:
                self._offsets[slot], self._local[slot] = values[:3] * MIRROR, values[3:] * _TURN

    def flush(self) -> Iterator[Poses]:
        """The pose so far, if any bone has come since the last."""
        if not self._fresh - {_THE_TIME}:
            return
        fresh, self._fresh = self._fresh, set()
        if np.isnan(self._ticked):
            self._ticked = self._arrival
        if not self._poses.spend(1, self._arrival):
            self._drops["flooding"] += 1
            return
        *local, root = to_matrix(self._local)
        turns = root @ chained(_PARENTS, np.array([local]), np.zeros((1, len(ROLES), 3)))[0]
        time = self._time + (0 if _THE_TIME in fresh else self._arrival - self._ticked)
        yield Poses(np.array([time]), turns, self._travel(root, turns[0, 0]))

    def _travel(self, root: Floats, pelvis: Floats) -> Floats | None:
        """(1, 3) between the hip joints. An avatar has a size of its own, which its legs show."""
        if not self._offsets[[0, _THE_ROOT]].any():
            return None
        legs, ours = lengths(self._offsets[_LEGS]), lengths(REST[_LEGS] - REST[_PARENTS[_LEGS]])
        offsets = self._offsets * (ours.sum() / legs.sum() if legs.min() > _SHORTEST_BONE else 1)
        hips = (
            root @ offsets[0] + pelvis @ offsets[_THIGHS].mean(axis=0) if offsets[0].any() else root @ REST[0]
        )
        return (offsets[_THE_ROOT] + hips)[None]


def encode_pose(pose: Motion, time: float) -> list[bytes]:
    """The packets for the first frame of a motion of the skeleton's rig."""
    turns, offsets = (own[0] for own in pose.local())
    bones = np.hstack([offsets * MIRROR, to_quaternion(turns) * _TURN]).tolist()
    messages = [(READY, [1]), (TIME, [float(time)]), (ROOT, ["root", 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0])]
    messages += [(BONE, [name, *values]) for name, values in zip(_NAMES, bones, strict=True)]
    packets = []
    for first in range(0, len(messages), BUNDLED):
        bundle = OscBundleBuilder(IMMEDIATELY)
        for address, arguments in messages[first : first + BUNDLED]:
            message = OscMessageBuilder(address)
            for argument in arguments:  # type: ignore[attr-defined]
                message.add_arg(argument)
            bundle.add_content(message.build())
        packets.append(bundle.build().dgram)
    return packets


def _messages(packet: bytes, depth: int = 0) -> Iterator[bytes]:
    """Bundles are opened here, with each size checked, and only our own messages go on to be parsed."""
    if packet.startswith(b"/") and len(packet) % 4 == 0:
        yield packet
        return
    if not packet.startswith(_BUNDLE) or depth > _MAX_DEPTH or len(packet) < 16:
        raise ValueError("not OSC")
    at = 16
    while at < len(packet):
        size = int.from_bytes(packet[at : at + 4], "big")
        if not 0 < size <= len(packet) - at - 4:
            raise ValueError("cut off")
        yield from _messages(packet[at + 4 : at + 4 + size], depth + 1)
        at += 4 + size


def _parsed(data: bytes) -> tuple[int, np.ndarray] | None:
    """Which bone a message moves, and its numbers. None for a sound message about anything else."""
    if not _OURS.match(data):
        return None
    if not _WELL_TYPED.match(data):
        raise ValueError("the wrong arguments")
    message = OscMessage(data)
    if message.address == TIME:
        return (_THE_TIME, np.array(message.params[:1], float)) if abs(message.params[0]) < MAX_TIME else None
    slot = _THE_ROOT if message.address == ROOT else _JOINTS.get(message.params[0].casefold())
    if slot is None:
        return None
    values = np.array(message.params[1:8], float)
    if not (np.abs(values[:3]).max() < MAX_REACH and 0.5 < np.linalg.norm(values[3:]) < 2):
        raise ValueError("no pose")
    return slot, values
