"""Compares the marking network's points with a camera's markings, and fits a camera to them."""

import numpy as np
from scipy.spatial import KDTree

from calibration.pitch import Pitch, marking_samples
from calibration.pose import PoseEstimate, project
from calibration.solving.fitting import Evidence, fit
from calibration.solving.markings import PIXEL, Markings
from common.arrays import Array
from common.compiled import kernel

MIN_POINTS = 20  # with fewer, the network has found no marking for sure
MARKING_NOISE = 2.5 * PIXEL  # of the network's points
TOLERANCE_IN_NOISE = 4  # early rounds take the points as noisier, so that the prior keeps the fit stable
STEPS_PER_ROUND = 2

ON_MARKING = 3.5 * PIXEL  # a point that is nearer to its marking is explained
FAINT_PAINT = 0.15  # the network's chance of paint at which a projected marking is covered
LONGEST_SEGMENT = 10 * PIXEL  # so that a marking close to the camera does not outweigh the rest
FITTED_SHARE = 0.85  # of the points that `fit_error` holds: one marking that is missed shows, a few false points do not
OUT_OF_SIGHT = 1e3  # image widths; stands for a sample behind the camera
IMAGE_MARGIN = 0.01  # image widths at the edge, where markings are not expected to be found


def fit_markings(
    start: Array, prior: PoseEstimate, markings: Markings, pitch: Pitch, tolerances: tuple[int, ...]
) -> PoseEstimate:
    """Iterative closest points, with one round for each of the `tolerances`, which are in PIXELs."""
    estimate = PoseEstimate(start, prior.covariance)
    for pixels in tolerances:
        evidence, tolerance = match_markings(estimate.pose, markings, pitch), pixels * PIXEL
        noise = max(MARKING_NOISE, tolerance / TOLERANCE_IN_NOISE)
        estimate = fit(estimate.pose, prior, evidence, noise, tolerance, STEPS_PER_ROUND)
    return estimate


def are_explained(pose: Array, markings: Markings, pitch: Pitch) -> Array:
    """Which of the points lie on their marking."""
    return match_markings(pose, markings, pitch).residuals(pose) < ON_MARKING


def explained_share(pose: Array, markings: Markings, pitch: Pitch) -> float:
    return float(are_explained(pose, markings, pitch).sum() / max(len(markings.points), 1))


def covered_share(pose: Array, markings: Markings, pitch: Pitch) -> float:
    """The share of the projected markings' length at which the network sees paint."""
    image, half_size = project(pose, marking_samples(pitch).points), np.array([0.5, markings.aspect / 2])
    ends, lengths = image[1:], np.linalg.norm(np.diff(image, axis=0), axis=1).clip(0, LONGEST_SEGMENT)
    in_view = (np.abs(ends) < half_size - IMAGE_MARGIN).all(1) & np.isfinite(lengths)
    rows, columns = markings.paint.shape
    column, row = ((ends[in_view] + half_size) * columns).astype(int).T
    painted = markings.paint[row.clip(0, rows - 1), column] > FAINT_PAINT
    return float(lengths[in_view][painted].sum() / max(lengths[in_view].sum(), 1e-9))


def agreement(pose: Array, markings: Markings, pitch: Pitch) -> float:
    """From 0 to 2."""
    return explained_share(pose, markings, pitch) + covered_share(pose, markings, pitch)


def fit_error(pose: Array, markings: Markings, pitch: Pitch) -> float | None:
    """Most of the network's points lie within these image widths of some marking, whatever it named them."""
    if len(markings.points) < MIN_POINTS:
        return None
    points, starts = marking_samples(pitch)
    image = project(pose, points)
    is_segment = np.isfinite(image[1:] + image[:-1]).all(1) & ~np.isin(np.arange(1, len(image)), starts)
    if not is_segment.any():
        return 1.0
    return float(np.quantile(_distances(markings.points, image[:-1][is_segment], image[1:][is_segment]), FITTED_SHARE))


@kernel
def _distances(points: Array, starts: Array, ends: Array) -> Array:
    """From each point to the nearest of the segments."""
    squares = np.full(len(points), np.inf)
    for i in range(len(starts)):
        dx, dy = ends[i, 0] - starts[i, 0], ends[i, 1] - starts[i, 1]
        for k in range(len(points)):
            x, y = points[k, 0] - starts[i, 0], points[k, 1] - starts[i, 1]
            along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-18), 0.0), 1.0)
            squares[k] = min(squares[k], (x - along * dx) ** 2 + (y - along * dy) ** 2)
    return np.sqrt(squares)


def names_under(pose: Array, markings: Markings, pitch: Pitch) -> Array:
    """Each point's marking: the one that the network named, or without names the one that `pose` puts nearest."""
    if markings.names is not None:
        return markings.names
    samples, starts = marking_samples(pitch)
    image = np.nan_to_num(project(pose, samples), nan=OUT_OF_SIGHT)
    nearest = KDTree(image, balanced_tree=False, compact_nodes=False).query(markings.points)[1]
    return starts.searchsorted(nearest, "right") - 1


def match_markings(pose: Array, markings: Markings, pitch: Pitch) -> Evidence:
    """Pair each of the network's points with the nearest projected sample of its marking."""
    (samples, starts), names = marking_samples(pitch), names_under(pose, markings, pitch)
    nearest, normals = starts[names], np.empty((len(markings.points), 2))
    _find_nearest(project(pose, samples), starts, markings.points, names, nearest, normals)
    return Evidence(samples[nearest], markings.points, normals)


@kernel
def _find_nearest(image: Array, starts: Array, points: Array, names: Array, nearest: Array, normals: Array) -> None:
    """Fill in each point's nearest sample, and the direction in which it misses."""
    for k in range(len(points)):
        first, last, best = starts[names[k]], starts[names[k] + 1] - 1, np.inf
        for i in range(first, last + 1):
            squared = (image[i, 0] - points[k, 0]) ** 2 + (image[i, 1] - points[k, 1]) ** 2
            if squared < best:
                best, nearest[k] = squared, i
        i = nearest[k]
        before, after = max(i - 1, first), min(i + 1, last)
        nx, ny = image[before, 1] - image[after, 1], image[after, 0] - image[before, 0]
        if not first < i < last and best > nx * nx + ny * ny:  # beyond the marking's end
            nx, ny = points[k, 0] - image[i, 0], points[k, 1] - image[i, 1]
        length = np.hypot(nx, ny) + 1e-12
        normals[k, 0], normals[k, 1] = nx / length, ny / length
