import numpy as np
import pytest

from autorig import load
from tests.support import sources
from tests.support.sources import POINTS, QUADS, attribute, images, lines, obj_text, picture, refusal, write

PLAIN = lines(POINTS, "v ") + lines(QUADS + 1, "f ")
HEAD = "mtllib box.mtl\nusemtl skin\n"


def with_mtl(folder, mtl):
    write(folder / "box.mtl", "newmtl skin\n" + mtl)
    character = load(write(folder / "box.obj", obj_text(HEAD)))
    return character, character.document.json["materials"][0]


@pytest.mark.parametrize(
    "text",
    [
        lines(POINTS, "v ") + lines(QUADS - 8, "f ") + "v 9 9 9\n",
        PLAIN.replace("\n", " # note\n"),
        PLAIN.replace("f 1 ", "f 1 \\\n "),
        "# C:\\art\\\n" + PLAIN.upper(),
        lines(POINTS, "v ", " 1\n") + lines(QUADS + 1, "f ").rstrip(),
        lines(POINTS, "v ") + "".join("f " + " ".join(f"{i}//" for i in q) + "\n" for q in QUADS + 1),
        lines(POINTS, "v ") + "".join("f " + " ".join(f"{i}/{i}/{i}" for i in q) + "\n" for q in QUADS + 1),
    ],
    ids=["negative", "comments", "continued", "capitals", "w", "bare slashes", "absent UVs"],
)
def test_spellings_give_the_same_mesh(tmp_path, text):
    mesh = load(write(tmp_path / "a.obj", text)).mesh
    assert np.array_equal(mesh.vertices, POINTS) and np.array_equal(mesh.faces, sources.FACES)


def test_uvs_and_normals_follow_their_corners(tmp_path):
    character = load(write(tmp_path / "a.obj", obj_text() + "f 1/8 2/2 3/3\n"))
    assert len(character.mesh.vertices) == 11  # three corners differ from all others
    faces = character.mesh.faces[:12]
    assert np.allclose(
        attribute(character, "TEXCOORD_0")[faces], sources.UVS[sources.FACES] * [1, -1] + [0, 1]
    )
    assert np.allclose(attribute(character, "NORMAL")[faces], sources.NORMALS[sources.FACES], atol=1e-5)
    assert np.allclose(np.linalg.norm(attribute(character, "NORMAL"), axis=1), 1)


@pytest.mark.parametrize("colour", [" 1 0.5 0\n", " 255 127.5 0\n"])
def test_vertex_colours_become_linear(tmp_path, colour):
    character = load(write(tmp_path / "a.obj", lines(POINTS, "v ", colour) + lines(QUADS + 1, "f ")))
    assert np.allclose(attribute(character, "COLOR_0"), [1, 0.214, 0], atol=1e-3)


def test_objects_groups_and_materials_name_the_parts(tmp_path):
    one, two, three = (lines(quads, "f ") for quads in np.split(QUADS + 1, 3))
    text = lines(POINTS, "v ") + f"o Hero\ng left arm\nusemtl a\n{one}usemtl b\n{two}o Hat\n{three}"
    parts = load(write(tmp_path / "a.obj", text)).mesh.parts
    assert [part.names for part in parts] == [
        ("left arm", "Hero", "a"),
        ("left arm", "Hero", "b"),
        ("Hat", "b"),
    ]
    assert [part.faces for part in parts] == [range(4), range(4, 8), range(8, 12)]


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("v 1 nan 2", "line 15 has a coordinate that is NaN"),
        ("v 1 -1.#IND 2", 'line 15 has "-1.#IND"'),
        ("v 1 2", "line 15 has too few numbers"),
        ("f 1 2 9", "line 15 uses vertex 9"),
        ("f 1 2 0", "line 15 uses vertex 0"),
        ("f 1 2 -9", "line 15 uses vertex -9"),
        ("vt 0 0\nf 1/1 2/1 3/2", "line 16 uses UV 2"),
        ("f 1 2 x", 'line 15 has "x"'),
        ("f 1 2", "cut short"),
    ],
)
def test_faults_name_their_line(tmp_path, extra, cause):
    assert cause in refusal(write(tmp_path / "a.obj", PLAIN + extra))


def test_a_cut_among_the_faces_is_suspected(tmp_path):
    cut = PLAIN.rsplit("\nf", 3)[0] + "\n" + lines(POINTS + 9, "v ") + "f 9 10 11"
    assert "cut short" in load(write(tmp_path / "a.obj", cut)).notes[0]
    assert not load(write(tmp_path / "a.obj", cut + "\n")).notes
    assert not load(write(tmp_path / "a.obj", PLAIN.rstrip())).notes


def test_material_values(tmp_path):
    _, material = with_mtl(tmp_path, "KD\t0,5 0,25 1\nd 0.5\nKe 0 1 0\nPr 0.3\nPm 1\n")
    pbr = {"baseColorFactor": [0.5, 0.25, 1, 0.5], "metallicFactor": 1, "roughnessFactor": 0.3}
    assert material["pbrMetallicRoughness"] == pbr
    assert (material["emissiveFactor"], material["alphaMode"]) == ([0, 1, 0], "BLEND")


def test_texture_options(tmp_path):
    write(tmp_path / "1 skin.png", picture())
    character, material = with_mtl(tmp_path, "map_Kd -s 2 3 -o 0.5 0.25 0 -clamp on 1 skin.png")
    placing = material["pbrMetallicRoughness"]["baseColorTexture"]["extensions"]["KHR_texture_transform"]
    assert placing == {"offset": [0.5, -2.25], "scale": [2, 3]}
    assert images(character) == [picture()] and character.document.json["samplers"][0]["wrapS"] == 33071


def test_maps_are_converted_and_packed(tmp_path):
    files = {"c.tga": (200, 40, 10), "d.bmp": (90,) * 3, "r.png": (30,) * 3, "n.png": (128, 128, 255)}
    for name, colour in files.items():
        write(tmp_path / name, picture(name[-3:], colour))
    character, material = with_mtl(tmp_path, "map_Kd c.tga\nmap_d d.bmp\nmap_Pr r.png\nbump n.png")
    assert [*map(sources.pixel, images(character))] == [(200, 40, 10, 90), (255, 30, 255), (128, 128, 255)]
    assert "normalTexture" in material and not character.notes


def test_a_height_map_is_not_taken_for_normals(tmp_path):
    write(tmp_path / "h.png", picture("PNG", (90, 90, 90)))
    character, material = with_mtl(tmp_path, "bump h.png")
    assert "normalTexture" not in material and "h.png" in character.notes[0]


def test_a_missing_library_is_a_note(tmp_path):
    character = load(write(tmp_path / "box.obj", obj_text(HEAD)))
    assert '"box.mtl" was not found' in character.notes[0]
    assert tmp_path / "box.mtl" in character.companions
