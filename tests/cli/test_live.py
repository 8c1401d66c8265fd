"""`autorig live`, on pipes and on loopback ports of its own."""

import io
import json
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from queue import Queue

import numpy as np
import pytest
from pythonosc.osc_message_builder import OscMessageBuilder
from pythonosc.osc_packet import OscPacket

from autorig.capture import stream
from autorig.capture.angles import measure_angles
from autorig.capture.conventions import ANATOMICAL
from autorig.capture.skeleton import JOINT
from autorig.formats.captures import vmc
from autorig.formats.captures.vmc import BONE, ROOT, TIME, Receiver, encode_pose
from autorig.formats.clips.bvh import read_bvh
from autorig.jobs.live import live
from autorig.model.errors import AutorigError
from tests.support.takes import performance

MAP = Path(__file__).parents[1] / "formats/captures/suit.map.json"


def rows(times):
    return "".join(f"{time:.3f},{10 * time:.2f}\n" for time in times).encode()


def recorded(path, column="left_knee_flexion"):
    return measure_angles(read_bvh(path), ANATOMICAL)[column]


def message(address, *arguments):
    builder = OscMessageBuilder(address)
    for argument in arguments:
        builder.add_arg(argument)
    return builder.build().dgram


def packets(frame):
    motion = performance()
    pose = stream.Poses(motion.times[[frame]], motion.turns[[frame]], motion.positions[[frame], 0])
    return encode_pose(pose.last(), motion.times[frame])


def test_bad_and_late_rows_are_dropped_and_counted(tmp_path):
    noise = b"oops\n0.15,1\n0.25,1,2\n0.26,inf\n9999,5\n" + b"7" * 200_000 + b"\n\xff\xfe\n"
    data = (
        b"Booting...\r\ntime,left_knee_flexion\r\n" + rows([0, 0.1, 0.2]) + noise + rows([0.3, 0.4]) + b"0.5"
    )
    done = live(io.BytesIO(data), tmp_path / "a.bvh")
    assert (done.poses, done.dropped) == (5, {"bad": 5, "late": 2, "flooding": 0})
    assert np.allclose(recorded(done.output), range(5), atol=0.01)


def test_a_device_may_have_its_own_columns_and_start_again(tmp_path):
    lap = "ms;A0;x\n" + "".join(f"{20 * n};1023;0\n" for n in range(30))
    done = live(io.BytesIO(2 * lap.encode()), tmp_path / "a.bvh", column_map=MAP)
    assert done.poses == 60 - (stream.RESTART - 1) and read_bvh(done.output).fps == pytest.approx(50)


def test_a_full_recording_keeps_what_it_has(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "MAX_RECORDED", 4)
    done = live(io.BytesIO(b"time,left_knee_flexion\n" + rows(np.arange(9) / 10)), tmp_path / "a.bvh")
    assert len(recorded(done.output)) == 4 and "ends early" in done.warnings[0]


def test_an_empty_stream_or_a_bad_output_is_an_error(tmp_path):
    with pytest.raises(AutorigError, match="no header row"):
        live(io.BytesIO(b"1,2\n3,4\n"), tmp_path / "a.bvh")
    (tmp_path / "file").touch()
    with pytest.raises(AutorigError, match="cannot be written"):
        live(io.BytesIO(b""), tmp_path / "file/a.bvh")


def test_ctrl_c_keeps_the_recording_and_rows_go_on_as_vmc(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as engine:
        engine.bind(("127.0.0.1", 0))
        engine.settimeout(60)
        options = ["-o", str(tmp_path / "a.bvh"), "--send", str(engine.getsockname()[1]), "--json"]
        command = [sys.executable, "-m", "autorig", "live", "-", *options]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdin.write(b"time,left_shoulder_abduction,left_elbow_flexion\n0,90,0\n0.05,90,90\n")
            process.stdin.flush()
            sent = [own.message.params for _ in range(6) for own in OscPacket(engine.recv(2000)).messages]
            process.send_signal(signal.SIGINT)
            assert json.loads(process.stdout.read())["poses"] == 2 and process.wait() == 0
    assert np.allclose(recorded(tmp_path / "a.bvh", "left_elbow_flexion"), (0, 90), atol=0.01)
    # In Unity the left arm lies along -X, and a quarter turn about +Y carries it forwards.
    elbow = next(params for params in reversed(sent) if params[0] == "LeftLowerArm")
    assert elbow[1] < -0.2 and np.allclose(elbow[4:], (0, 0.7071, 0, 0.7071), atol=1e-3)


def test_vmc_is_recorded_past_bad_and_late_packets(tmp_path):
    stop, ready, results = threading.Event(), Queue(), Queue()
    job = threading.Thread(
        target=lambda: results.put(live(("127.0.0.1", 0), tmp_path / "a.bvh", ready=ready.put, stop=stop))
    )
    job.start()
    bad = [b"hello", message(BONE, "Head", 1.0), message(BONE, "Head", *[np.nan] * 7), packets(0)[0][:-4]]
    with socket.socket(type=socket.SOCK_DGRAM) as tracker:
        address = ready.get(timeout=60)
        for packet in [*(own for n in range(10) for own in packets(n)), *bad, packets(2)[0]]:
            tracker.sendto(packet, address)
    stop.set()
    job.join()
    assert results.get_nowait().dropped == {"bad": 4, "late": 1, "flooding": 0}
    truth = measure_angles(performance(), ANATOMICAL)["left_knee_flexion"]
    assert np.allclose(recorded(tmp_path / "a.bvh")[[0, -1]], truth[[0, 9]], atol=0.1)


def test_loose_messages_make_poses_and_a_flood_is_dropped(monkeypatch):
    monkeypatch.setattr(vmc, "MAX_POSES", 50)
    receiver, poses = Receiver(drops := stream.Drops()), []
    turn = message(BONE, "LeftUpperArm", 0.0, 0.0, 0.0, 0.0, 0.0, -0.7071, 0.7071)
    for n in range(300):
        poses += [*receiver.feed(message(TIME, n / 100), 0.0), *receiver.feed(turn, 0.0)]
    assert len(poses) == 200 and drops == {"flooding": 99}
    assert poses[7].times[0] == pytest.approx(0.07)
    hand, arm = poses[0].last().positions[0, [JOINT["leftHand"], JOINT["leftUpperArm"]]]
    assert hand[1] - arm[1] > 0.5


def bundle(*messages):
    return b"#bundle\0" + bytes(8) + b"".join(len(own).to_bytes(4, "big") + own for own in messages)


@pytest.mark.parametrize("clock", [lambda n: 100 + n / 50, lambda n: 1.8e9 + n / 50, lambda n: 0.0])
def test_an_avatars_whole_frames_are_taken_at_its_own_size(clock):
    """As Virtual Motion Capture sends them: the root with its scale, the bones, the face, and then the time.

    Other senders give the time of day, which 32 bits cannot hold, or a time that stands still.
    """
    receiver, poses, still = Receiver(drops := stream.Drops()), [], (0.0, 0.0, 0.0, 1.0)
    places = {"Hips": (0.0, 0.5, 0.0), "LeftIndexDistal": (0.0, 0.0, 0.0)}
    for side in ("Left", "Right"):
        places |= {side + "UpperLeg": (0.0, -0.04, 0.0), side + "LowerLeg": (0.0, -0.21, 0.0)}
        places |= {side + "Foot": (0.0, -0.21, 0.0)}
    bones = bundle(*(message(BONE, name, *place, *still, "more") for name, place in places.items()))
    for n in range(5):
        root = message(ROOT, "root", 0.1 * n, 0.0, 0.0, *still, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0)
        others = message("/VMC/Ext/Blend/Apply"), message("/VMC/Ext/OK", 1, 3, 0), message(TIME, clock(n))
        poses += receiver.feed(bundle(root, bones, *others), 7 + n / 50)
    poses += receiver.flush()
    assert not drops and np.allclose([pose.times[0] for pose in poses], np.arange(5) / 50, atol=1e-4)
    assert np.allclose(poses[-1].hips, (-0.8, 0.92, 0))


def test_damaged_packets_never_crash_the_receiver():
    rng, receiver, sound = np.random.default_rng(0), Receiver(drops := stream.Drops()), packets(0)[0]
    for n in range(300):
        data = np.frombuffer(sound, np.uint8).copy()
        data[rng.integers(0, len(data), 3)] = rng.integers(0, 256, 3)
        assert all(np.isfinite(pose.turns).all() for pose in receiver.feed(data.tobytes(), n))
    assert drops["bad"] > 30
