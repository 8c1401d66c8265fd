"""Objects to hold, with their true distances, and a player for what `autorig grasp` writes."""

from functools import cache

import numpy as np
import trimesh

from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.nodes import world_matrices
from autorig.maths.rotations import carry
from autorig.model.mesh import Mesh
from autorig.model.rig import Skin
from autorig.physics.hand.anatomy import cut_out
from figures.figure import Build
from tests.support.known_rig import known_rigged


def _outside(excess):
    return np.linalg.norm(np.maximum(excess, 0), axis=-1) + np.minimum(excess.max(axis=-1), 0)


def _cylinder(points, radius, low, high, bore=-np.inf):
    across, along = np.linalg.norm(points[..., :2], axis=-1), points[..., 2]
    return _outside(
        np.stack([np.maximum(across - radius, bore - across), np.maximum(low - along, along - high)], axis=-1)
    )


def _mug():
    profile = [(0, 0), (0.04, 0), (0.04, 0.095), (0.0365, 0.095), (0.0365, 0.005), (0, 0.005)]
    handle = trimesh.creation.torus(0.028, 0.005, 24, 10)
    handle.vertices = handle.vertices[:, [0, 2, 1]] + (0.043, 0, 0.048)
    handle.update_faces(handle.triangles_center[:, 0] > 0.038)
    return trimesh.util.concatenate([trimesh.creation.revolve(profile, sections=48), handle])


# Each one's mesh, and the signed distance to the ideal shape. The mug's leaves out its handle.
SHAPES = {
    "ball": (lambda: trimesh.creation.icosphere(3, 0.033), lambda p: np.linalg.norm(p, axis=-1) - 0.033),
    "rod": (lambda: trimesh.creation.cylinder(0.017, 0.2, 48), lambda p: _cylinder(p, 0.017, -0.1, 0.1)),
    "box": (
        lambda: trimesh.creation.box((0.045, 0.03, 0.11)),
        lambda p: _outside(abs(p) - (0.0225, 0.015, 0.055)),
    ),
    "mug": (_mug, lambda p: np.minimum(_cylinder(p, 0.04, 0, 0.005), _cylinder(p, 0.04, 0, 0.095, 0.0365))),
}


def as_mesh(made: trimesh.Trimesh) -> Mesh:
    return Mesh(np.array(made.vertices), np.array(made.faces, np.int32))


def shape(name: str) -> Mesh:
    return as_mesh(SHAPES[name][0]())


def gaps(name: str, points, place):
    """From (N, 3) points to a shape at a (4, 4) place; negative inside."""
    return SHAPES[name][1](carry(np.linalg.inv(place), points))


def scattered(points, faces, count=40_000):
    """The corners of the faces, and this many other points on them: none that the simulation knows."""
    mesh = trimesh.Trimesh(points, faces, process=False)
    return np.vstack([points[np.unique(faces)], trimesh.sample.sample_surface(mesh, count, seed=0)[0]])


@cache
def figure_hand(hands="five", side="right"):
    rigged = known_rigged(Build(hands=hands))
    return cut_out(rigged.rig, rigged.mesh, rigged.skin, side)


def played(document, clip: str, frame: int = -1):
    """The skinned vertices and faces at a key of a clip, by glTF's rules; and each node's place, by name."""
    json = document.copy().json
    animation = next(each for each in json["animations"] if each["name"] == clip)
    for channel in animation["channels"]:
        sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
        keys = document.read(sampler["output"]).reshape(len(document.read(sampler["input"])), -1)
        json["nodes"][target["node"]][target["path"]] = keys[min(frame, len(keys) - 1)].tolist()
    worlds, vertices, faces = world_matrices(json["nodes"]), [], []
    for node in (node for node in json["nodes"] if "skin" in node):
        skin = json["skins"][node["skin"]]
        moves = worlds[skin["joints"]] @ document.read(skin["inverseBindMatrices"]).reshape(-1, 4, 4).mT
        for primitive in json["meshes"][node["mesh"]]["primitives"]:
            own = {name: document.read(index) for name, index in primitive["attributes"].items()}
            for weight, target in zip(node.get("weights", ()), primitive.get("targets", ()), strict=False):
                own["POSITION"] += weight * document.read(target["POSITION"])
            faces.append(triangles_of(document, primitive) + sum(map(len, vertices)))
            vertices.append(Skin(own["JOINTS_0"], own["WEIGHTS_0"]).deform(own["POSITION"], moves))
    places = {node.get("name"): world for node, world in zip(json["nodes"], worlds, strict=True)}
    return np.concatenate(vertices), np.concatenate(faces), places
