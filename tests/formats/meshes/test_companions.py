import socket

import pytest

from autorig import load
from tests.support.sources import Gltf, images, obj_text, picture, refusal, rigged_gltf, write


def textured(folder, name, encoding="utf-8"):
    write(folder / "box.mtl", f"newmtl skin\nmap_Kd {name}\n".encode(encoding))
    return load(write(folder / "box.obj", obj_text("mtllib BOX.mtl\nusemtl skin\n")))


@pytest.mark.parametrize(
    ("named", "actual", "encoding"),
    [
        ("Maps\\My Skin.PNG", "maps/my skin.png", "utf-8"),
        ("C:\\Users\\a\\hero\\tex\\skin.png", "tex/skin.png", "utf-8"),
        ("/home/a/hero/skin.png", "skin.png", "utf-8"),
        ("skin.png", "Textures/skin.png", "utf-8"),
        ("skin.png", "box.fbm/skin.png", "utf-8"),
        ("../art/skin.png", "../art/skin.png", "utf-8"),
        ('"my%20skin.png"', "my skin.png", "utf-8"),
        ("tête.png", "te\u0302te.png", "cp1252"),
        ("体表.png", "体表.png", "cp932"),
        ("кожа.png", "кожа.png", "cp1251"),
        ("脸.png", "脸.png", "gbk"),  # passes for Korean
        ("włosy.png", "włosy.png", "cp1250"),
    ],
)
def test_textures_are_found_beside_the_mesh(tmp_path, named, actual, encoding):
    path = write(tmp_path / "hero" / actual, picture())
    character = textured(tmp_path / "hero", named, encoding)
    assert images(character) == [picture()] and not character.notes
    assert path in character.companions


@pytest.mark.parametrize("way", ["absolute", "relative", "link"])
def test_distant_images_are_not_taken(tmp_path, way):
    photo, folder = write(tmp_path / "photo.png", picture()), tmp_path / "a" / "b"
    folder.mkdir(parents=True)
    (folder / "link.png").symlink_to(photo)
    character = textured(folder, {"absolute": photo, "relative": "../../photo.png", "link": "link.png"}[way])
    assert not images(character) and "not found" in character.notes[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("private", "not readable as an image"), ("version https://git-lfs.github.com/spec/v1\n", "Git LFS")],
)
def test_a_texture_must_be_an_image(tmp_path, content, cause):
    write(tmp_path / "skin.png", content)
    file = rigged_gltf()
    file.json["images"] = [{"uri": "skin.png"}]
    for character in (textured(tmp_path, "skin.png"), file.load(tmp_path)):
        assert cause in character.notes[-1]
        assert content.encode() not in b"".join(character.document.views)
        assert "baseColorTexture" not in character.document.json["materials"][0]["pbrMetallicRoughness"]


@pytest.mark.parametrize("way", ["absolute", "relative", "escaped", "uri", "link", "linked folder"])
def test_buffers_stay_within_the_folder(tmp_path, way):
    file, folder = Gltf(), tmp_path / "hero"
    file.box()
    outside = write(tmp_path / "data.bin", file.blob)
    folder.mkdir()
    (folder / "link.bin").symlink_to(outside)
    (folder / "up").symlink_to(tmp_path)
    uris = {"absolute": str(outside), "relative": "../data.bin", "escaped": "%2e%2e%2fdata.bin"}
    uris |= {"uri": outside.as_uri(), "link": "link.bin", "linked folder": "up/data.bin"}
    assert "not in its folder" in refusal(write(folder / "a.gltf", file.gltf(uris[way])))


def test_addresses_are_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address, file = f"http://127.0.0.1:{server.getsockname()[1]}", rigged_gltf()
        file.json["images"] = [{"uri": f"{address}/skin.png"}]
        assert "not found" in file.load(tmp_path).notes[-1]
        assert "not in its folder" in refusal(write(tmp_path / "a.gltf", file.gltf(f"{address}/a.bin")))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
