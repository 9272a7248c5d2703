import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration import Camera, Pitch
from calibration.pitch import MARKINGS
from calibration.pose import DISTORTION, POSITION, centred, look_at, project, to_camera
from calibration.solving.points import pose_from_points
from common.errors import ConfigError
from tests.support import main_camera


@st.composite
def poses(draw):
    position = [draw(st.floats(*limits)) for limits in ((-40, 40), (-90, -45), (6, 35))]
    target = [draw(st.floats(-45, 45)), draw(st.floats(-25, 30)), 0]
    pose = look_at(np.array(position), np.array(target), draw(st.floats(0.7, 4)), draw(st.floats(-0.05, 0.05)))
    pose[DISTORTION] = draw(st.floats(-0.3, 0.2))
    return pose


@given(poses(), st.floats(0, 1920), st.floats(0, 1080), st.floats(5, 200))
def test_a_point_on_a_ray_projects_to_its_pixel_as_opencv_says(pose, u, v, distance):
    camera = to_camera(pose, 1920, 1080)
    point = camera.position + distance * camera.rays(np.array([u, v]))
    matrix = np.array([[camera.fx, 0, camera.cx], [0, camera.fy, camera.cy], [0, 0, 1]])
    by_opencv = cv2.projectPoints(point[None], camera.rvec, camera.tvec, matrix, np.array([camera.k1, 0, 0, 0]))[0]
    assert camera.project(point) == pytest.approx([u, v], abs=1e-3)
    assert by_opencv.ravel() == pytest.approx([u, v], abs=1e-3)
    assert project(pose, point[None])[0] == pytest.approx(centred(np.array([u, v]), 1920, 1080), abs=1e-6)


@given(poses())
def test_a_camera_survives_its_table_row(pose):
    camera = to_camera(pose, 1280, 720)
    assert Camera.from_row(camera.to_row()) == camera
    assert camera.position == pytest.approx(pose[POSITION], abs=1e-6)


def test_axes_are_x_right_y_away_and_z_up():
    centre, right, away, up = main_camera().project(np.r_[np.zeros((1, 3)), np.eye(3)])
    assert centre == pytest.approx([640, 360])
    assert right[0] > 640 and away[1] < 360 and up[1] < 360


def test_what_cannot_be_seen_is_unknown():
    camera = main_camera()
    assert np.isnan(camera.project(np.array([0, -100, 17]))).all()
    assert np.isnan(camera.to_ground(np.array([640, -2000]))).all()


def test_markings_follow_the_pitch_size():
    lines = dict(zip(MARKINGS, Pitch(100, 64).polylines(), strict=True))
    assert lines["right_box_front"][:, 0] == pytest.approx(33.5)
    assert lines["far_touchline"][:, 1] == pytest.approx(32)
    assert lines["left_arc"][[0, -1], 0] == pytest.approx(-33.5)
    with pytest.raises(ConfigError, match="pitch.length"):
        Pitch(10, 68)


@pytest.mark.parametrize("position", [(0, -62, 17), (-30, -45, 8), (5, 60, 14)])
def test_four_points_give_the_camera(position):
    camera = main_camera((42, 0, 0), 1.2, position=position)
    points = np.array([[36, 20.16, 0], [36, -20.16, 0], [52.5, 20.16, 0], [52.5, -9.16, 0]])
    estimate, misses = pose_from_points(camera.project(points), points, (1280, 720))
    assert np.median(misses) < 1e-3
    assert estimate.pose[POSITION] == pytest.approx(position, abs=2.5)
