"""The body that is measured, and the files and commands made from it."""

import json
import sys
from functools import cached_property
from pathlib import Path

import numpy as np
import trimesh

import autorig
from figures.figure import Build, figure

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
AUTORIG = Path(sys.executable).with_name("autorig")
BLENDER = ROOT / ".clients" / "blender" / "bin" / "python"
STAND_IN = Build(cells=110)  # about as many triangles as a corpus body


class Subject:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        real = min(SHARED.glob("corpus/clean/*tpose.glb"), default=None)
        mesh = autorig.load(real).mesh if real else figure(STAND_IN).mesh
        self.name = real.stem if real else "a generated adult"
        self.mesh = trimesh.Trimesh(mesh.vertices, mesh.faces)  # welded, as Blender's weights need it

    def file(self, suffix: str = "glb", triangles: int = 0) -> Path:
        """The body, with its faces split until it has at least so many."""
        path = self.folder / f"body{triangles or ''}.{suffix}"
        if not path.exists():
            _split(self.mesh, triangles).export(path)
        return path

    def fit(self, path: Path, *flags: object) -> list[object]:
        return [AUTORIG, "fit", path, "-o", self.folder / "ours.glb", *flags]

    def batch(self, count: int, *flags: object) -> list[object]:
        """The command that rigs a folder of so many copies."""
        folder = self.folder / f"characters{count}"
        if not folder.exists():
            folder.mkdir()
            for number in range(count):
                (folder / f"{number}.glb").write_bytes(self.file().read_bytes())
        return [AUTORIG, "batch", folder, "-o", self.folder / f"rigged{count}", *flags]

    def blender(self, path: Path) -> list[object]:
        if not BLENDER.exists():
            sys.exit("error: this group needs Blender; run `make clients`")
        script = Path(__file__).with_name("blender_weights.py")
        return [BLENDER, script, path, self._bones, self.folder / "theirs.glb"]

    @cached_property
    def _bones(self) -> Path:
        rig, path = autorig.fit(autorig.load(self.file())).rig, self.folder / "bones.json"
        bones = zip(rig.names, rig.parents.tolist(), rig.positions.tolist(), rig.tips.tolist(), strict=True)
        path.write_text(json.dumps(list(bones)))
        return path


def _split(mesh: trimesh.Trimesh, triangles: int) -> trimesh.Trimesh:
    """Quarter every face until cutting the largest in three can make up the rest. It stays closed."""
    while 3 * len(mesh.faces) < triangles:
        mesh = mesh.subdivide()
    count = max(triangles - len(mesh.faces) + 1, 0) // 2
    cut = np.argsort(-mesh.area_faces)[:count]
    middles = len(mesh.vertices) + np.arange(count)
    fans = [np.column_stack([mesh.faces[cut, k - 1], mesh.faces[cut, k], middles]) for k in range(3)]
    vertices = np.vstack([mesh.vertices, mesh.triangles_center[cut]])
    return trimesh.Trimesh(vertices, np.vstack([np.delete(mesh.faces, cut, axis=0), *fans]), process=False)
