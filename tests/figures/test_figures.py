import json
from pathlib import Path

import numpy as np
import pytest
import trimesh
from scipy.spatial import KDTree

from figures.figure import ACCESSORIES, Build, Figure, figure, random_build
from figures.make import SAMPLES

MESHES = Path(__file__).parents[2] / "meshes"


def winding_numbers(made: Figure, points: np.ndarray) -> np.ndarray:
    corners = made.mesh.vertices[made.mesh.faces[made.mesh.parts[0].faces]] - points[:, None, None]
    a, b, c = np.moveaxis(corners / np.linalg.norm(corners, axis=-1, keepdims=True), 2, 0)
    angles = np.arctan2(np.vecdot(a, np.cross(b, c)), 1 + np.vecdot(a, b) + np.vecdot(b, c) + np.vecdot(c, a))
    return angles.sum(axis=1) / (2 * np.pi)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_stored_sample_is_a_closed_body_that_matches_the_generator(name):
    stored, made = trimesh.load(MESHES / f"{name}.obj"), figure(SAMPLES[name])
    assert stored.is_volume
    assert stored.euler_number == 2
    assert stored.extents[1] == pytest.approx(made.build.height, rel=0.005)
    assert KDTree(made.mesh.vertices).query(stored.vertices)[0].mean() < 1e-3
    for joint in json.loads((MESHES / f"{name}.joints.json").read_text())["joints"]:
        assert joint["position"] == pytest.approx(made.joints[joint["name"]], abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_joints_lie_inside_the_body(seed):
    made = figure(Build(**vars(random_build(seed)) | {"style": "smooth"}))
    inside = winding_numbers(made, np.array(list(made.joints.values()))) > 0.5
    assert np.array(list(made.joints))[~inside].tolist() == []


@pytest.mark.parametrize(
    ("hands", "joints"), [("five", 52), ("four", 46), ("three", 40), ("mitten", 34), ("ball", 22)]
)
def test_every_bone_owns_some_surface(hands, joints):
    made = figure(Build(hands=hands))
    assert len(made.joints) == joints
    assert set(made.owners) == set(made.joints)


def test_accessories_are_named_parts_that_own_their_vertices():
    made = figure(Build(accessories=ACCESSORIES))
    assert [part.names for part in made.mesh.parts] == [(name,) for name in ("body", *ACCESSORIES)]
    for part in made.mesh.parts[1:]:
        assert set(made.owners[made.mesh.faces[part.faces]].ravel()) == set(part.names)


def test_a_robots_parts_do_not_touch():
    made = figure(Build(style="robot", arm_angle=30))
    pairs = KDTree(made.mesh.vertices).query_pairs(0.005 * made.build.height, output_type="ndarray")
    part_of = np.zeros(len(made.mesh.vertices), int)
    for index, part in enumerate(made.mesh.parts):
        part_of[made.mesh.faces[part.faces]] = index
    assert len(made.mesh.parts) > 15
    assert (part_of[pairs[:, 0]] == part_of[pairs[:, 1]]).all()
