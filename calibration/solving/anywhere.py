"""Finds a camera at any raised position around the pitch, by the shape of the markings instead of their names."""

from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from calibration.pose import PoseEstimate, X, Y, ground_in_view, pose_vector, project
from calibration.solving.lines import poses_from_lines
from calibration.solving.markings import Markings
from calibration.solving.matching import agreement, are_explained, fit_markings, names_under
from calibration.solving.priors import near
from calibration.solving.solver import Solution, refined
from common.arrays import Array


class Proof(NamedTuple):
    """The least that a camera must reach in all of these."""

    markings: int
    explained: float
    covered: float
    support: float


MIN_POINTS = 50
SURE = 2.4  # in `Solution.quality`; a camera that was found by the names and reaches it needs no second opinion
RANKED, FITTED, REFINED = 60, 8, 3  # poses that are ranked by coverage too, fitted to the points, and then to the paint
TOLERANCES = (12, 8, 5, 3, 3)  # pixels of the network's input, one round each
SAME_NAMES = 0.9  # two poses that name this share of the points alike would be fitted to the same camera
HOPELESS = 1.3  # in `agreement`; the paint cannot save a fit below it

# Any three lines fit some camera, so one that ignores the names needs more proof than `Solution.trusted` asks for.
POINTS_PER_MARKING = 5
PROOFS = (Proof(4, 0.8, 0.85, 0.6), Proof(6, 0.7, 0.75, 0.75))  # many markings excuse some boards taken for paint
CLEAR_LEAD = 0.15  # in `Solution.quality`, over any camera that sees another part of the pitch
OTHER_PART = 0.03  # image widths between the places at which two such cameras see the same grass

# A pitch looks the same after half a turn. Of the two positions, the one with y + END_SLOPE · x < 0 is taken: the near
# stand, or behind the left goal. The slope moves the border between the two to where cameras seldom stand.
END_SLOPE = 0.25


def needs_wider_search(named: Solution | None) -> bool:
    return named is None or not named.trusted or named.quality < SURE


def better_of(named: Solution | None, wider: Solution | None) -> Solution | None:
    """They are compared without `explained`, which is always higher without names."""
    if named is None or wider is None or not named.trusted:
        return wider or named
    return wider if wider.quality - wider.explained > named.quality - named.explained + CLEAR_LEAD else named


def solve_anywhere(markings: Markings, grey: Array, pitch: Pitch) -> Solution | None:
    """A trusted camera, or None."""
    if len(markings.points) < MIN_POINTS:
        return None
    markings, fits = markings.unnamed, []
    for start in _distinct_starts(markings, pitch):
        fitted = fit_markings(start, prior := near(start), markings, pitch, TOLERANCES)
        if fitted.pose[Y] + END_SLOPE * fitted.pose[X] > 0:
            fitted, prior = _half_turned(fitted), _half_turned(prior)
        if (score := agreement(fitted.pose, markings, pitch)) > HOPELESS:
            fits.append((score, fitted, prior))
    fits.sort(key=lambda fit: -fit[0])
    solutions = [refined(fitted, prior, markings, grey, pitch) for _, fitted, prior in fits[:REFINED]]
    best = max(solutions, key=lambda solution: solution.quality, default=None)
    if best is None or not _is_proven(best, markings, pitch):
        return None
    rivals = [other.quality for other in solutions if differ(best.pose, other.pose, markings.aspect, pitch)]
    return best if best.quality - max(rivals, default=0) > CLEAR_LEAD else None


def _distinct_starts(markings: Markings, pitch: Pitch) -> list[Array]:
    starts: list[Array] = []
    taken: list[Array] = []
    poses = poses_from_lines(markings.points, pitch, RANKED)
    for pose in sorted(poses, key=lambda pose: -agreement(pose, markings, pitch)):
        names = names_under(pose, markings, pitch)
        if all((names == other).mean() < SAME_NAMES for other in taken):
            starts, taken = [*starts, pose], [*taken, names]
        if len(starts) == FITTED:
            break
    return starts


def _half_turned(estimate: PoseEstimate) -> PoseEstimate:
    signs = 1 - 2 * pose_vector(position=(1, 1, 0))
    return PoseEstimate(estimate.pose * signs + pose_vector(pan=np.pi), estimate.covariance * np.outer(signs, signs))


def differ(pose: Array, other: Array, aspect: float, pitch: Pitch, by: float = OTHER_PART) -> bool:
    """Whether `other` shows the grass that `pose` sees at least so many image widths away."""
    ground = ground_in_view(pose, aspect, pitch)
    gaps = np.linalg.norm(project(other, ground) - project(pose, ground), axis=1)
    return not (len(gaps) and np.median(gaps) < by)


def _is_proven(solution: Solution, markings: Markings, pitch: Pitch) -> bool:
    counts = np.bincount(names_under(solution.pose, markings, pitch)[are_explained(solution.pose, markings, pitch)])
    reached = (counts >= POINTS_PER_MARKING).sum(), solution.explained, solution.covered, solution.paint.support
    return solution.trusted and any(np.greater_equal(reached, proof).all() for proof in PROOFS)
