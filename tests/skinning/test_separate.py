import numpy as np
import pytest

import autorig
from autorig.model.surface import weld
from benchmarks.skin_faults import webbed
from figures.figure import Build, figure
from tests.support.clients import validate
from tests.support.dressed import SWELL, dressed, gathered, written
from tests.support.fits import fit_figure, fit_mesh
from tests.support.posed import POSES, posed
from tests.support.scans import scanned

PLAIN = Build(cells=48, hands="mitten")
AT_ATTENTION = Build(cells=64, hands="mitten", arm_angle=88, leg_spread=-3)
IN_POCKETS = {
    **{"LeftArm": (0, 0, -68), "LeftForeArm": (0, -15, -42)},
    **{"RightArm": (0, 0, 68), "RightForeArm": (0, 15, 42)},
}


def volume(mesh):
    return np.linalg.det(mesh.vertices[mesh.faces]).sum() / 6


def unpaired_edges(mesh):
    faces = weld(mesh).faces
    edges = np.stack([faces, np.roll(faces, 1, axis=1)], axis=-1).reshape(-1, 2)
    numbers = np.unique(np.sort(edges, axis=1), axis=0, return_inverse=True)[1].ravel()
    return np.count_nonzero(np.bincount(numbers, np.sign(edges[:, 0] - edges[:, 1])))


@pytest.mark.parametrize("pose", ["at attention", "hands on hips", "hands in pockets"])
def test_fused_limbs_come_free_and_the_mesh_stays_closed(pose):
    bent = IN_POCKETS if "pockets" in pose else POSES.get(pose)
    mesh = scanned(posed(bent, PLAIN)[0] if bent else figure(AT_ATTENTION).mesh)
    whole, cut = fit_mesh(mesh, fingers="none"), fit_mesh(mesh, fingers="none", separate=True)
    assert np.array_equal(whole.mesh.faces, mesh.faces)
    assert webbed(cut) < min(0.5, webbed(whole) / 3)
    assert unpaired_edges(cut.mesh) == unpaired_edges(mesh) == 0
    assert volume(cut.mesh) == pytest.approx(volume(whole.mesh), rel=0.01)


@pytest.mark.parametrize("build", [PLAIN, Build(cells=48, hands="mitten", accessories=("dress",))])
def test_free_limbs_and_a_dress_are_left_whole(build):
    rigged = fit_figure(build, separate=True)
    assert np.array_equal(rigged.mesh.faces, figure(build).mesh.faces)
    assert any("no fused limb" in note for note in rigged.notes)


def test_uvs_normals_and_morph_targets_are_carried_over(tmp_path):
    character = dressed(AT_ATTENTION).character
    rigged = autorig.fit(character, separate=True, fingers="none")
    document, _ = written(rigged)
    places, uvs, normals = (gathered(document, name) for name in ("POSITION", "TEXCOORD_0", "NORMAL"))
    assert len(places) > len(character.mesh.vertices) == len(gathered(character.document, "POSITION"))
    # The texture is projected from the front; a cap takes the UV of a vertex beside it.
    off = np.abs(uvs - (places[:, :2] / AT_ATTENTION.height * (1, -1) + (0.5, 1))).max(axis=1)
    assert np.median(off) < 1e-6 < off.max() < 0.25
    assert np.linalg.norm(normals, axis=1) == pytest.approx(1, abs=1e-4)
    swells = np.linalg.norm(gathered(document, "POSITION", 0), axis=1)
    assert np.quantile(swells, [0.02, 1]) == pytest.approx([SWELL, SWELL], rel=0.4)
    autorig.save(rigged, tmp_path / "cut.glb")
    assert validate(tmp_path / "cut.glb") == []
