"""A performance whose every joint is known, and the files that a lab would record of it."""

import io
import re
import warnings
from functools import cache

import c3d
import numpy as np

from autorig.capture.body import AVERAGE, FREEDOM, RELAXED, bone_offsets
from autorig.capture.flat.figure import PLACES, POINT, SHARES
from autorig.capture.kinematics import Places, forward
from autorig.capture.names import ON_SKIN, site_named
from autorig.capture.sites import places_of, slack_of
from autorig.capture.skeleton import JOINT, as_motion
from autorig.capture.takes import Keys, Markers
from autorig.maths.geometry import angle
from autorig.maths.rotations import axis_angle, to_rotation_vector

RATE = 60.0
BUILD = np.random.default_rng(3).normal(0, 0.7, len(AVERAGE))
_SIDED = "FHD BHD SHO UPA ELB FRM WRA WRB FIN ASI PSI THI KNE TIB ANK HEE TOE MT5"
NAMES = ("C7", "T10", "CLAV", "STRN", *(side + name for side in "LR" for name in _SIDED.split()))
_CHAINS = (("UpperArm", "LowerArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot"))
LIMBS = np.array([[JOINT[side + part] for part in chain] for side in ("left", "right") for chain in _CHAINS])

# Each freedom's middle and swing in degrees, and its phase in turns. The right side is half a stride behind.
_STRIDE = {
    "HipFlexion": (10, 25, 0), "Knee": (32, 27, 0.2), "Ankle": (0, 14, 0.6), "HipTwist": (-3, 8, 0.1),
    "ArmFlexion": (5, 30, 0.5), "ArmAbduction": (18, 8, 0), "ArmTwist": (10, 20, 0.3), "Elbow": (45, 25, 0.5),
    "Pronation": (10, 45, 0.1), "WristFlexion": (0, 25, 0.7), "AnkleInversion": (0, 8, 0.3),
}  # fmt: skip
_TRUNK = {
    "heading": (0, 6, 0.5),
    "backTwist": (0, 10, 0),
    "neckTwist": (0, 35, 0.3),
    "neckFlexion": (0, 15, 0),
}


def poses(seconds=2.0, rate=RATE):
    """A walk along +Z, with swinging arms, twisting forearms and a head that looks about."""
    times = np.arange(round(seconds * rate)) / rate
    found = np.tile(RELAXED, (len(times), 1))
    waves = _TRUNK | {"left" + name: wave for name, wave in _STRIDE.items()}
    waves |= {
        "right" + name: (middle, swing, phase + 0.5) for name, (middle, swing, phase) in _STRIDE.items()
    }
    for name, (middle, swing, phase) in waves.items():
        found[:, FREEDOM[name]] = np.radians(middle + swing * np.sin(2 * np.pi * (times / 1.1 + phase)))
    found[:, 1], found[:, 2] = 0.92, 1.1 * times
    return found


@cache
def performance(seconds=2.0, rate=RATE):
    turns, joints = forward(poses(seconds, rate), BUILD)
    return as_motion(bone_offsets(BUILD), turns, joints[:, 0], rate)


@cache
def markers(seconds=2.0, rate=RATE):
    """In millimetres with Z up. Each is stuck on a little off its site, and jitters by half a millimetre."""
    rng, sites = np.random.default_rng(5), [site_named(name, ON_SKIN) for name in NAMES]
    own = places_of(sites)
    stuck = Places(
        own.bones, own.anchors, own.offsets + 0.4 * slack_of(sites) * rng.normal(size=(len(sites), 3))
    )
    points = 1000 * stuck.at(BUILD, *forward(poses(seconds, rate), BUILD))[..., [2, 0, 1]]
    return Markers(NAMES, rate, points + rng.normal(0, 0.5, points.shape), 0.001)


def limb_errors(first, second):
    """(F, 4, 2) degrees between the limbs of two solved motions: left arm, left leg, right arm, right leg."""
    return angle(*(np.diff(motion.positions[:, LIMBS], axis=2) for motion in (first, second)))


def turn_errors(first, second, role):
    """(F,) degrees between a bone's whole turns, twist included."""
    between = first.turns[:, JOINT[role]].mT @ second.turns[:, JOINT[role]]
    return np.degrees(np.linalg.norm(to_rotation_vector(between), axis=-1))


def _rows(take, delimiter):
    for frame, points in enumerate(take.points):
        cells = ["" if np.isnan(value) else f"{value:.4f}" for value in points.ravel()]
        yield delimiter.join([str(frame + 1), f"{frame / take.rate:.5f}", *cells])


def trc_text(take):
    head = [
        "PathFileType\t4\t(X/Y/Z)\ttake.trc",
        "DataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits",
        f"{take.rate}\t{take.rate}\t{len(take.points)}\t{len(take.names)}\tmm",
        "Frame#\tTime\t" + "\t\t\t".join(take.names),
        "\t\t" + "\t".join(f"{axis}{n + 1}" for n in range(len(take.names)) for axis in "XYZ"),
        "",
    ]
    return "\n".join([*head, *_rows(take, "\t")]) + "\n"


def motive_text(take):
    count = 3 * len(take.names)
    head = [
        f"Format Version,1.25,Export Frame Rate,{take.rate},Total Exported Frames,{len(take.points)},"
        "Length Units,Millimeters,Coordinate Space,Global",
        "",
        ",Type" + ",Marker" * count,
        ",Name" + "".join(f",Ann:{name}" * 3 for name in take.names),
        ",ID" + "".join(f',"{n}"' * 3 for n in range(len(take.names))),
        ",Parent" + "," * count,
        "," + ",Position" * count,
        "Frame,Time (Seconds)" + ",X,Y,Z" * len(take.names),
    ]
    return "\n".join([*head, *_rows(take, ",")]) + "\n"


def c3d_bytes(take, scale=-1.0):
    """scale: negative for floats; otherwise the step of the integers."""
    writer, stream = c3d.Writer(point_rate=take.rate, point_scale=scale, point_units="mm"), io.BytesIO()
    frames = np.zeros((*take.points.shape[:2], 5), np.float32)
    frames[..., :3], frames[..., 3] = np.nan_to_num(take.points), -1.0 * np.isnan(take.points[..., 0])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        writer.add_frames([(frame, np.zeros((0, 0))) for frame in frames])
        writer.set_point_labels(take.names)
        writer.write(stream)
    return stream.getvalue()


_COCO = "nose *Eye *Ear *UpperArm *LowerArm *Hand *UpperLeg *LowerLeg *Foot"
COCO = [POINT[name] for name in re.sub(r"\*(\w+)", r"left\1 right\1", _COCO).split()]


def figure_points(seconds=2.0, rate=RATE):
    """(F, P, 3) the points of a flat figure, on the performance."""
    return SHARES @ PLACES.at(BUILD, *forward(poses(seconds, rate), BUILD))


def drawn_keys(yaw, seconds=1.5, rate=6.0):
    """The performance turned by some degrees, as exact drawings of 500 pixels to the metre."""
    points = (figure_points(seconds, rate) @ axis_angle((0, 1, 0), np.radians(yaw)).T)[..., :2] * (500, -500)
    points[:, [POINT[name] for name in POINT if name.endswith(("nose", "Eye", "Ear", "Heel"))]] = np.nan
    return Keys(np.arange(len(points)) / rate, points, np.zeros(points.shape[:2]))
