"""A glTF document's animations, as motions of its skeleton."""

import re
from dataclasses import dataclass, replace

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.gltf.joints import PLANS, joint_marks
from autorig.formats.meshes.gltf.nodes import local_matrix, parents_first, parents_of, world_matrices
from autorig.maths.arrays import Floats, Ints
from autorig.maths.rotations import affine, bone_axes, carry, slerp, to_matrix
from autorig.model.document import Document, Json
from autorig.model.limits import MAX_JOINTS
from autorig.model.motion import MAX_JOINT_FRAMES, Motion, inverse, turned
from autorig.motion.body import lineage

MIN_RATE = 24  # sparser keys are sampled in between, or their curves would be lost
MAX_RATE = 240  # keys closer than this mark a jump, not a frame rate
UNEVEN_RATE = 60.0  # for keys that lie on no grid
USUAL_RATES = (30, 24, 25, 60, 50, 48, 120, 100, 90)
OFF_GRID = 0.02  # of a frame: what rounding does to a key's time
MAX_VALUE = 1e30

# What programs call a clip that nobody named. Blender puts the armature's name before it, and a layer after.
_DEFAULT_NAME = re.compile(
    r"|(.*\|)?(mixamo\.com|(unreal |default |c4d animation )?take[ _]?\d*|anim(ation|stack)?[ _]?\d*|scene"
    r"|(armature|(meta)?rig)?(\.\d+)?action|nlatrack|cinema_4d_main|motion|clip)"
    r"(\.\d+)?(\|(base)?layer\d*)?",
    re.IGNORECASE,
)
_DEFAULTS = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_OLD_THUMB = {"ThumbProximal": "ThumbMetacarpal", "ThumbIntermediate": "ThumbProximal"}  # VRM 0.x


@dataclass(frozen=True)
class _Skeleton:
    nodes: list[int]  # parents first
    parents: Ints  # among `nodes`
    bind: Floats  # (J, 4, 4)


def clip_names(document: Document, stem: str) -> dict[int, str]:
    """The animations that move nodes. One whose name says nothing takes the file's."""
    animations = document.json.get("animations", [])
    names = {index: str(clip.get("name") or "") for index, clip in enumerate(animations) if _tracks(clip)}
    blank = [index for index, name in names.items() if _DEFAULT_NAME.fullmatch(name)]
    return names | {index: f"{stem}_{index + 1}" if blank[1:] else stem for index in blank}


def read_skeleton(document: Document, worlds: Floats) -> tuple[Motion, Ints]:
    """All the bones, as one frame of the nodes' (N, 4, 4) `worlds`, and each joint's node."""
    skeleton = _skeleton(document, set(document.drawn_nodes()))
    pose = worlds[skeleton.nodes]
    if not (np.abs(pose) < MAX_VALUE).all():
        raise BadFile("its bones have transforms that are not finite")
    return _motion(document, replace(skeleton, bind=pose), "", 1, pose[None]), np.array(skeleton.nodes)


def read_clip(document: Document, index: int, name: str) -> Motion:
    """One animation, in evenly spaced frames.

    The rest pose is the bind pose. The nodes' default pose, which may be anything, only fills in for the
    tracks that the animation lacks.
    """
    nodes, tracks = document.json["nodes"], _tracks(document.json["animations"][index])
    skeleton = _skeleton(document, {node for node, _ in tracks})
    keys = [_key_times(document, accessor) for accessor in {sampler["input"] for sampler in tracks.values()}]
    fps, times = _frames(np.unique(np.concatenate(keys)), len(skeleton.nodes))
    worlds = np.empty((len(times), len(skeleton.nodes), 4, 4))
    with np.errstate(all="ignore"):
        for joint, (node, parent) in enumerate(zip(skeleton.nodes, skeleton.parents, strict=True)):
            samplers = {path: tracks[node, path] for path in _DEFAULTS if (node, path) in tracks}
            local = _local_matrices(document, nodes[node], samplers, times)
            worlds[:, joint] = local if parent < 0 else worlds[:, parent] @ local
    if not all((np.abs(matrices) < MAX_VALUE).all() for matrices in (worlds, skeleton.bind)):
        raise BadFile(f"the clip {name!r} has values that are not finite")
    return _with_ends(document, skeleton, _motion(document, skeleton, name, fps, worlds))


def _motion(document: Document, skeleton: _Skeleton, name: str, fps: float, worlds: Floats) -> Motion:
    nodes, roles = document.json["nodes"], _declared_roles(document.json)
    plans = (marks.get("plan", "biped") for node in skeleton.nodes if (marks := joint_marks(nodes[node])))
    return Motion(
        name,
        fps,
        tuple(str(nodes[node].get("name") or f"node {node}") for node in skeleton.nodes),
        skeleton.parents,
        skeleton.bind[:, :3, 3],
        _rotations(worlds) @ inverse(axes := _rotations(skeleton.bind)),
        worlds[..., :3, 3].copy(),
        {role: skeleton.nodes.index(node) for role, node in roles.items() if role and node in skeleton.nodes},
        grounded=True,
        plan=next((plan for plan in plans if plan in PLANS), ""),
        axes=axes,
    )


def _with_ends(document: Document, skeleton: _Skeleton, motion: Motion) -> Motion:
    """The motion with a marker at the tip of each of our own bones that ends a chain."""
    marks = [joint_marks(document.json["nodes"][node]) for node in skeleton.nodes]
    ends = [joint for joint, own in enumerate(marks) if own and joint not in skeleton.parents]
    if not ends:
        return motion
    tips = carry(skeleton.bind[ends], np.array([marks[joint]["tip"] for joint in ends], float))
    if not (np.abs(tips) < MAX_VALUE).all():
        raise BadFile("its bones have tips that are not finite")
    paths = motion.positions[:, ends] + turned(motion.turns[:, ends], tips - motion.rest[ends])
    return replace(
        motion,
        names=motion.names + ("",) * len(ends),
        parents=np.concatenate([motion.parents, ends]),
        rest=np.vstack([motion.rest, tips]),
        turns=np.hstack([motion.turns, motion.turns[:, ends]]),
        positions=np.hstack([motion.positions, paths]),
        axes=_rotations(skeleton.bind[[*range(len(marks)), *ends]]),
    )


def _tracks(animation: Json) -> dict[tuple[int, str], Json]:
    """The sampler for each (node, path)."""
    return {
        (channel["target"]["node"], channel["target"]["path"]): animation["samplers"][channel["sampler"]]
        for channel in animation["channels"]
        if "node" in channel["target"] and channel["target"].get("path") in _DEFAULTS
    }


def _skeleton(document: Document, moved: set[int]) -> _Skeleton:
    """The skins that the clip moves, with all nodes above them. With no skin, each tree that it moves."""
    nodes = document.json["nodes"]
    skins = [skin for skin in document.json.get("skins", ()) if moved & set(skin["joints"])]
    above, order = parents_of(nodes), parents_first(nodes)
    bones = {joint for skin in skins for joint in skin["joints"]}
    if not skins:
        tops = {lineage(np.array(above), node)[0] for node in moved}
        below = set(tops)
        for node in order:
            below |= {node} if above[node] in below else set()
        bones = {node for node in below if node in moved or "mesh" not in nodes[node]}
    bones |= {node for node in order if above[node] in bones and "mesh" not in nodes[node]}  # end markers
    for node in reversed(order):
        if node in bones:
            bones.add(above[node])
    kept = [node for node in order if node in bones]
    check_limit(len(kept), MAX_JOINTS, "joints")
    parents = np.array([kept.index(above[node]) if above[node] >= 0 else -1 for node in kept])
    return _Skeleton(kept, parents, _bind_pose(document, skins)[kept])


def _bind_pose(document: Document, skins: list[Json]) -> Floats:
    """Every node's world matrix. Each skin is bound in its own mesh's space, so only the largest counts."""
    nodes = document.json["nodes"]
    skin = max(skins, key=lambda skin: len(skin["joints"]), default={})
    if "inverseBindMatrices" not in skin:
        return world_matrices(nodes)
    matrices = document.read(skin["inverseBindMatrices"]).astype(float).reshape(-1, 4, 4).mT
    if not np.isfinite(matrices).all():
        raise BadFile("its inverse bind matrices are not finite")
    usable = zip(skin["joints"], matrices, np.linalg.det(matrices) != 0, strict=False)
    return world_matrices(nodes, {node: np.linalg.inv(matrix) for node, matrix, fine in usable if fine})


def _rotations(matrices: Floats) -> Floats:
    """(..., 4, 4) transforms without their shift, scale and shear."""
    return bone_axes(matrices[..., :3, 1], matrices[..., :3, 2])


def _key_times(document: Document, accessor: int) -> Floats:
    times = document.read(accessor)[:, 0].astype(float)
    if not len(times) or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise BadFile(f"the key times in accessor {accessor} are missing or out of order")
    return times


def _frames(keys: Floats, joints: int) -> tuple[float, Floats]:
    """The rate that the keys were made at, and the times of its frames."""
    keys, start = keys - keys[0], keys[0]
    gaps = np.diff(keys)
    gaps = gaps[gaps > 1 / (MAX_RATE + 1)]
    own = [round(keys[-1] / np.median(gaps)) / keys[-1]] if len(gaps) else []
    rates = [round(rate * np.ceil(MIN_RATE / rate - OFF_GRID), 3) for rate in own]
    rates = [*rates, *USUAL_RATES] if own and own[0] > MIN_RATE / 2 else [*USUAL_RATES, *rates]
    fits = (rate for rate in rates if np.abs(keys * rate - np.round(keys * rate)).max() < OFF_GRID)
    fps = float(next(fits, max(UNEVEN_RATE, *rates[:1])))
    count = round(keys[-1] * fps) + 1
    check_limit(count, MAX_JOINT_FRAMES // joints, "frames in one clip")
    return fps, start + np.linspace(0, keys[-1], count)


def _local_matrices(document: Document, node: Json, samplers: dict[str, Json], times: Floats) -> Floats:
    if not samplers:
        return local_matrix(node)
    shift, turn, scale = (
        _sampled(document, samplers[path], times, len(default))
        if path in samplers
        else np.array(node.get(path, default), float)
        for path, default in _DEFAULTS.items()
    )
    return affine(to_matrix(turn) * scale[..., None, :], shift)


def _sampled(document: Document, sampler: Json, times: Floats, width: int) -> Floats:
    """A track's (F, width) values. Before its first key and after its last, it holds still."""
    keys, values = _key_times(document, sampler["input"]), document.read(sampler["output"]).astype(float)
    kind = sampler.get("interpolation", "LINEAR")
    if values.shape != (len(keys) * (3 if kind == "CUBICSPLINE" else 1), width):
        raise BadFile(f"accessor {sampler['output']} does not hold a value for each key of its track")
    before = np.maximum(np.searchsorted(keys, times + OFF_GRID / MAX_RATE, side="right") - 1, 0)
    after = np.minimum(before + 1, len(keys) - 1)
    gap = (keys[after] - keys[before])[:, None]
    t = np.clip((times - keys[before])[:, None] / np.where(gap > 0, gap, np.inf), 0, 1)
    if kind == "STEP":
        return values[before]
    if kind == "CUBICSPLINE":  # each key is (tangent in, value, tangent out)
        (_, start, leaving), (arriving, end, _) = (
            values.reshape(-1, 3, width)[key].swapaxes(0, 1) for key in (before, after)
        )
        return (
            start
            + t * t * (3 - 2 * t) * (end - start)
            + gap * t * (t - 1) * ((t - 1) * leaving + t * arriving)
        )
    if width == 4:
        return slerp(values[before], values[after], t[:, 0])
    return values[before] + t * (values[after] - values[before])


def _declared_roles(json: Json) -> dict[str, int]:
    """The node for each role, as VRM or autorig itself wrote it."""
    extensions = json.get("extensions", {})
    for name in ("VRMC_vrm", "VRMC_vrm_animation"):
        if bones := extensions.get(name, {}).get("humanoid", {}).get("humanBones"):
            return {role: bone.get("node") for role, bone in bones.items()}
    roles = {}
    for bone in extensions.get("VRM", {}).get("humanoid", {}).get("humanBones", ()):
        side, thumb, part = bone["bone"].partition("Thumb")
        roles[side + _OLD_THUMB.get(thumb + part, thumb + part)] = bone.get("node")
    for index, node in enumerate(json["nodes"]):
        if marks := joint_marks(node):
            roles[marks["role"]] = index
    return roles
