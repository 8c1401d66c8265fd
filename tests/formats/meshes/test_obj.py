import io

import numpy as np
import pytest
from PIL import Image

from autorig import load
from tests.support import sources
from tests.support.sources import POINTS, QUADS, attribute, images, lines, obj_text, picture, refusal, write

PLAIN = lines(POINTS, "v ") + lines(QUADS + 1, "f ")
HEAD = "mtllib box.mtl\nusemtl skin\n"


BLENDER = "# Blender 5.0.1 MTL File: 'None'\n"


def with_mtl(folder, mtl, header=""):
    write(folder / "box.mtl", f"{header}newmtl skin\n{mtl}")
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


@pytest.mark.parametrize("colour", [" 1 0.5 0\n", " 255 127.5 0\n", " 65535 32768 0\n"])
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
        ("v 1 -1.#IND 2", "line 15 has a coordinate that is NaN"),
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


def test_blenders_values_are_those_that_it_exported(tmp_path):
    _, material = with_mtl(tmp_path, "Ns 490\nKa 0.7 0.7 0.7\nKe 3 1.5 0\nillum 3", BLENDER)
    pbr = material["pbrMetallicRoughness"]
    assert (pbr["roughnessFactor"], pbr["metallicFactor"]) == pytest.approx((0.3, 0.7))
    assert material["emissiveFactor"] == [1, 0.5, 0]
    assert material["extensions"] == {"KHR_materials_emissive_strength": {"emissiveStrength": 3}}
    assert with_mtl(tmp_path, "Ka 1 1 1\nillum 2", BLENDER)[1]["pbrMetallicRoughness"]["metallicFactor"] == 0


@pytest.mark.parametrize("key", ["map_refl", "refl"])
def test_the_old_keys_hold_pbr_maps_only_from_blender(tmp_path, key):
    write(tmp_path / "r.png", picture("PNG", (64,) * 3))
    write(tmp_path / "m.png", picture("PNG", (192,) * 3))
    ours, others = (with_mtl(tmp_path, f"map_Ns r.png\n{key} m.png", header)[0] for header in (BLENDER, ""))
    assert sources.pixel(images(ours)[0])[1:] == (64, 192) and not ours.notes
    assert not images(others) and '"r.png", "m.png"' in others.notes[0]


@pytest.mark.parametrize("statement", ["map_Bump -bm 0.2 n.png", "bump n.png -bm 0,2", "norm -BM .2 n.png"])
def test_bump_strength(tmp_path, statement):
    write(tmp_path / "n.png", picture("PNG", (128, 128, 255)))
    assert with_mtl(tmp_path, statement)[1]["normalTexture"]["scale"] == 0.2


def test_grey_maps_take_their_channel_and_gain(tmp_path):
    write(tmp_path / "p.png", picture("PNG", (10, 100, 200)))
    mtl = "d 0.5\nmap_d -imfchan b p.png\nmap_Pr -imfchan g -mm 0.2 0.5 p.png\nmap_Pm -imfchan r p.png"
    assert [*map(sources.pixel, images(with_mtl(tmp_path, mtl)[0]))] == [(255, 255, 255, 100), (255, 101, 10)]


@pytest.mark.parametrize(
    ("kind", "quarter"),
    [
        ("PNG", np.uint16(16384)),
        ("TIFF", np.uint16(16384)),
        ("PPM", np.uint16(16384)),
        ("TIFF", np.float32(0.25)),
    ],
)
def test_deep_grey_maps_are_scaled(tmp_path, kind, quarter):
    Image.fromarray(np.full((2, 2), quarter)).save(data := io.BytesIO(), kind)
    write(tmp_path / "grey", data.getvalue())
    character, _ = with_mtl(tmp_path, "map_d grey\nmap_Pr grey\nmap_Pm grey")
    assert [*map(sources.pixel, images(character))] == [(255, 255, 255, 64), (255, 64, 64)]


def test_polypaint_colours_the_vertices_before_each_list(tmp_path):
    bare, painted = lines(POINTS[:3], "v "), lines(POINTS[3:], "v ")
    text = f"{bare}{painted}#MRGB {'00ff0000' * 3}\n#MRGB {'ff0080FF' * 2}\n" + lines(QUADS + 1, "f ")
    character = load(write(tmp_path / "a.obj", text))
    expected = np.repeat([[1, 1, 1], [1, 0, 0], [0, 0.216, 1]], [3, 3, 2], axis=0)
    assert np.allclose(attribute(character, "COLOR_0"), expected, atol=1e-3)
    assert sources.material(character)["pbrMetallicRoughness"] == {"metallicFactor": 0}
    assert "polypaint" in load(write(tmp_path / "a.obj", text.replace("80FF", "8", 1))).notes[0]


def test_smoothing_groups_give_normals(tmp_path):
    points, faces = lines(POINTS, "v "), [lines([quad], "f ") for quad in QUADS + 1]
    smooth = load(write(tmp_path / "a.obj", points + "s 1\n" + "".join(faces)))
    assert np.array_equal(np.sign(attribute(smooth, "NORMAL")), np.sign(sources.NORMALS))
    capped = load(write(tmp_path / "a.obj", f"{points}s off\n{faces[0]}s 2\n{''.join(faces[1:])}"))
    assert len(capped.mesh.vertices) == 12
    assert np.allclose(attribute(capped, "NORMAL")[capped.mesh.faces[:2]], [-1, 0, 0])


@pytest.mark.parametrize(
    ("obj", "mtl", "noted"),
    [
        ("l 1 2\nsurf 0 1 0 1 1 2 3\n", "", "its loose lines and free-form surfaces were left out"),
        ("usemtl hair\nf 1 2 3\n", "", 'does not define "hair"'),
        ("", "Pc 1\nPs 0", "its clear coats were left out"),
        ("", "disp -mm 0 2 height.png", '"height.png"'),
    ],
)
def test_what_is_dropped_is_noted(tmp_path, obj, mtl, noted):
    write(tmp_path / "box.mtl", f"newmtl skin\n{mtl}")
    (note,) = load(write(tmp_path / "box.obj", obj_text(HEAD) + obj)).notes
    assert noted in note


@pytest.mark.parametrize("name", ["left\xa0arm", "\u3000左\u3000腕\u3000", "arm\u202f2"])
def test_any_space_in_a_name_stays(tmp_path, name):
    write(tmp_path / f"{name}.mtl", f"newmtl {name}\nKd 1 0 0\nmap_Kd {name}.png\n")
    text = f"mtllib {name}.mtl\no {name}\nusemtl\xa0{name}\n" + PLAIN.replace(" ", "\xa0")
    character = load(write(tmp_path / "a.obj", text))
    assert character.mesh.parts[0].names == (name,) and f'"{name}.png"' in character.notes[0]
    assert sources.material(character)["pbrMetallicRoughness"]["baseColorFactor"] == [1, 0, 0, 1]
    assert tmp_path / f"{name}.png" in character.companions


def test_polypaint_is_not_tinted_and_gives_way_to_a_texture(tmp_path):
    write(tmp_path / "skin.png", picture())
    write(tmp_path / "box.mtl", "newmtl skin\nKd 0.5 0.5 0.5\nnewmtl cloth\nmap_Kd skin.png")
    text = obj_text(HEAD) + f"#MRGB {'ffff0000' * 8}\nusemtl cloth\nf 1 2 3\n"
    character = load(write(tmp_path / "box.obj", text))
    assert sources.material(character)["pbrMetallicRoughness"]["baseColorFactor"] == [1, 1, 1, 1]
    assert ["COLOR_0" in own["attributes"] for _, own in character.document.primitives()] == [True, False]
    assert "polypaint" in character.notes[0]
