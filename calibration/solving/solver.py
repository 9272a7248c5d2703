"""Finds a camera from one frame's named markings: a coarse search, a robust fit to lines and circles, the paint."""

from dataclasses import dataclass

import numpy as np

from calibration.pitch import MARKINGS, Pitch
from calibration.pose import POSITION, PoseEstimate, Z, ground_in_view, jacobian
from calibration.solving.markings import Markings
from calibration.solving.matching import MIN_POINTS, agreement, covered_share, explained_share, fit_markings
from calibration.solving.paint import PaintFit, refine_on_paint
from calibration.solving.priors import any_main_camera, with_position_of
from calibration.solving.search import Positions, best_starts
from common.arrays import Array

MIN_MARKINGS = 2  # one line cannot fix a camera
CIRCLE = MARKINGS.index("centre_circle")  # but this one marking can, if the camera's position is known

# Where main cameras stand, in metres. Those to the side are tried only if no central one is clearly right.
CENTRAL_POSITIONS, SIDE_POSITIONS = ((0, -55, 13), (0, -75, 15), (0, -62, 24)), ((-30, -62, 17), (30, -62, 17))
CLEARLY_RIGHT, CENTRAL_BONUS = 2.75, 0.08  # in `Solution.quality`, which is at most 3
STARTS_PER_POSITION, REFINED_STARTS = 3, 2  # fitted to the network's points, and the best of those to the paint

# In PIXELs, one for each round of the fit: from the search grid's spacing down to the noise.
TOLERANCES = (60, 40, 25, 15, 10, 6, 4, 3, 3)
PAINT_REACHES = (7, 4, 3)  # pixels of the paint's image, one round each
# The network's points keep this share of their weight in the fit to the paint. They are less exact than the paint, but
# include lines that are too faint to measure.
NETWORK_SHARE = 0.3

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
    ignores_names: bool = False  # a point on any marking counted as explained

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
    names = np.unique(markings.names if markings.names is not None else [])
    if len(markings.points) < MIN_POINTS or not (len(names) >= MIN_MARKINGS or (known and CIRCLE in names)):
        return None
    if known is not None:
        return _solve_from((tuple(known.pose[POSITION].round()),), markings, grey, pitch, known)
    central = _solve_from(CENTRAL_POSITIONS, markings, grey, pitch, None)
    if central.trusted and central.quality > CLEARLY_RIGHT:
        return central
    aside = _solve_from(SIDE_POSITIONS, markings, grey, pitch, None)
    return aside if (aside.trusted, aside.quality - CENTRAL_BONUS) > (central.trusted, central.quality) else central


def judge(paint: PaintFit, markings: Markings, pitch: Pitch) -> Solution:
    """Measure how well a fitted camera agrees with the network, and how well the markings determine it."""
    pose = paint.estimate.pose
    derivatives = jacobian(pose, ground_in_view(pose, markings.aspect, pitch))
    variances = np.einsum("nia,ab,nib->n", derivatives, paint.estimate.covariance, derivatives)
    uncertainty = float(np.sqrt(np.mean(variances))) if len(variances) else np.inf
    shares = explained_share(pose, markings, pitch), covered_share(pose, markings, pitch)
    return Solution(paint, *shares, uncertainty, markings.names is None)


def refined(fitted: PoseEstimate, prior: PoseEstimate, markings: Markings, grey: Array, pitch: Pitch) -> Solution:
    """Move a camera that was `fitted` to the network's points onto the paint, and judge it."""
    return judge(refine_on_paint(grey, fitted.pose, _tempered(fitted, prior), pitch, PAINT_REACHES), markings, pitch)


def _solve_from(
    positions: Positions, markings: Markings, grey: Array, pitch: Pitch, known: PoseEstimate | None
) -> Solution:
    fits = []
    for start in best_starts(positions, markings, pitch, STARTS_PER_POSITION * len(positions)):
        prior = any_main_camera(start) if known is None else with_position_of(known, start)
        fits.append((fit_markings(start, prior, markings, pitch, TOLERANCES), prior))
    fits.sort(key=lambda pair: -agreement(pair[0].pose, markings, pitch))
    solutions = [refined(fitted, prior, markings, grey, pitch) for fitted, prior in fits[:REFINED_STARTS]]
    return max(solutions, key=lambda solution: (solution.trusted, solution.quality))


def _tempered(posterior: PoseEstimate, prior: PoseEstimate) -> PoseEstimate:
    """The estimate that NETWORK_SHARE of the evidence would have given."""
    of_posterior = NETWORK_SHARE * np.linalg.inv(posterior.covariance)
    of_prior = (1 - NETWORK_SHARE) * np.linalg.inv(prior.covariance)
    covariance = np.linalg.inv(of_posterior + of_prior)
    return PoseEstimate(covariance @ (of_posterior @ posterior.pose + of_prior @ prior.pose), covariance)
