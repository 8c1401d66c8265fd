from dataclasses import replace

import numpy as np
import pytest
import trimesh

from autorig.drawing import FRONT, SIDE, THREE_QUARTER, Camera, Canvas, portrait
from autorig.drawing.colours import LEFT, RIGHT
from autorig.model.mesh import Mesh
from autorig.model.rig import Skin
from figures.figure import Build
from tests.support.known_rig import known_rigged

BALL = trimesh.creation.icosphere(3)
CAMERA = Camera(THREE_QUARTER, np.zeros(3), 40.0, (100, 100))


def pixels(canvas):
    return np.asarray(canvas.image()).astype(int)


def test_a_ball_is_a_disc_of_the_right_area_without_cracks():
    cover = 1 - pixels(Canvas(CAMERA).mesh(BALL.vertices, BALL.faces[:, ::-1], (0, 0, 0)))[..., 0] / 255
    assert cover.sum() == pytest.approx(np.pi * 40**2, rel=0.01)
    assert (cover[25:75, 25:75] == 1).all()


def test_winding_does_not_change_the_picture():
    mixed = BALL.faces.copy()
    mixed[::2] = mixed[::2, ::-1]
    first, second = (pixels(Canvas(CAMERA).mesh(BALL.vertices, faces)) for faces in (BALL.faces, mixed))
    assert np.abs(first - second).max() <= 1


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("view", "towards_viewer"), [(FRONT, (0, 0, 3)), (SIDE, (3, 0, 0))])
def test_the_nearer_surface_hides_the_farther(view, towards_viewer, order):
    canvas = Canvas(replace(CAMERA, view=view))
    for shift, colour in [(towards_viewer, (255, 0, 0)), (0, (0, 0, 255))][::order]:
        canvas.mesh(BALL.vertices + np.array(shift), BALL.faces, colour)
    red, _, blue = pixels(canvas)[50, 50]
    assert red > 150 and blue == 0


def test_faces_that_are_flat_or_out_of_the_picture_draw_nothing():
    vertices = np.array([[0, 0, 0], [1, 1, 0], [1e4, 0, 0], [1e4, 1, 0], [2e4, 0, 0.0]])
    assert (pixels(Canvas(CAMERA).mesh(vertices, np.array([[0, 0, 0], [0, 0, 1], [2, 3, 4]]))) == 255).all()


def test_a_portrait_shows_the_characters_left_on_the_right():
    image = np.asarray(portrait(known_rigged(Build()), 400)).astype(int)[:, :400]
    left, right = (np.nonzero(np.abs(image - colour).sum(axis=2) < 30)[1] for colour in (LEFT, RIGHT))
    assert right.max() < 200 < left.min()


def test_an_unused_vertex_does_not_change_a_portrait():
    rigged = known_rigged(Build())
    mesh = Mesh(np.vstack([rigged.mesh.vertices, [100, 0, 0]]), rigged.mesh.faces)
    skin = Skin(*(np.vstack([rows, rows[:1]]) for rows in (rigged.skin.joints, rigged.skin.weights)))
    assert portrait(replace(rigged, mesh=mesh, skin=skin)) == portrait(rigged)


def test_labels_at_one_point_do_not_cover_each_other():
    one, two = Canvas(CAMERA).label(np.zeros(3), "foot"), Canvas(CAMERA).label(np.zeros(3), "foot")
    two.label(np.zeros(3), "foot")
    assert (255 - pixels(two)).sum() == pytest.approx(2 * (255 - pixels(one)).sum(), rel=0.05)
