"""Runs a ball filter on a made-up flight, so that its kernels are compiled or loaded before a live source starts."""

from collections.abc import Iterator

import numpy as np

from calibration.pose import look_at, to_camera
from filter import BallFilter, Observation
from filter.types import BALL_RADIUS, GRAVITY

FPS = 25
CAMERA_PLACE, CAMERA_ZOOM = np.array([0, -64, 17]), 1.4  # any camera that sees the pitch
UNSEEN_FRAMES, FLIGHT_FRAMES = 10, 50
KICK_VELOCITY = np.array([8.0, 0, 10])  # m/s; it lands after the last frame


def load_kernels(spare: BallFilter) -> None:
    """`spare` is used up. Other filters of the same config then find their kernels loaded."""
    list(spare.run(_flight()))


def _flight() -> Iterator[Observation]:
    """A ball that is first seen in the air, so that it is traced back to its kicker, and forecast."""
    camera, kicker = to_camera(look_at(CAMERA_PLACE, np.zeros(3), CAMERA_ZOOM), 1280, 720), np.array([[1.0, 0, 0]])
    for frame in range(FLIGHT_FRAMES):
        time_s = frame / FPS
        place = KICK_VELOCITY * time_s + [0, 0, BALL_RADIUS - GRAVITY * time_s**2 / 2]
        [[u, v]] = camera.project(place[None])
        balls = np.array([[u, v, 6, 0.9]])
        yield Observation(frame, time_s, camera, balls if frame >= UNSEEN_FRAMES else balls[:0], kicker)
