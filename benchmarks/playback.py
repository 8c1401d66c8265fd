"""Where the joints of a BVH or a GLB are in each frame. It shares no code with autorig, so as to check it."""

import json
import re
import struct
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation


def play_bvh(path: Path) -> tuple[dict[str, np.ndarray], float]:
    """Each joint's (F, 3) positions, and the frame time. An End Site is "<its joint> end"."""
    header, numbers = path.read_text().split("MOTION")
    _, count, _, _, frame_time, *values = numbers.split()
    columns = iter(np.array(values, float).reshape(int(count), -1).T)
    points, stack = {}, [("", Rotation.identity(int(count)), np.zeros((int(count), 3)))]
    pattern = r"(?:ROOT|JOINT|End) (\S+)\s*{\s*OFFSET([^\n]*)\s*(?:CHANNELS\s+\d([^\n]*))?|}"
    for match in re.finditer(pattern, header):
        if match[0] == "}":
            stack.pop()
            continue
        above, turn, place = stack[-1]
        offset, own = np.tile(np.array(match[2].split(), float), (int(count), 1)), Rotation.identity()
        for channel in (match[3] or "").split():
            if channel.endswith("position"):
                offset[:, "XYZ".index(channel[0])] = next(columns)
            else:
                own = own * Rotation.from_euler(channel[0], next(columns)[:, None], degrees=True)
        name = f"{above} end" if match[1] == "Site" else match[1]
        points[name] = place + turn.apply(offset)
        stack.append((name, turn * own, points[name]))
    return points, float(frame_time)


def play_glb(path: Path, clip: int = 0) -> tuple[dict[str, np.ndarray], np.ndarray, float]:
    """Each node's (F, 4, 4) world matrices at the clip's keys, the keys' times, and the mesh's height."""
    data = path.read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    gltf, blob = json.loads(data[20 : 20 + length]), data[28 + length :]

    def read(index: int) -> np.ndarray:
        accessor = gltf["accessors"][index]
        start = gltf["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get(
            "byteOffset", 0
        )
        width = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}[accessor["type"]]
        return np.frombuffer(blob, "<f4", accessor["count"] * width, start).reshape(-1, width).astype(float)

    animation = gltf["animations"][clip]
    times = max((read(sampler["input"])[:, 0] for sampler in animation["samplers"]), key=len)
    tracks = {}
    for channel in animation["channels"]:
        sampler = animation["samplers"][channel["sampler"]]
        keys, values = read(sampler["input"])[:, 0], read(sampler["output"])
        sampled = np.column_stack([np.interp(times, keys, column) for column in values.T])
        tracks[channel["target"]["node"], channel["target"]["path"]] = sampled

    worlds, waiting = {}, [(index, np.eye(4)) for index in gltf["scenes"][0]["nodes"]]
    while waiting:
        index, above = waiting.pop()
        node, local = gltf["nodes"][index], np.tile(np.eye(4), (len(times), 1, 1))
        turn = tracks.get((index, "rotation"), node.get("rotation", (0, 0, 0, 1)))
        local[:, :3, :3] = Rotation.from_quat(turn).as_matrix()
        local[:, :3, :3] *= np.reshape(tracks.get((index, "scale"), node.get("scale", (1, 1, 1))), (-1, 1, 3))
        local[:, :3, 3] = tracks.get((index, "translation"), node.get("translation", 0))
        world = above @ local @ np.reshape(node.get("matrix", np.eye(4)), (4, 4)).T
        if "mesh" not in node:
            worlds[node.get("name")] = world
        waiting += [(child, world) for child in node.get("children", ())]
    meshes = (gltf["meshes"][node["mesh"]] for node in gltf["nodes"] if "mesh" in node)
    boxes = [gltf["accessors"][p["attributes"]["POSITION"]] for mesh in meshes for p in mesh["primitives"]]
    return worlds, times, max(box["max"][1] for box in boxes) - min(box["min"][1] for box in boxes)
