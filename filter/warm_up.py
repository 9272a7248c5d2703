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
    """Those of the default filter, or those of a `spare` one."""
    camera = to_camera(look_at(np.array([0, -64, 17]), np.zeros(3), 1.4), 640, 360)  # any that sees the pitch
    ball, player = np.array([[320.0, 180, 4, 0.9]]), np.array([[1.0, 0, 0]])
    frames = (Observation(frame, frame / 25, camera, ball, player) for frame in range(3))
    list((spare or BallFilter()).run(frames))


if __name__ == "__main__":
    load_kernels()
