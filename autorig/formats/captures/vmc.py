"""The VMC protocol: OSC messages that give each humanoid bone's turn from a T-pose, against its parent.

Its axes are Unity's, which are ours with X mirrored.
"""

import re
from collections.abc import Iterator

import numpy as np
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage, ParseError
from pythonosc.osc_message_builder import OscMessageBuilder

from autorig.capture.skeleton import REST, ROLES, as_rig
from autorig.capture.stream import Clock, Drops, Poses
from autorig.maths.geometry import MIRROR
from autorig.maths.rotations import to_matrix, to_quaternion
from autorig.model.motion import Motion, chained

BONE, ROOT, TIME, READY = "/VMC/Ext/Bone/Pos", "/VMC/Ext/Root/Pos", "/VMC/Ext/T", "/VMC/Ext/OK"
MAX_POSES, MAX_BYTES = 500, 2_000_000  # a second; trackers send up to 120 poses, of about 6 kB
BURST = 4  # seconds' worth that may come at once, after a stall
MAX_REACH = 1000.0  # metres
BUNDLED = 12  # messages in a packet, which then fits one Ethernet frame

_NAMES = [role[0].upper() + role[1:] for role in ROLES]  # as Unity's HumanBodyBones has them
_JOINTS = {name.casefold(): joint for joint, name in enumerate(_NAMES)}
_PARENTS = as_rig().parents
_TURN = np.array([1, -1, -1, 1])
_BUNDLE, _MAX_DEPTH = b"#bundle\0", 4
_OURS = re.compile(rb"/VMC/Ext/(Bone/Pos|Root/Pos|T)\0")
_WELL_TYPED = re.compile(rb"/VMC/Ext/((Bone|Root)/Pos\0+,s[fdi]{7,13}|T\0+,[fdi])\0")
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
        self._hips, self._root = np.zeros(3), np.zeros(3)
        self._fresh: set[int] = set()
        self._time, self._ticked = 0.0, np.nan  # the sender's clock, and when it was last read
        self._arrival = 0.0

    def feed(self, packet: bytes, arrival: float) -> Iterator[Poses]:
        if not self._bytes.spend(len(packet) + 100, arrival):
            self._drops["flooding"] += 1
            return
        try:
            messages = [found for data in _messages(packet) if (found := _parsed(data))]
        except (ValueError, ParseError):
            self._drops["bad"] += 1
            return
        stamps = [values[0] for slot, values in messages if slot == _THE_TIME]
        if stamps and not self._clock.advance(max(stamps)):
            self._drops["late"] += 1
            return
        for slot, values in messages:
            if slot in self._fresh:
                yield from self.flush()
            self._fresh.add(slot)
            self._arrival = arrival
            if slot == _THE_TIME:
                self._time, self._ticked = self._clock.now - (max(stamps) - values[0]), arrival
                continue
            self._local[slot] = values[3:7] * _TURN
            if slot in (0, _THE_ROOT):
                (self._root if slot else self._hips)[:] = values[:3] * MIRROR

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
        hips = self._root + root @ (self._hips if self._hips.any() else REST[0])
        yield Poses(np.array([time]), turns, hips[None] if self._hips.any() or self._root.any() else None)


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
    values = np.array(message.params[message.address != TIME :], float)
    if not np.isfinite(values).all():
        raise ValueError("not a number")
    if message.address == TIME:
        return _THE_TIME, values
    if np.abs(values[:3]).max() > MAX_REACH or not 0.5 < np.linalg.norm(values[3:7]) < 2:
        raise ValueError("no pose")
    slot = _THE_ROOT if message.address == ROOT else _JOINTS.get(message.params[0].casefold())
    return None if slot is None else (slot, values)
