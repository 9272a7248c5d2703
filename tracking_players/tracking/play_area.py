"""The part of a picture that is worth searching for players."""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from detector.regions.search import PlayArea
from tracking_players.tracking.ground import RUN_OFF, height_in_pixels

CELLS = (16, 32)  # across and down, of the grid of pixels that is tried; the pitch's far edge needs the finer steps
HEADROOM = 1.2  # player heights above the farthest grass, for a leap or a raised arm
_GRID = np.stack(np.meshgrid(*(np.linspace(0, 1, cells + 1) for cells in CELLS)), -1).reshape(-1, 2)


def play_area(camera: Camera | None, pitch: Pitch) -> PlayArea | None:
    """None when no part of the pitch is known to be in view."""
    if camera is None:
        return None
    size = np.array([camera.width, camera.height])
    grid = _GRID * size
    ground = camera.to_ground(grid)[:, :2]
    inside = pitch.contains(ground, RUN_OFF)
    if not inside.any():
        return None
    (u, v), heights, cell = grid[inside].T, height_in_pixels(camera, ground[inside]), size / CELLS
    corners = np.array([[u.min(), (v - HEADROOM * heights).min()], [u.max(), v.max()]]) + [-cell, cell]
    left, top, right, bottom = (corners.clip(0, size) // 2 * 2).astype(int).ravel().tolist()
    # Most players stand in the far part, where a row of pixels covers more grass.
    typical = np.exp(np.average(np.log(heights), weights=heights**-2.0))
    return PlayArea((left, top, right, bottom), float(typical))
