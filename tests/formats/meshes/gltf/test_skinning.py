import numpy as np
import pytest

from autorig.formats.meshes.gltf.bound_mesh import read_bound_mesh
from autorig.formats.meshes.gltf.joints import read_rig
from autorig.formats.meshes.gltf.nodes import world_matrices
from autorig.maths.rotations import carry
from autorig.model.errors import AutorigError
from autorig.model.options import TARGETS
from autorig.model.rig import Skin
from tests.support.dressed import LYING, SWELL, dressed, gathered, texture, with_document, written


@pytest.mark.parametrize("target", TARGETS)
def test_the_skin_at_rest_shows_the_written_mesh(target):
    document, result = written(dressed(lying=True), target=target)
    (skin,) = document.json["skins"]
    binds = document.read(skin["inverseBindMatrices"]).reshape(-1, 4, 4).mT
    moves = world_matrices(document.json["nodes"])[skin["joints"]] @ binds
    stored = Skin(gathered(document, "JOINTS_0"), gathered(document, "WEIGHTS_0"))
    assert np.allclose(stored.deform(gathered(document, "POSITION"), moves), result.mesh.vertices, atol=1e-6)
    roles, fitted = np.array(result.rig.roles), dressed(lying=True)
    assert (roles[stored.joints[:, 0]] == np.array(fitted.rig.roles)[fitted.skin.joints[:, 0]]).all()
    assert not stored.joints[stored.weights == 0].any()


@pytest.mark.parametrize("target", TARGETS)
def test_the_rig_is_read_back_in_its_own_axes(target):
    document, result = written(dressed(), target=target)
    rig, nodes = read_rig(document)
    assert (rig.names, rig.roles) == (result.rig.names, result.rig.roles)
    assert rig.names == tuple(document.json["nodes"][node]["name"] for node in nodes)
    for field in ("parents", "positions", "tips", "axes"):
        assert np.allclose(getattr(rig, field), getattr(result.rig, field), atol=1e-7)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda node: node.pop("extras"), "no rig made by autorig"),
        (lambda node: node["extras"]["autorig"].update(format=2), "newer autorig"),
        (lambda node: node["extras"]["autorig"].update(tip="up"), "damaged"),
        (lambda node: node.update(scale=[0, 0, 0]), "damaged"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_rig_that_cannot_be_read_says_why(damage, message):
    document, _ = written(dressed())
    damage(document.json["nodes"][-1])
    with pytest.raises(AutorigError, match=message):
        read_rig(document)


def test_an_upright_character_keeps_every_byte_and_field():
    source = dressed().character.document
    before = source.copy()
    document, _ = written(dressed())
    assert source == before
    assert document.views[: len(source.views)] == source.views
    assert texture() in document.views
    for key in ("materials", "images", "textures", "cameras", "extensions", "extensionsUsed"):
        assert document.json[key] == source.json[key]
    assert document.json["asset"]["copyright"] == "© the artist"
    assert document.json["nodes"][0]["extras"] == {"tag": "é"}
    assert document.json["meshes"][0]["extras"] == {"targetNames": ["Swell"]}


def test_directions_morphs_and_cameras_turn_with_the_character():
    document, _ = written(dressed(lying=True))
    source = dressed(lying=True).character.document
    turn = 2 * LYING[:3, :3]
    normals = gathered(document, "NORMAL")
    assert np.allclose(normals, gathered(source, "NORMAL") @ turn.T, atol=1e-6)
    assert np.allclose(gathered(document, "POSITION", 0), normals * SWELL / 2, atol=1e-6)
    assert np.allclose(gathered(document, "NORMAL", 0), normals / 10, atol=1e-6)
    assert np.allclose(gathered(document, "TANGENT")[:, :3], gathered(source, "TANGENT")[:, :3] @ turn.T)
    assert (gathered(document, "TANGENT")[:, 3] == -1).all()
    assert np.allclose(world_matrices(document.json["nodes"])[1, :3, 3], carry(LYING, np.array([1.0, 2, 3])))


@pytest.mark.parametrize(("target", "bone"), [("gltf", "Head"), ("unreal", "head")])
@pytest.mark.parametrize("nameless", [False, True])
def test_a_mesh_gives_its_name_up_to_a_bone(target, bone, nameless):
    rigged, source = with_document(dressed())
    source.json["nodes"][1]["name"] = "Head_mesh"
    if nameless:
        del source.json["nodes"][0]["name"]
    document, _ = written(rigged, target=target)
    names = [node["name"] for node in document.json["nodes"]]
    assert names[:2] == ["Head_mesh_2", "Head_mesh"]
    assert bone in names
    assert len({name.casefold() for name in names}) == len(names)
    assert document.json["meshes"][0]["name"] == "Head"


@pytest.mark.parametrize("rest", ["as-is", "t-pose"])
def test_with_its_default_morph_weights_the_file_shows_the_fitted_shape(rest):
    rigged, source = with_document(dressed(lying=True))
    source.json["meshes"][0]["weights"] = [0.5]
    for node, primitive in source.primitives():
        position = primitive["attributes"]["POSITION"]
        source.replace(position, source.read(position) - source.morph_offsets(node, primitive))
    document, result = written(rigged, rest=rest)
    deltas = gathered(document, "POSITION", 0)
    assert document.json["meshes"][0]["weights"] == [0.5] and np.abs(deltas).max() > 1e-3
    assert np.allclose(gathered(document, "POSITION") + deltas / 2, result.mesh.vertices, atol=1e-6)
    mesh, _ = read_bound_mesh(document, document.json["skins"][0]["joints"])
    assert np.allclose(mesh.vertices, result.mesh.vertices, atol=1e-6)
