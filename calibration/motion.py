"""How the picture moved since the frame before, from sparse optical flow. Pixels here are at MOTION_WIDTH."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array
from common.compiled import kernel
from common.linear import add_equation, inverted, times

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
# Pixels by which a feature may miss the homography before it counts for little, round by round from the similarity.
HOMOGRAPHY_TOLERANCES = (4 * STILL_TOLERANCE, 2 * STILL_TOLERANCE, STILL_TOLERANCE, STILL_TOLERANCE)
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
        rigid = np.concatenate([self.similarity, [[0, 0, 1]]])
        _fit_homography(self.before, self.after, (fitted := rigid.copy()).ravel())
        return fitted if np.abs(fitted - rigid).max() < MOST_PERSPECTIVE else rigid

    @property
    def reversed(self) -> "Motion":
        return Motion(self.after, self.before, cv2.invertAffineTransform(self.similarity), self.agreeing)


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
    usual_flow = float(np.median(np.hypot(*(target - source).T)))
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


@kernel(error_model="numpy")
def _fit_homography(before: Array, after: Array, h: Array) -> None:
    """Moves the entries `h`, row by row, of which the last stays 1. Each round is linear in their change."""
    derivatives = np.zeros((2, 8))
    for tolerance in HOMOGRAPHY_TOLERANCES:
        hessian, gradient = np.zeros((8, 8)), np.zeros(8)
        for i in range(len(before)):
            x, y = before[i, 0], before[i, 1]
            depth = h[6] * x + h[7] * y + 1
            residuals = (
                h[0] * x + h[1] * y + h[2] - depth * after[i, 0],
                h[3] * x + h[4] * y + h[5] - depth * after[i, 1],
            )
            weight = 1 / (1 + (residuals[0] ** 2 + residuals[1] ** 2) * (MOTION_WIDTH / tolerance) ** 2) ** 2
            for axis in range(2):
                row = derivatives[axis]
                row[3 * axis], row[3 * axis + 1], row[3 * axis + 2] = x, y, 1.0
                row[6], row[7] = -x * after[i, axis], -y * after[i, axis]
                add_equation(row, residuals[axis], weight, hessian, gradient)
        step = times(inverted(hessian), gradient)
        for k in range(len(step)):
            h[k] -= step[k]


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
    rows, columns = len(grey) // CELL, grey.shape[1] // CELL
    if rows == 0:
        return np.empty((0, 2), np.float32)
    side, strength = CELL // 2, cv2.cornerMinEigenVal(cv2.pyrDown(grey), blockSize=3)
    cells = strength[: rows * side, : columns * side].reshape(rows, side, columns, side).swapaxes(1, 2)
    row, column = np.nonzero(cells.max((2, 3)) > MIN_CORNER_STRENGTH)
    y, x = np.divmod(cells.reshape(rows, columns, -1).argmax(2)[row, column], side)
    return 2 * np.column_stack([column * side + x, row * side + y]).astype(np.float32)
