"""How layers hold up under a clip: with our skin, the artist's if the file has one, and a bad one.

python -m benchmarks.skin CLIPS.glb CLIP MESH...
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

import autorig
from autorig.formats.clips.reading import open_clips
from autorig.jobs.puppet import read_puppet
from autorig.model.errors import AutorigError
from autorig.model.mesh import Mesh
from autorig.model.motion import Motion
from autorig.model.rig import Rig, Skin
from autorig.motion.retarget import retarget
from benchmarks.skin_faults import layer_faults

_POSES = 6
_CARELESS = 0.015  # of the height


def careless(mesh: Mesh, skin: Skin) -> Skin:
    """A bad skin, to compare with: each vertex takes its weights from a random spot near it."""
    shifts = np.random.default_rng(0).normal(0, _CARELESS * np.ptp(mesh.vertices[:, 1]), mesh.vertices.shape)
    return skin.of(KDTree(mesh.vertices).query(mesh.vertices + shifts)[1])


def _cell(mesh: Mesh, skin: Skin, rig: Rig, clip: Motion) -> str:
    moves = retarget(clip, rig).moves()
    return "{:.1f}%, {:.1f}%".format(*layer_faults(mesh, skin, moves[:: len(moves) // _POSES + 1]))


def main(clips: Path, name: str, *meshes: Path) -> None:
    clip = next(clip for clip in open_clips(clips) if clip.name == name).read()
    print("| Sunk, slipped | autorig | The artist | Careless |\n|---|---|---|---|")
    for path in meshes:
        ours, artist = autorig.fit(autorig.load(path)), ""
        with suppress(AutorigError):
            puppet = read_puppet(path)
            artist = _cell(*puppet.surface(), puppet.rig, clip)
        good, bad = (
            _cell(ours.mesh, skin, ours.rig, clip) for skin in (ours.skin, careless(ours.mesh, ours.skin))
        )
        print(f"| {path.stem} | {good} | {artist} | {bad} |")


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2], *map(Path, sys.argv[3:]))
