"""Compiling and caching, each on a copy of the package that has never run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from figures.figure import Build, figure
from figures.make import obj_text

ROOT = Path(__file__).resolve().parents[2]
TWO_KERNELS = """
import numpy as np
from autorig.maths import graphs
from autorig.maths import kernels
kernels.on_first_compile(lambda: print("compiling"))
print(graphs.components(3, np.array([0]), np.array([2])), graphs.first_equal(np.array([7, 7])))
"""
ANSWER = "[0 1 0] [0 0]\n"
IMPORTED_FILES = """
import importlib, sys
from autorig.maths.kernels import MODULES
for name in MODULES:
    importlib.import_module(name)
for module in list(sys.modules.values()):
    print(getattr(module, "__file__", ""))
"""


class Install:
    def __init__(self, top):
        self.top, self.package, self.home = top, top / "site" / "autorig", top / "home"
        shutil.copytree(ROOT / "autorig", self.package, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copytree(ROOT / "rigs", self.package / "rigs")
        self.spare = top / "tmp" / f"autorig-kernels-{os.getuid()}"
        self.spare.parent.mkdir()

    def lock(self, *, home):
        """Permissions do not stop root, so put a file wherever a cache folder would have to be made."""
        for module in self.package.rglob("__init__.py"):
            module.with_name("__pycache__").touch()
        if home:
            self.home.touch()

    def python(self, *arguments):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
        places = {"PYTHONPATH": self.package.parent, "HOME": self.home, "TMPDIR": self.spare.parent}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=self.top, env=inherited | places, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done

    def caches(self):
        """Which of site, home and tmp hold compiled kernels."""
        return {path.relative_to(self.top).parts[0] for path in self.top.rglob("*.nbc")}


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


@pytest.mark.parametrize("place", ["site", "home"])
def test_kernels_compile_once_into_the_install_or_else_the_home(install, place):
    if place == "home":
        install.lock(home=False)
    assert [install.python("-c", TWO_KERNELS).stdout for _ in range(2)] == ["compiling\n" + ANSWER, ANSWER]
    assert install.caches() == {place}


def test_a_read_only_install_with_no_home_rigs_and_only_the_first_run_says_that_it_compiles(install):
    install.lock(home=True)
    (install.top / "mesh.obj").write_text(obj_text(figure(Build(cells=48))))
    runs = [install.python("-m", "autorig", "fit", "mesh.obj", "-o", name) for name in ("a.glb", "b.glb")]
    assert [run.stderr.count("note: compiling") for run in runs] == [1, 0]
    assert (install.top / "a.glb").read_bytes() == (install.top / "b.glb").read_bytes()
    assert install.caches() == {"tmp"}
    assert install.spare.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("obstacle", ["a file", "a folder that others can write"])
def test_kernels_run_uncached_when_no_private_folder_is_left(install, obstacle):
    install.lock(home=True)
    if obstacle == "a file":
        install.spare.touch(0o600)
    else:
        install.spare.mkdir()
        install.spare.chmod(0o777)
    assert install.python("-c", TWO_KERNELS).stdout == "compiling\n" + ANSWER
    assert not install.caches()


def test_compiling_ahead_for_a_batch_reaches_every_kernel_of_the_fit(install):
    imported = set(install.python("-c", IMPORTED_FILES).stdout.splitlines())
    with_kernels = {str(path) for path in install.package.rglob("*.py") if b"\n@kernel(" in path.read_bytes()}
    with_kernels = {path for path in with_kernels if not {"capture", "physics"} & set(Path(path).parts)}
    assert with_kernels and not with_kernels - imported


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_cache_that_was_cut_short_is_compiled_again(install, suffix):
    install.python("-c", TWO_KERNELS)
    for path in install.package.rglob(f"*{suffix}"):
        path.write_bytes(path.read_bytes()[:100])
    assert install.python("-c", TWO_KERNELS).stdout == "compiling\n" + ANSWER
