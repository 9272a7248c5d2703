"""Finds a camera from one frame's named markings: a coarse search, a robust fit to lines and circles, the paint."""

from dataclasses import dataclass

import numpy as np

from calibration.pitch import Pitch, marking_samples
from calibration.pose import POSITION, PoseEstimate, Z, ground_in_view, jacobian, project
from calibration.solving.fitting import Evidence, fit
from calibration.solving.markings import INPUT_WIDTH, Markings
from calibration.solving.paint import PaintFit, refine_on_paint
from calibration.solving.priors import any_main_camera, with_position_of
from calibration.solving.search import Positions, best_starts
from common.arrays import Array
from common.compiled import kernel

PIXEL = 1 / INPUT_WIDTH  # of the network's input, in image widths
MIN_POINTS, MIN_MARKINGS = 20, 2  # from the network; one line cannot fix a camera

# Where main cameras stand, in metres. Those to the side are tried only if no central one is clearly right.
CENTRAL_POSITIONS, SIDE_POSITIONS = ((0, -55, 13), (0, -75, 15), (0, -62, 24)), ((-30, -62, 17), (30, -62, 17))
CLEARLY_RIGHT, CENTRAL_BONUS = 2.75, 0.08  # in `Solution.quality`, which is at most 3
STARTS_PER_POSITION, REFINED_STARTS = 3, 2  # fitted to the network's points, and the best of those to the paint

MARKING_NOISE = 2.5 * PIXEL  # of the network's points
TOLERANCES = (60, 40, 25, 15, 10, 6, 4, 3, 3)  # PIXELs, one round each: from the search's coarseness to that noise
TOLERANCE_IN_NOISE = 4  # early rounds take the points as noisier, so that the prior steadies them
STEPS_PER_ROUND = 2
PAINT_REACHES = (7, 4, 3)  # pixels of the paint's image, one round each
# The network is less exact than the paint, but knows of lines too faint to measure, so it keeps this share of its say.
NETWORK_SHARE = 0.3

ON_MARKING = 3.5 * PIXEL  # a point that misses by less is explained
FAINT_PAINT = 0.15  # the network's chance of paint at which a projected marking is covered
LONGEST_SEGMENT = 10 * PIXEL  # so that a marking close to the camera does not outweigh the rest
FITTED_SHARE = 0.85  # of them that `fit_error` holds: one marking that is missed shows, a few false points do not
IMAGE_MARGIN = 0.01  # image widths at the edge, where markings are not expected to be found

# What a trusted solution needs; see `Solution` and `PaintFit.support`.
MIN_EXPLAINED, MIN_COVERED, MIN_SUPPORT = 0.55, 0.6, 0.35
# Faint paint lowers only `covered`, and another sport's lines only `explained`. A wrong camera lowers both.
MIN_AGREEMENT = 1.45  # their sum
MAX_UNCERTAINTY = 0.02  # image widths; above this the markings in view do not fix the camera
LOWEST_CAMERA = 2  # metres; a main camera looks over the players' heads


@dataclass(frozen=True)
class Solution:
    paint: PaintFit
    explained: float  # share of the network's points that lie on the marking it named
    covered: float  # share of the projected markings where the network sees one
    uncertainty: float  # standard deviation of where the pitch in view projects, in image widths

    @property
    def pose(self) -> Array:
        return self.paint.estimate.pose

    @property
    def quality(self) -> float:
        return self.explained + self.covered + self.paint.support

    @property
    def trusted(self) -> bool:
        seen = self.explained >= MIN_EXPLAINED and self.covered >= MIN_COVERED and self.paint.support >= MIN_SUPPORT
        seen &= self.explained + self.covered >= MIN_AGREEMENT
        return seen and self.uncertainty <= MAX_UNCERTAINTY and self.pose[Z] > LOWEST_CAMERA


def solve(markings: Markings, grey: Array, pitch: Pitch, known: PoseEstimate | None = None) -> Solution | None:
    """The best camera, trusted or not. `known` is an earlier estimate of the camera, whose position is then kept."""
    if len(markings.points) < MIN_POINTS or len(np.unique(markings.names)) < MIN_MARKINGS:
        return None
    if known is not None:
        return _solve_from((tuple(known.pose[POSITION].round()),), markings, grey, pitch, known)
    central = _solve_from(CENTRAL_POSITIONS, markings, grey, pitch, None)
    if central.trusted and central.quality > CLEARLY_RIGHT:
        return central
    aside = _solve_from(SIDE_POSITIONS, markings, grey, pitch, None)
    return aside if (aside.trusted, aside.quality - CENTRAL_BONUS) > (central.trusted, central.quality) else central


def judge(paint: PaintFit, markings: Markings, pitch: Pitch) -> Solution:
    pose = paint.estimate.pose
    derivatives = jacobian(pose, ground_in_view(pose, markings.aspect, pitch))
    variances = np.einsum("nia,ab,nib->n", derivatives, paint.estimate.covariance, derivatives)
    uncertainty = float(np.sqrt(np.mean(variances))) if len(variances) else np.inf
    return Solution(paint, _explained(pose, markings, pitch), _covered(pose, markings, pitch), uncertainty)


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


def _solve_from(
    positions: Positions, markings: Markings, grey: Array, pitch: Pitch, known: PoseEstimate | None
) -> Solution:
    starts = best_starts(positions, markings, pitch, STARTS_PER_POSITION * len(positions))
    priors = [any_main_camera(start) if known is None else with_position_of(known, start) for start in starts]
    fits = [_fit_markings(start, prior, markings, pitch) for start, prior in zip(starts, priors, strict=True)]
    agreement = [_explained(f.pose, markings, pitch) + _covered(f.pose, markings, pitch) for f in fits]
    solutions = []
    for k in np.argsort(np.negative(agreement), kind="stable")[:REFINED_STARTS]:
        paint = refine_on_paint(grey, fits[k].pose, _between(fits[k], priors[k]), pitch, PAINT_REACHES)
        solutions.append(judge(paint, markings, pitch))
    return max(solutions, key=lambda solution: (solution.trusted, solution.quality))


def _fit_markings(start: Array, prior: PoseEstimate, markings: Markings, pitch: Pitch) -> PoseEstimate:
    estimate = PoseEstimate(start, prior.covariance)
    for pixels in TOLERANCES:
        evidence, tolerance = match_markings(estimate.pose, markings, pitch), pixels * PIXEL
        noise = max(MARKING_NOISE, tolerance / TOLERANCE_IN_NOISE)
        estimate = fit(estimate.pose, prior, evidence, noise, tolerance, STEPS_PER_ROUND)
    return estimate


def _between(posterior: PoseEstimate, prior: PoseEstimate) -> PoseEstimate:
    """The estimate that NETWORK_SHARE of the evidence would have given."""
    of_posterior = NETWORK_SHARE * np.linalg.inv(posterior.covariance)
    of_prior = (1 - NETWORK_SHARE) * np.linalg.inv(prior.covariance)
    covariance = np.linalg.inv(of_posterior + of_prior)
    return PoseEstimate(covariance @ (of_posterior @ posterior.pose + of_prior @ prior.pose), covariance)


def _explained(pose: Array, markings: Markings, pitch: Pitch) -> float:
    return float(
        (match_markings(pose, markings, pitch).residuals(pose) < ON_MARKING).sum() / max(len(markings.points), 1)
    )


def _covered(pose: Array, markings: Markings, pitch: Pitch) -> float:
    image, half_size = project(pose, marking_samples(pitch).points), np.array([0.5, markings.aspect / 2])
    ends, lengths = image[1:], np.linalg.norm(np.diff(image, axis=0), axis=1).clip(0, LONGEST_SEGMENT)
    in_view = (np.abs(ends) < half_size - IMAGE_MARGIN).all(1) & np.isfinite(lengths)
    rows, columns = markings.paint.shape
    column, row = ((ends[in_view] + half_size) * columns).astype(int).T
    painted = markings.paint[row.clip(0, rows - 1), column] > FAINT_PAINT
    return float(lengths[in_view][painted].sum() / max(lengths[in_view].sum(), 1e-9))


def match_markings(pose: Array, markings: Markings, pitch: Pitch) -> Evidence:
    """Pair each of the network's points with the nearest projected sample of its marking."""
    samples, starts = marking_samples(pitch)
    nearest, normals = starts[markings.names], np.empty((len(markings.points), 2))
    _find_nearest(project(pose, samples), starts, markings.points, markings.names, nearest, normals)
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
