"""How the picture moved since the frame before, from sparse optical flow. Pixels here are at MOTION_WIDTH."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array

MOTION_WIDTH = 480
CELL = 36  # pixels; one feature per cell, so that a sharp score banner cannot outvote soft grass
MIN_CORNER_STRENGTH, MIN_FLOW_STRENGTH = 2e-5, 1e-5  # OpenCV's smaller eigenvalues; low, so that grass has features
FLOW_WINDOW, FLOW_LEVELS = (16, 16), 3  # pixels, and halvings of the image: together they span a fast pan
FLOW_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02)  # after these steps, or one of these pixels
MIN_PAIRS = 10  # fewer can agree by chance
# Pixels by which a feature may miss the similarity. A fast pan bends the flow away from one, so this grows with it.
STILL_TOLERANCE, TOLERANCE_PER_PIXEL, FASTEST_FLOW = 0.6, 0.1, 15
RANSAC_TRIES = 300
MOST_PERSPECTIVE = 0.1  # a homography this far from the similarity was fitted to features on one line
ZOOM_RANGE = (0.8, 1.25)  # no lens zooms faster between two frames


@dataclass(frozen=True)
class Motion:
    before: Array  # (n, 2) background points, in image widths from the top left corner
    after: Array
    similarity: Array  # (2, 3), taking `before` to `after`
    agreeing: float  # share of the features that move with the background

    @property
    def homography(self) -> Array:
        """(3, 3), taking `before` to `after`. Unlike the similarity, it holds at the edges of a fast pan too."""
        fitted, _ = cv2.findHomography(self.before, self.after, cv2.RANSAC, STILL_TOLERANCE / MOTION_WIDTH)
        rigid = np.vstack([self.similarity, [0, 0, 1]])
        return fitted if fitted is not None and np.abs(fitted - rigid).max() < MOST_PERSPECTIVE else rigid

    def in_pixels(self, width: int) -> Array:
        return at_width(self.similarity, width)


def at_width(similarity: Array, width: int) -> Array:
    """A similarity (2, 3) on image widths, for pixels of an image that is `width` wide."""
    return similarity * [1, 1, width]


def estimate_motion(before: Array, after: Array, guess: Array | None = None) -> Motion | None:
    """From one grey image of MOTION_WIDTH to the next. `guess` is a similarity, such as the last frame's."""
    corners = _corners(before)
    if len(corners) < MIN_PAIRS:
        return None
    source, target = _flow(before, after, corners, guess)
    if len(source) < MIN_PAIRS:
        return None
    usual_flow = float(np.median(np.linalg.norm(target - source, axis=1)))
    tolerance = STILL_TOLERANCE + TOLERANCE_PER_PIXEL * min(usual_flow, FASTEST_FLOW)
    similarity, inliers = cv2.estimateAffinePartial2D(
        source, target, ransacReprojThreshold=tolerance, maxIters=RANSAC_TRIES
    )
    if similarity is None or inliers.sum() < MIN_PAIRS:
        return None
    zoom, background = np.hypot(*similarity[0, :2]), inliers.ravel() == 1
    if not min(ZOOM_RANGE) < zoom < max(ZOOM_RANGE):
        return None
    source, target = ((points[background].astype(float) + 0.5) / MOTION_WIDTH for points in (source, target))
    return Motion(source, target, similarity / [1, 1, MOTION_WIDTH], float(background.sum() / len(corners)))


def _flow(before: Array, after: Array, corners: Array, guess: Array | None) -> tuple[Array, Array]:
    """The corners that could be followed, and where they went."""
    start = corners if guess is None else cv2.transform(corners[None], at_width(guess, MOTION_WIDTH))[0]
    moved, status, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        corners,
        start.copy(),
        winSize=FLOW_WINDOW,
        maxLevel=FLOW_LEVELS,
        criteria=FLOW_STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=MIN_FLOW_STRENGTH,
    )
    found = status.ravel() == 1
    return corners[found], moved[found]


def _corners(grey: Array) -> Array:
    """The strongest corner (n, 2) of each cell that has one. They are sought at half size."""
    rows, columns, side = len(grey) // CELL, grey.shape[1] // CELL, CELL // 2
    if rows == 0:
        return np.empty((0, 2), np.float32)
    strength = cv2.cornerMinEigenVal(cv2.pyrDown(grey), blockSize=3)[: rows * side, : columns * side]
    cells = strength.reshape(rows, side, columns, side).transpose(0, 2, 1, 3).reshape(rows * columns, -1)
    cell_row, cell_column = np.divmod(np.arange(len(cells)), columns)
    y_in_cell, x_in_cell = np.divmod(cells.argmax(1), side)
    corners = 2 * np.c_[cell_column * side + x_in_cell, cell_row * side + y_in_cell].astype(np.float32)
    return corners[cells.max(1) > MIN_CORNER_STRENGTH]
