import os
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autorig.batch import state
from autorig.batch.attempt import attempt
from autorig.batch.names import in_shard, name_tasks
from autorig.batch.run import survey
from autorig.batch.walk import find_meshes
from tests.support.batches import batch_of, fill


def named(*meshes: str, output: str = "out", suffix: str = ".glb") -> list[str]:
    return [task.output_name for task in name_tasks(batch_of(Path("in"), Path(output), suffix), list(meshes))]


def test_the_folder_is_mirrored():
    assert named("a/b.obj", "b.v2.FBX") == ["a/b.glb", "b.v2.glb"]
    assert named("report.obj", suffix=".rig.json") == ["report.rig.json"]


def test_only_meshes_that_clash_keep_their_suffix():
    assert named("a.obj", "a.glb", "b.obj") == ["a.obj.glb", "a.glb.glb", "b.glb"]
    assert named("Hero.obj", "hero.stl") == ["Hero.obj.glb", "hero.stl.glb"]
    assert named("a.obj", "a.glb/b.obj") == ["a.obj.glb", "a.glb/b.glb"]


def test_outputs_among_the_inputs_are_marked():
    assert named("a.glb", output="in") == ["a.rigged.glb"]
    assert named("a.glb", "in/a.glb", output=".") == ["a.glb", "in/a.rigged.glb"]
    assert named("a.glb", output="in/out") == ["a.glb"]


_NAMES = st.tuples(
    st.sampled_from(["", "d/", "D/"]),
    st.sampled_from(["a", "A", "a.obj", "a.rig", "a.glb", "\u00e9", "e\u0301"]),
    st.sampled_from([".obj", ".OBJ", ".glb"]),
).map("".join)


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(_NAMES, unique=True, min_size=2), st.sampled_from([".glb", ".rig.json"]))
def test_no_two_characters_share_a_file_on_any_disk(meshes, suffix):
    batch = batch_of(Path("in"), Path("out"), suffix)
    tasks = name_tasks(batch, meshes)
    files = [name for t in tasks for name in {t.output_name, f"{t.stem}.rig.json", f"{t.stem}.debug"}]
    assert len({unicodedata.normalize("NFC", name).casefold() for name in files}) == len(files)
    assert name_tasks(batch, meshes[::-1]) == tasks[::-1]


def test_shards_divide_the_folder_and_agree_on_names(tmp_path):
    names = [f"{number}.{suffix}" for number in range(40) for suffix in ("obj", "glb")]
    for name in names:
        (tmp_path / name).touch()
    batch = batch_of(tmp_path, tmp_path / "out")
    shards = [survey(batch, (number, 4)).tasks for number in (1, 2, 3, 4)]
    assert (
        sorted((task for tasks in shards for task in tasks), key=lambda t: t.name)
        == survey(batch, None).tasks
    )
    assert min(map(len, shards)) >= 10


def test_a_name_keeps_its_shard_between_versions_and_systems():
    assert in_shard("abc", (8, 8))  # SHA-256("abc") starts with ba7816bf
    assert all(in_shard("\u00e9.obj", (n, 9)) == in_shard("e\u0301.obj", (n, 9)) for n in range(1, 10))


def test_only_characters_are_found(tmp_path):
    wanted = ["A.OBJ", "a/b/c.fbx", "folder.obj/d.vrm"]
    others = [
        "a.rigged.glb",
        "a.animated.glb",
        "a.debug/1.ply",
        "._A.OBJ",
        ".git/e.obj",
        "out/f.glb",
        "a.mtl",
        "a.autorig.json",
    ]
    assert find_meshes(fill(tmp_path, *wanted, *others), tmp_path / "out").meshes == wanted


def test_links_are_followed_but_not_round_in_circles(tmp_path):
    folder = fill(tmp_path / "in", "real/a.obj", "out/old.glb")
    fill(tmp_path, "elsewhere/b.obj", "outside.obj")
    links = {"alias": "real", "real/up": "..", "top": "..", "far": "../elsewhere", "o": "out", "self": "self"}
    for name, target in (links | {"broken.obj": "gone.obj"}).items():
        (folder / name).symlink_to(target)
    assert find_meshes(folder, folder / "out").meshes == ["broken.obj", "far/b.obj", "real/a.obj"]


def test_the_outputs_of_an_earlier_batch_are_not_characters(tmp_path):
    earlier = batch_of(fill(tmp_path, "a.obj"), tmp_path / "first")
    state.prepare(earlier.output, force=False)
    assert attempt(survey(earlier, None).tasks[0]).output == "a.glb"
    fill(tmp_path, "first/own.obj")
    assert find_meshes(tmp_path, tmp_path / "second").meshes == ["a.obj", "first/own.obj"]


def test_a_folder_that_cannot_be_read_is_a_failure(tmp_path):
    def scandir(path, real=os.scandir):
        if Path(path).name == "locked":
            raise PermissionError(13, "Permission denied")
        return real(path)

    fill(tmp_path, "a.obj", "locked/b.obj")
    with pytest.MonkeyPatch.context() as patch:  # a mode would not stop root
        patch.setattr(os, "scandir", scandir)
        work = survey(batch_of(tmp_path, tmp_path / "out"), None)
    assert work.names == ["a.obj", "locked/"]
    assert "Permission denied" in str(work.unreadable[0].error)
