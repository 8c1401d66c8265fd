import numpy as np
import pytest

from autorig.model.document import VERTICES, Document


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "u4", "f4"])
@pytest.mark.parametrize("width", [1, 2, 3, 4, 16])
def test_values_come_back_and_vertices_are_aligned(dtype, width):
    document, values = Document({}), np.arange(5 * width).reshape(5, width).astype(dtype)
    accessor = document.add(values, target=VERTICES)
    assert np.array_equal(document.read(accessor), values)
    assert len(document.views[0]) / 5 % 4 == 0


def test_normalised_integers_are_read_as_floats():
    document = Document({})
    document.add(np.array([-128, 0, 127], "i1"))
    document.json["accessors"][0]["normalized"] = True
    assert document.read(0).ravel().tolist() == [-1, 0, 1]
    document.replace(0, np.array([0.5]))
    assert "normalized" not in document.json["accessors"][0]


def test_replacing_keeps_the_name_and_renews_the_bounds():
    document = Document({})
    accessor = document.add(np.eye(3), bounds=True)
    document.json["accessors"][accessor]["name"] = "points"
    document.replace(accessor, np.array([[1.0, 2, 3], [4, 0, 6]]))
    entry = document.json["accessors"][accessor]
    assert (entry["name"], entry["count"], entry["min"], entry["max"]) == ("points", 2, [1, 0, 3], [4, 2, 6])
    assert [len(view) for view in document.views] == [24]


def test_copies_and_duplicates_are_independent():
    document = Document({})
    document.add(np.ones(3))
    document.copy().replace(0, np.zeros(2))
    document.replace(document.duplicate(0), np.zeros(2))
    assert document.read(0).ravel().tolist() == [1, 1, 1]


def test_only_the_default_scene_is_drawn():
    mesh = {"primitives": [{"attributes": {"POSITION": 0}}, {"attributes": {}}]}
    nodes = [{"mesh": 0, "name": "child"}, {"mesh": 0}, {"children": [0]}]
    tree = {"meshes": [mesh], "nodes": nodes, "scenes": [{"nodes": [1]}, {"nodes": [2]}], "scene": 1}
    assert [node["name"] for node, _ in Document(tree).primitives()] == ["child"]
