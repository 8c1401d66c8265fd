"""The UDP ports on which `live` takes VMC, and passes it on."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from autorig.capture.stream import Drops, Poses
from autorig.formats.captures.vmc import Receiver, encode_pose
from autorig.model.errors import AutorigError

Address = tuple[str, int]

LULL = 0.004  # seconds of silence that end a pose; its packets come back to back
WAIT = 0.1  # seconds between looks at whether to stop
DRAINING = 1.0  # seconds, after a stop, for the packets that are waiting
MAX_PACKET, QUEUED = 2**16, 2**21  # bytes


def poses_from(port: socket.socket, drops: Drops, stop: threading.Event) -> Iterator[Poses]:
    receiver, ending = Receiver(drops), None
    while ending is None or time.monotonic() < ending:
        if ending is None and stop.is_set():
            ending = time.monotonic() + DRAINING
        try:
            packet = port.recv(MAX_PACKET)
        except (TimeoutError, ConnectionError):
            if ending:
                break
            yield from receiver.flush()
            port.settimeout(WAIT)
            continue
        port.settimeout(LULL)
        yield from receiver.feed(packet, time.monotonic())
    yield from receiver.flush()


def _socket(stack: ExitStack, address: Address) -> tuple[socket.socket, tuple[object, ...]]:
    found = sorted(
        socket.getaddrinfo(*address, type=socket.SOCK_DGRAM), key=lambda own: own[0] != socket.AF_INET
    )
    return stack.enter_context(socket.socket(found[0][0], socket.SOCK_DGRAM)), found[0][4]


def listening(stack: ExitStack, address: Address, ready: Callable[[Address], None] | None) -> socket.socket:
    try:
        port, place = _socket(stack, address)
        port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, QUEUED)
        port.bind(place)
    except (OSError, UnicodeError) as error:
        raise AutorigError(
            named(address), f"cannot listen here ({error})", "choose another --listen"
        ) from None
    port.settimeout(WAIT)
    if ready:
        ready(port.getsockname()[:2])
    return port


def sender(stack: ExitStack, address: Address) -> Callable[[Poses], None]:
    try:
        port, place = _socket(stack, address)
    except (OSError, UnicodeError) as error:
        raise AutorigError(named(address), f"cannot send there ({error})", "check --send") from None

    def send(poses: Poses) -> None:
        with suppress(OSError):  # the other program may not have started yet
            for packet in encode_pose(poses.last(), poses.times[-1]):
                port.sendto(packet, place)

    return send


def named(address: Address) -> str:
    return f"{address[0]}:{address[1]}"
