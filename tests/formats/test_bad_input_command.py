"""`autorig fit` on a bad file or a bad disk: exit 1, one line, and the earlier output stays whole."""

import subprocess
import sys

import pytest

from tests.support import sources
from tests.support.batches import QUICK_FLAGS, ROOT, body, environment
from tests.support.sources import Gltf, write

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs caps on a process")


def nested(depth: int, *, closed: bool = False) -> bytes:
    file = Gltf()
    file.box(**{"children": [depth]} if closed else {})
    for child in range(depth):
        file.json["nodes"].append({"children": [child]})
    return file.glb()


_BAD = {
    "cut.glb": (lambda: sources.rigged_gltf().glb()[:900], "cut short"),
    "nan.obj": (lambda: "v nan 0 0\n" + sources.obj_text(), "NaN"),
    "range.off": (lambda: sources.off_text().replace("4 0 1", "4 80 1"), "out of range"),
    "flat.obj": (lambda: "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "flat"),
    "lie.stl": (lambda: bytes(80) + b"\xff" * 4, "claims"),
    "cycle.glb": (lambda: nested(2, closed=True), "cycle"),
    "deep.glb": (lambda: nested(5000), "nested"),
    "cycle.fbx": (lambda: sources.fbx_text().replace('"OO",2,0', '"OO",2,2'), "Cyclic"),
}


def failed_fit(folder, name, cap: int, size: int) -> str:
    """Rig over an earlier output, under a cap. Returns the one line."""
    earlier = {write(folder / "out" / file, file): file for file in ("a.glb", "a.rig.json")}
    done = subprocess.run(
        [sys.executable, "-m", "autorig", "fit", folder / name, "-o", folder / "out/a.glb", *QUICK_FLAGS],
        cwd=ROOT,
        env=environment(),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(cap, (size, size)),
    )
    (line,) = [line for line in done.stderr.splitlines() if not line.startswith("note: compiling")]
    assert (done.returncode, done.stdout) == (1, "")
    assert {path: path.read_text() for path in (folder / "out").iterdir()} == earlier
    return line


@pytest.mark.parametrize("name", _BAD)
def test_a_bad_file_in_four_gigabytes(tmp_path, name):
    make, cause = _BAD[name]
    start = f"error: {write(tmp_path / name, make())}: "
    line = failed_fit(tmp_path, name, resource.RLIMIT_AS, 4 << 30)
    assert line.startswith(start) and cause in line.removeprefix(start)


def test_a_disk_with_no_room_for_the_output(tmp_path):
    write(tmp_path / "a.obj", body())
    line = failed_fit(tmp_path, "a.obj", resource.RLIMIT_FSIZE, 10_000)
    assert line.startswith(f"error: {tmp_path}/out/a.glb: cannot be written") and "another disk" in line
