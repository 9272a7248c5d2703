"""The part of the pitch that a camera shows."""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from pipeline.present.exports.shared.halves import turned


def visible_area(camera: Camera | None, pitch: Pitch, turn: bool = False) -> list[tuple[float, ...]] | None:
    """A convex polygon's corners in metres, or None without a camera. Lens distortion is left out."""
    if camera is None:
        return None
    corners = np.array([(-1, -1, 1), (1, -1, 1), (1, 1, 1), (-1, 1, 1)]) * (pitch.length / 2, pitch.width / 2, 1)
    u, v, depth = camera.ground_homography
    for side in (u, v, camera.width * depth - u, camera.height * depth - v):  # each is positive inside the picture
        kept = []
        for start, end in zip(corners, np.roll(corners, -1, 0), strict=True):
            inside, next_inside = start @ side, end @ side
            kept += [start] * bool(inside >= 0)
            if inside * next_inside < 0:
                kept.append(start + (end - start) * inside / (inside - next_inside))
        corners = np.reshape(kept, (-1, 3))
    return [turned(corner, turn) for corner in corners[:, :2].round(2).tolist()]
