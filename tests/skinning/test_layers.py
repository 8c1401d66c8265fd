import numpy as np
import trimesh

from autorig.maths.rotations import axis_angle
from autorig.model.mesh import Mesh
from autorig.model.poses import bent_pose
from benchmarks.skin import careless
from benchmarks.skin_faults import layer_faults
from figures.damage import joined
from figures.figure import Build, figure
from tests.support.dressed import vertex_normals
from tests.support.fits import fit_figure, fit_mesh

PLAIN = Build(cells=48, hands="mitten")


def in_a_vest():
    """It stands a little off the chest and shoulders, and one triangle sews it to the skin."""
    mesh = figure(PLAIN).mesh
    x, y, _ = mesh.vertices[mesh.faces].mean(axis=1).T
    used, faces = np.unique(mesh.faces[(abs(y - 1.36) < 0.09) & (x > 0.05) & (x < 0.24)], return_inverse=True)
    vest = mesh.vertices[used] + 0.008 * vertex_normals(mesh.vertices, mesh.faces)[used]
    faces = faces.reshape(-1, 3) + len(mesh.vertices)
    seam = [used[faces[0, 0] - len(mesh.vertices)], *faces[0, :2]]
    return Mesh(np.vstack([mesh.vertices, vest]), np.vstack([mesh.faces, faces, seam]).astype(np.int32))


def test_a_layer_stays_over_the_skin_and_the_measure_tells_a_bad_skin():
    rigged = fit_mesh(in_a_vest(), fingers="none")
    poses = rigged.rig.moves(bent_pose(rigged.rig))[None]
    sunk, slipped = layer_faults(rigged.mesh, rigged.skin, poses)
    bad_sunk, bad_slipped = layer_faults(rigged.mesh, careless(rigged.mesh, rigged.skin), poses)
    assert sunk < 1 < bad_sunk
    assert slipped < bad_slipped / 2


def test_thighs_lift_the_front_of_a_skirt():
    build = Build(cells=48, hands="mitten", accessories=("skirt",))
    rigged, skirt = fit_figure(build), figure(build).owners == "skirt"
    rig, rest = rigged.rig, rigged.mesh.vertices
    turns = axis_angle((1, 0, 0), [-1.5 * role.endswith("UpperLeg") for role in rig.roles])
    sitting = rigged.skin.deform(rest, rig.moves(rig.axes.mT @ turns @ rig.axes))
    hem = skirt & (rest[:, 1] < rest[skirt, 1].min() + 0.05) & (rest[:, 2] > 0.12)
    assert sitting[hem, 1].min() > rig.positions[rig.names.index("LeftUpLeg"), 1] + 0.08


def test_a_scabbard_follows_one_bone():
    mesh = figure(PLAIN).mesh
    scabbard = trimesh.creation.cylinder(0.02, segment=[(0.19, 1.05, 0), (0.19, 0.35, -0.1)], sections=8)
    rigged = fit_mesh(joined(mesh, scabbard.subdivide().subdivide()), fingers="none")
    own = rigged.skin.of(np.arange(len(mesh.vertices), len(rigged.mesh.vertices)))
    assert len(set(own.joints[:, 0])) == 1
    assert own.weights[:, 0].min() > 0.999
