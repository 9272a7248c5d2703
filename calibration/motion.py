"""How the picture moved since the frame before, from sparse optical flow."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array

MOTION_WIDTH = 480
CELL = 30  # one feature per cell, so that a sharp score banner cannot outvote soft grass
MIN_CORNER_STRENGTH = 2e-5
MIN_PAIRS = 10


@dataclass(frozen=True)
class Motion:
    before: Array  # (n, 2) background points, in image widths from the top left corner
    after: Array
    similarity: Array  # (2, 3), taking `before` to `after`
    agreeing: float  # share of the features that move with the background

    def in_pixels(self, width: int) -> Array:
        return self.similarity * [1, 1, width]


def estimate_motion(before: Array, after: Array, guess: Array | None = None) -> Motion | None:
    """From one grey image of MOTION_WIDTH to the next. `guess` is a similarity, such as the last frame's."""
    corners = _corners(before)
    if len(corners) < MIN_PAIRS:
        return None
    start = corners if guess is None else cv2.transform(corners[None], guess * [1, 1, MOTION_WIDTH])[0]
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        corners,
        start.copy(),
        winSize=(16, 16),
        maxLevel=3,
        criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=1e-5,
    )
    found = status.ravel() == 1
    if found.sum() < MIN_PAIRS:
        return None
    source, target = corners[found], moved[found]
    # A fast pan bends the flow away from a similarity, so the tolerance grows with it.
    tolerance = 0.6 + 0.1 * min(float(np.median(np.linalg.norm(target - source, axis=1))), 15)
    similarity, inliers = cv2.estimateAffinePartial2D(source, target, ransacReprojThreshold=tolerance, maxIters=300)
    if similarity is None or inliers.sum() < MIN_PAIRS or not 0.8 < np.hypot(*similarity[0, :2]) < 1.25:
        return None
    keep = inliers.ravel() == 1
    source, target = ((points[keep].astype(float) + 0.5) / MOTION_WIDTH for points in (source, target))
    return Motion(source, target, similarity / [1, 1, MOTION_WIDTH], float(keep.sum() / len(corners)))


def _corners(grey: Array) -> Array:
    rows, columns, half = len(grey) // CELL, grey.shape[1] // CELL, CELL // 2
    if rows == 0:
        return np.empty((0, 2), np.float32)
    strength = cv2.cornerMinEigenVal(cv2.pyrDown(grey), 3)[: rows * half, : columns * half]
    cells = strength.reshape(rows, half, columns, half).transpose(0, 2, 1, 3).reshape(rows * columns, -1)
    (row, column), (y, x) = np.divmod(np.arange(len(cells)), columns), np.divmod(cells.argmax(1), half)
    corners = 2 * np.c_[column * half + x, row * half + y].astype(np.float32)
    return corners[cells.max(1) > MIN_CORNER_STRENGTH]
