"""What holds for every format, and the plain ones: STL, PLY and OFF."""

import re
import subprocess
import sys

import numpy as np
import pytest

from autorig import load
from tests.support import sources
from tests.support.clients import validate_each
from tests.support.sources import POINTS, QUADS, SAMPLES, attribute, lines, picture, refusal, write

TEXT_SAMPLES = ["box.obj", "box.off", "text.stl", "text.ply", "box.dae", "box.fbx"]


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "box.mtl", sources.MTL)
    write(tmp_path / "skin.png", picture())
    return tmp_path


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_gives_the_box(folder, name):
    character = load(str(write(folder / name.upper(), SAMPLES[name])))
    sources.check_flat(character)
    assert sources.volume(character) == pytest.approx(sources.VOLUME)
    assert (len(character.mesh.vertices), len(character.mesh.faces)) == (8, 12)


@pytest.mark.clients
def test_every_format_gives_valid_gltf(folder):
    made = (sources.as_glb(load(write(folder / name, data)), folder) for name, data in SAMPLES.items())
    files = [path.rename(folder / f"{name}.glb") for path, name in zip(made, SAMPLES, strict=True)]
    assert validate_each(files) == {path: [] for path in files}


@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_text_is_read_however_it_was_saved(folder, name):
    text, clean = SAMPLES[name].decode(), load(write(folder / name, SAMPLES[name])).document
    saved = [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")]
    saved += [text.replace("\n", end) for end in ("\r\n", "\r", " \t\n\n\t")]
    saved += [text + "\0" * 4096, text + "\0\0\r\n\x1a", text.encode("utf-16") + b"\0"]
    if name != "box.fbx":
        saved += [re.sub(r"(?<=\d)\.(?=\d)", ",", text), re.sub(r"(?<=\d) (?=\d)", "\t", text)]
    else:  # each starts a process, and it is decoded as the others are
        saved = saved[1::3]
    for content in saved:
        assert load(write(folder / name, content)).document == clean


@pytest.mark.parametrize("name", SAMPLES)
def test_half_a_file_is_refused(folder, name):
    refusal(write(folder / name, SAMPLES[name][: len(SAMPLES[name]) // 2]))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.blend", "BLENDER", ".blend is not a mesh format"),
        ("a.obj", "hello\n", "no triangles"),
        ("a.obj", picture(), "binary"),
        ("a.obj", "v 1 0 0\nv 0 1 0\nv 0 0 1\nv 0.3 0.3 0.4\nf 1 2 3\nf 1 2 4\n", "flat"),
        ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 1 2\nf 3 4 4\n", "any area"),
        ("a.glb", "<html>", "not a glTF"),
        ("a.glb", sources.rigged_gltf().glb()[:-9], "cut short"),
        ("a.stl", bytes(80) + b"\xff" * 4, "claims 4,294,967,295 triangles"),
        ("a.stl", sources.stl_text().replace("3.25", "nan"), "NaN"),
        ("a.ply", sources.ply_bytes("<").replace(b"vertex 8", b"vertex 8000000000"), "claims 8,000,000,000"),
        ("a.ply", sources.ply_bytes("<", [[0, 1, 8]]), "index, 8, is out of range"),
        ("a.ply", sources.ply_bytes(None, [[0, 1, 2.5]]), "not a whole number"),
        ("a.ply", sources.ply_bytes().replace(b"3 1 7 3 9", b"4294967295 1 7 3 9"), "cut short"),
        ("a.off", sources.off_text().replace("8 6", "8 6000000000"), "claims"),
        ("a.off", sources.off_text().replace("4 0 1", "400 0 1"), "line 12"),
    ],
    ids=range(15),
)
def test_faults_are_named(tmp_path, name, content, cause):
    assert cause in refusal(write(tmp_path / name, content))


def test_a_binary_stl_may_begin_with_solid(tmp_path):
    assert len(load(write(tmp_path / "a.stl", sources.stl_bytes(b"solid, 12 facets"))).mesh.faces) == 12


def test_the_solids_of_an_stl_are_parts(tmp_path):
    mesh = load(write(tmp_path / "a.stl", sources.stl_text("body") + sources.stl_text("top hat", 5))).mesh
    assert [(part.names, len(part.faces)) for part in mesh.parts] == [(("body",), 12), (("top hat",), 12)]


@pytest.mark.parametrize("name", ["text.ply", "little.ply", "big.ply"])
def test_a_ply_keeps_its_order_colours_and_uvs(tmp_path, name):
    character = load(write(tmp_path / name, SAMPLES[name]))
    assert np.array_equal(character.mesh.vertices, POINTS)
    assert np.allclose(attribute(character, "COLOR_0"), [1, 0, 0])
    assert np.allclose(attribute(character, "TEXCOORD_0"), sources.UVS * [1, -1] + [0, 1])


def test_a_ply_with_a_texture_and_uvs_on_its_faces(folder):
    header = "ply\nformat ascii 1.0\ncomment TextureFile skin.png\nelement vertex 8\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "element face 6\n"
    header += "property list uchar int vertex_indices\nproperty list uchar float texcoord\nend_header\n"
    faces = lines([4, *quad, 8, *sources.UVS[quad].ravel()] for quad in QUADS)
    character = load(write(folder / "a.ply", header + lines(POINTS) + faces))
    assert np.allclose(attribute(character, "TEXCOORD_0"), sources.UVS * [1, -1] + [0, 1])
    assert sources.images(character) == [picture()]


@pytest.mark.parametrize(
    "text",
    [
        "COFF 8 6 0\n" + lines(POINTS, end=" 0 255 0 255\n") + lines(QUADS, "4 "),
        "OFF\n8 6 0\n" + lines(POINTS) + lines(QUADS, "4 ", " 0 1.0 0\n"),
    ],
    ids=["vertices", "faces"],
)
def test_an_off_keeps_its_colours(tmp_path, text):
    assert np.allclose(attribute(load(write(tmp_path / "a.off", text)), "COLOR_0")[:, :3], [0, 1, 0])


def test_common_formats_import_no_heavy_library(folder):
    write(folder / "box.mtl", "newmtl skin\nmap_Kd skin.png\n")
    paths = write(folder / "a.obj", SAMPLES["box.obj"]), write(folder / "a.glb", sources.rigged_gltf().glb())
    script = "import sys, autorig; [*map(autorig.load, sys.argv[1:])]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, *paths], text=True).split()
    assert "numpy" in loaded and not {"PIL", "scipy", "trimesh", "ufbx", "DracoPy", "numba"} & set(loaded)


def test_a_few_faces_off_a_large_plane_are_enough(tmp_path):
    plane = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n" + "f 1 2 3\n" * 5000
    assert len(load(write(tmp_path / "a.obj", plane + "f 1 2 4\n")).mesh.faces) == 5001


@pytest.mark.parametrize("name", ["box.obj", "text.ply", "box.dae"])
def test_windows_spellings_of_nan_are_nan(folder, name):
    text = SAMPLES[name].decode()
    plain = load(write(folder / name, text.replace("0.0625", "nan"))).document
    assert plain != load(write(folder / name, text)).document
    for word in ("-1.#IND00", "1.#QNAN0", "1,#INF", "-1.#IND00e+000", "1.#J", "-nan(ind)", "-∞"):
        assert load(write(folder / name, text.replace("0.0625", word))).document == plain


def ply_of(kind, colour, faces):
    header = "ply\nformat ascii 1.0\nelement vertex 8\n" + "".join(f"property float {a}\n" for a in "xyz")
    header += "".join(f"property {kind} {name}\n" for name in ("red", "green", "blue"))
    element, rows = faces
    header += f"element {element} {len(rows)}\nproperty list int int vertex_indices\nend_header\n"
    return header + lines(POINTS, end=f" {colour}\n") + lines([len(row), *row] for row in rows)


@pytest.mark.parametrize(
    ("kind", "colour", "red"),
    [
        ("ushort", "32768 0 0", 0.214),
        ("uchar", "1 0 0", 0.0003),
        ("int", "128 0 0", 0.216),
        ("float", ".5 0 0", 0.214),
    ],
)
def test_a_plys_colours_have_the_range_of_their_type(tmp_path, kind, colour, red):
    character = load(write(tmp_path / "a.ply", ply_of(kind, colour, ("face", QUADS))))
    assert np.allclose(attribute(character, "COLOR_0"), [red, 0, 0], atol=1e-3) and not character.notes


def test_a_plys_strips_restart_at_minus_one_at_a_row_and_at_repeated_corners(tmp_path):
    a, b, c, d, e, f = QUADS[:, [0, 1, 3, 2]].tolist()
    rows = [[*a, -1, *b, -1], [*c, c[-1], d[0], *d], [*e, -1, *f]]
    character = load(write(tmp_path / "a.ply", ply_of("uchar", "0 0 0", ("tristrips", rows))))
    assert len(character.mesh.faces) == 12 and sources.volume(character) == pytest.approx(sources.VOLUME)


def test_a_plys_other_properties_are_noted(tmp_path):
    notes = load(write(tmp_path / "a.ply", SAMPLES["little.ply"])).notes
    assert notes == ('its properties "face flags" were left out',)


@pytest.mark.parametrize(
    ("header", "spare", "colour"),
    [
        (b"", 0x8000 | 31, [0, 0, 1]),
        (b"COLOR=\0\xff\0\xff", 31, [1, 0, 0]),
        (b"COLOR=\0\xff\0\xff", 0x8000, [0, 1, 0]),
    ],
)
def test_an_stls_colours(tmp_path, header, spare, colour):
    data = np.frombuffer(sources.stl_bytes(header), "<u2").copy()
    data[42 + 24 :: 25] = spare
    assert np.allclose(attribute(load(write(tmp_path / "a.stl", data.tobytes())), "COLOR_0"), colour)


def test_an_stl_whose_count_is_too_low(tmp_path):
    data = sources.stl_bytes()
    unset, low = (load(write(tmp_path / "a.stl", data[:80] + bytes([n]) + data[81:])) for n in (0, 10))
    assert (len(unset.mesh.faces), unset.notes) == (12, ()) and "claims 10 triangles" in low.notes[0]


def test_an_off_may_colour_only_some_faces(tmp_path):
    text = "OFF\n8 6 0\n" + lines(POINTS) + lines(QUADS[:5], "4 ") + lines(QUADS[5:], "4 ", " 255 0 0\n")
    character = load(write(tmp_path / "a.off", text))
    greens = attribute(character, "COLOR_0")[character.mesh.faces, 1]
    assert greens[:10].all() and not greens[10:].any()
