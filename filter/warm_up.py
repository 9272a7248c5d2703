"""Compiles the default filter's kernels in a process of their own, which leaves them in the cache for this one."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calibration.pose import look_at, to_camera
from filter import BallFilter, Observation
from filter.types import BALL_RADIUS, GRAVITY

FPS = 25
CAMERA_PLACE, CAMERA_ZOOM = np.array([0, -64, 17]), 1.4  # any camera that sees the pitch
UNSEEN_FRAMES, FLIGHT_FRAMES = 10, 50
KICK_VELOCITY = np.array([8.0, 0, 10])  # m/s; it lands after the last frame


@contextlib.contextmanager
def compiling_meanwhile(threads: int) -> Iterator[None]:
    """For other work that needs one core. If the helper fails, the kernels are compiled at first use, as always."""
    helper = None
    if (threads or os.cpu_count() or 1) > 1:
        places = [str(Path(__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
        with contextlib.suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(places)},
            )
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()


def load_kernels(spare: BallFilter | None = None) -> None:
    """Those that every frame needs of the default filter, or all of a `spare` one, which takes longer."""
    frames = range(FLIGHT_FRAMES) if spare else range(UNSEEN_FRAMES, UNSEEN_FRAMES + 3)
    list((spare or BallFilter()).run(_flight(frames)))


def _flight(frames: range) -> Iterator[Observation]:
    """A ball that is first seen in the air, so that it is traced back to its kicker, and forecast."""
    camera, kicker = to_camera(look_at(CAMERA_PLACE, np.zeros(3), CAMERA_ZOOM), 1280, 720), np.array([[1.0, 0, 0]])
    for frame in frames:
        time_s = frame / FPS
        place = KICK_VELOCITY * time_s + [0, 0, BALL_RADIUS - GRAVITY * time_s**2 / 2]
        [[u, v]] = camera.project(place[None])
        balls = np.array([[u, v, 6, 0.9]])
        yield Observation(frame, time_s, camera, balls if frame >= UNSEEN_FRAMES else balls[:0], kicker)


if __name__ == "__main__":
    load_kernels()
