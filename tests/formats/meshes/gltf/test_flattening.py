import numpy as np
import pytest

from autorig.formats.meshes.gltf.nodes import world_matrices
from tests.support.clients import validate
from tests.support.sources import (
    FACES,
    NORMALS,
    POINTS,
    UVS,
    VOLUME,
    Gltf,
    as_glb,
    attribute,
    images,
    picture,
    rigged_gltf,
    volume,
)

QUARTER_Z = [0, 0, 0.5**0.5, 0.5**0.5]
TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])  # the same, as a matrix
VISIBILITY = "KHR_node_visibility"
SWORD = POINTS + np.array([2, 2, 0])


def names(character):
    return [node.get("name") for node in character.document.json["nodes"]]


def mirrored():
    file = Gltf()
    primitive = file.primitive(NORMAL=NORMALS, TANGENT=[[1, 0, 0, 1]] * 8)
    primitive["targets"] = [{"POSITION": file.accessor(NORMALS), "NORMAL": file.accessor(-NORMALS / 2)}]
    file.put(
        "nodes", rotation=QUARTER_Z, translation=[5, 0, 0], children=[file.box(primitive, scale=[-2, 1, 1])]
    )
    return file


def instanced():
    file = Gltf()
    shifts = {"attributes": {"TRANSLATION": file.accessor([[0, 0, 10], [0, 0, 20]])}}
    file.box(name="many", scale=[1, 1, 2], extensions={"EXT_mesh_gpu_instancing": shifts})
    file.put("nodes", name="mirror", mesh=0, scale=[-1, 1, 1])
    file.use("EXT_mesh_gpu_instancing")
    return file


def extended():
    """Behind the old rig's entries lie a node, an accessor and a view that only an extension knows of."""
    file = rigged_gltf()
    held = {"node": 5, "accessor": file.accessor([42]), "view": file.view(b"mine")}
    file.json["extensions"] = {"ACME_thing": held}
    file.use("ACME_thing")
    return file


def lit():
    file = rigged_gltf(hand={"rotation": QUARTER_Z})
    camera = file.put("cameras", type="perspective", perspective={"yfov": 1, "znear": 1})
    file.json["nodes"][4]["camera"] = camera
    file.json["nodes"][2]["children"].append(file.put("nodes", name="Socket", translation=[0, 3, 0]))
    file.put("nodes", name="Marker", extras={"a": 1}, translation=[9, 0, 0])
    return file


def avatar():
    file = rigged_gltf()
    binds = [{"node": 5, "index": 0, "weight": 1}]
    vrm = {"meta": {"name": "A"}, "humanoid": {"humanBones": {"hips": {"node": 1}}}}
    vrm["expressions"] = {"preset": {"happy": {"morphTargetBinds": binds}}}
    file.json["extensions"] = {"VRMC_vrm": vrm, "VRMC_springBone": {"springs": [{"joints": [{"node": 2}]}]}}
    file.json["nodes"][2]["extensions"] = {"VRMC_node_constraint": {"constraint": {"roll": {"source": 1}}}}
    file.use("VRMC_vrm", "VRMC_springBone", "VRMC_node_constraint")
    return file


def test_a_plain_file_is_untouched(tmp_path):
    file = Gltf()
    primitive = file.primitive(NORMAL=NORMALS, TEXCOORD_0=UVS, TEXCOORD_1=UVS, _HEAT=np.arange(8))
    file.box(primitive | {"extras": {"a": [1]}}, name="Tête", extras={"b": None})
    file.json["extras"] = []
    document = file.load(tmp_path).document
    for kind in ("asset", "nodes", "meshes", "accessors", "extras"):
        assert document.json[kind] == file.json[kind]
    assert b"".join(document.views) == file.blob


def test_nested_mirrored_transforms_are_baked(tmp_path):
    character, linear = mirrored().load(tmp_path), TURN * [-2, 1, 1]
    normals = NORMALS @ np.linalg.inv(linear)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    assert np.allclose(character.mesh.vertices, POINTS @ linear.T + [5, 0, 0])
    assert volume(character) == pytest.approx(2 * VOLUME)
    assert np.allclose(attribute(character, "NORMAL"), normals)
    assert np.allclose(attribute(character, "TANGENT"), [0, -1, 0, -1])
    assert np.allclose(attribute(character, "POSITION", target=0), NORMALS @ linear.T)
    assert np.allclose(attribute(character, "NORMAL", target=0), -normals / 2)


def test_instances_become_meshes(tmp_path):
    character = instanced().load(tmp_path)
    copies = [POINTS * [1, 1, 2] + [0, 0, 20], POINTS * [-1, 1, 1], POINTS * [1, 1, 2] + [0, 0, 40]]
    assert np.allclose(character.mesh.vertices, np.concatenate(copies))
    assert volume(character) == pytest.approx(5 * VOLUME)


@pytest.mark.parametrize(
    ("mode", "faces"),
    [(5, [[0, 1, 2], [1, 3, 2], [2, 3, 4]]), (6, [[1, 2, 0], [2, 3, 0], [3, 4, 0]]), (0, []), (3, [])],
)
def test_other_drawing_modes(tmp_path, mode, faces):
    file = Gltf()
    file.box()
    file.box({"attributes": {"POSITION": file.accessor(POINTS[:5])}, "mode": mode})
    mesh = file.load(tmp_path).mesh
    assert len(mesh.vertices) == 13 and (mesh.faces[12:] - 8).tolist() == faces


def test_primitives_divide_a_vertex_list_that_they_share(tmp_path):
    file = Gltf()
    attributes = file.primitive(TEXCOORD_0=UVS)["attributes"]
    halves = [file.accessor(faces.ravel(), "uint8") for faces in (FACES[:2], FACES[2:])]
    primitives = [{"attributes": attributes, "indices": half} for half in halves]
    file.put("nodes", mesh=file.put("meshes", primitives=primitives))
    character = file.load(tmp_path)
    assert np.array_equal(character.mesh.vertices[character.mesh.faces], POINTS[FACES])
    assert np.array_equal(attribute(character, "TEXCOORD_0"), UVS[:4])


def test_other_scenes_are_not_drawn(tmp_path):
    file = Gltf()
    file.json.update(scenes=[{"nodes": [file.box(name=name)]} for name in ("spare", "hero")], scene=1)
    character = file.load(tmp_path)
    assert names(character) == ["hero"] and len(character.document.json["meshes"]) == 2
    assert "outside its default scene" in character.notes[0]


@pytest.mark.parametrize("hand", [{}, {"rotation": QUARTER_Z}])
@pytest.mark.parametrize("hips", [{}, {"rotation": [0.2, 0.1, 0, 0.97], "translation": [0, 0.5, 1]}])
def test_the_bind_pose_is_restored(tmp_path, hips, hand):
    if hips and not hand:
        hand = {"rotation": [0, 0, 0.05, 1]}  # with every joint moved as one, it would be a placing
    character = rigged_gltf(hips, hand).load(tmp_path)
    assert np.allclose(character.mesh.vertices, np.concatenate([SWORD, POINTS]))


@pytest.mark.parametrize("hand", [{}, {"rotation": QUARTER_Z}])
def test_the_armature_places_a_skin_and_its_own_node_does_not(tmp_path, hand):
    file = rigged_gltf(hand=hand)
    file.json["nodes"][0].update(rotation=QUARTER_Z, scale=[3, 3, 3])
    file.json["nodes"][5].update(translation=[50, 0, 0])
    assert np.allclose(file.load(tmp_path).mesh.vertices, 3 * np.concatenate([SWORD, POINTS]) @ TURN.T)


def test_a_second_skin_on_a_posed_joint_joins_the_first(tmp_path):
    file = rigged_gltf(hand={"rotation": QUARTER_Z})
    bind = file.accessor([[2, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2, 0, -2, -1, 0, 1]])  # as if quantised
    file.box(skin=file.put("skins", joints=[2], inverseBindMatrices=bind))
    assert np.allclose(file.load(tmp_path).mesh.vertices[16:], 2 * POINTS)


def test_the_old_rig_leaves_nothing_behind(tmp_path):
    character = rigged_gltf().load(tmp_path)
    assert names(character) == ["Sword", "Body"]
    assert '1 skin ("Old"), 1 clip ("Wave")' in character.notes[0]
    assert (len(character.document.json["accessors"]), len(character.document.views)) == (7, 8)
    assert images(character) == [picture()]
    assert np.allclose(attribute(character, "POSITION", 1, target=0), NORMALS)


def test_cameras_and_empties_stay_where_they_are_bound(tmp_path):
    character = lit().load(tmp_path)
    nodes = character.document.json["nodes"]
    assert names(character) == ["Sword", "Body", "Socket", "Marker", None] and "camera" in nodes[4]
    assert np.allclose(world_matrices(nodes)[2:, :3, 3], [[2, 4, 0], [9, 0, 0], [2, 2, 0]])


def test_indices_in_an_unknown_extension_stay_true(tmp_path):
    document = extended().load(tmp_path).document
    held = document.json["extensions"]["ACME_thing"]
    assert document.json["nodes"][held["node"]]["name"] == "Body"
    assert document.read(held["accessor"]).item() == 42 and document.views[held["view"]] == b"mine"


def test_a_vrm_keeps_what_is_not_bound_to_bones(tmp_path):
    character = avatar().load(tmp_path, "a.vrm")
    tree = character.document.json
    kept = tree["extras"]["VRMC_vrm"]
    assert set(kept) == {"meta", "expressions"} and not {"extensions", "extensionsUsed"} & set(tree)
    assert names(character)[kept["expressions"]["preset"]["happy"]["morphTargetBinds"][0]["node"]] == "Body"
    assert "VRMC_vrm.humanoid, VRMC_node_constraint, VRMC_springBone" in character.notes[0]


@pytest.mark.clients
@pytest.mark.parametrize("make", [mirrored, instanced, extended, lit, avatar])
def test_flat_documents_are_valid(tmp_path, make):
    assert validate(as_glb(make().load(tmp_path), tmp_path)) == []


def with_hidden(how):
    """A body with a morph, after a cage that hangs below a node which `how` describes."""
    file = Gltf()
    file.put("nodes", children=[file.box(name="Cage", extensions={VISIBILITY: {"visible": True}})], **how)
    file.box(file.primitive() | {"targets": [{"POSITION": file.accessor(NORMALS)}]}, name="Body")
    file.use(VISIBILITY)
    return file


@pytest.mark.parametrize("how", [{"extensions": {VISIBILITY: {"visible": False}}}, {"scale": [0, 0, 0]}])
def test_what_is_hidden_stays_out(tmp_path, how):
    file = with_hidden(how)
    binds = [{"mesh": 0, "index": 0}, {"mesh": 1, "index": 0}]
    file.json["extensions"] = {"VRM": {"blendShapeMaster": {"blendShapeGroups": [{"binds": binds}]}}}
    character = file.load(tmp_path)
    tree = character.document.json
    assert np.array_equal(character.mesh.vertices, POINTS) and len(tree["meshes"]) == 1
    assert character.notes == ('hidden objects were left out: "Cage"',) and "extensionsUsed" not in tree
    assert tree["extras"]["VRM"]["blendShapeMaster"]["blendShapeGroups"][0]["binds"] == binds[:1]


def test_if_all_is_hidden_all_is_shown(tmp_path):
    file = Gltf()
    file.box(extensions={VISIBILITY: {"visible": False}})
    character = file.load(tmp_path)
    assert np.array_equal(character.mesh.vertices, POINTS) and "all of its objects" in character.notes[0]


@pytest.mark.parametrize("roots", [[0], [0, 1]])
def test_only_the_finest_level_of_detail_is_kept(tmp_path, roots):
    file = Gltf()
    file.box(name="Fine", extensions={"MSFT_lod": {"ids": [1]}})
    file.box(name="Coarse")
    file.json["scenes"] = [{"nodes": roots}]
    character = file.load(tmp_path)
    assert names(character) == ["Fine"]
    assert character.notes == ('lower levels of detail were left out: "Coarse"',)


def test_default_morph_weights_count_and_a_nodes_own_win(tmp_path):
    file = Gltf()
    file.box(file.primitive() | {"targets": [{"POSITION": file.accessor(POINTS)}]}, scale=[2, 2, 2])
    file.json["meshes"][0]["weights"] = [-0.25]
    file.put("nodes", mesh=0, weights=[1])
    character = file.load(tmp_path)
    assert np.allclose(character.mesh.vertices, np.concatenate([1.5 * POINTS, 2 * POINTS]))
    assert np.allclose(attribute(character, "POSITION"), 2 * POINTS)


def test_wrong_bounds_and_long_normals_are_put_right(tmp_path):
    file = Gltf()
    file.box(
        file.primitive(NORMAL=1.01 * NORMALS) | {"targets": [{"POSITION": file.accessor(UVS[:, [0, 1, 1]])}]}
    )
    file.json["accessors"][0]["max"] = file.json["accessors"][3]["max"] = [9, 9, 9]
    file.box()
    del file.json["accessors"][4]["min"], file.json["accessors"][4]["max"]
    character = file.load(tmp_path)
    for index in (0, 3, 4):
        assert (
            character.document.json["accessors"][index]["max"]
            == character.document.read(index).max(0).tolist()
        )
    assert np.allclose(attribute(character, "NORMAL"), NORMALS)
