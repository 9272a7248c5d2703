"""The kits of one match, and how to compare what someone wears with them.

What varies within a track, such as a number that turns into view, blur or shade, says little about who someone is. So
kits are compared after whitening by that variation, and distances are in units of one detection's usual error.
"""

import math
from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet
from tracking_players.teams.kits import KIT_SIZE, lightness
from tracking_players.teams.places import Post

RIDGE = 0.05  # share of all variation that is added in every direction, since people differ in more ways than one does
LEAST_VARIATION = 0.1  # raw kit distance; in drawn or frozen pictures nothing varies

# In whitened distance.
MEMBER_SPREAD = 0.85  # of well-seen people around their kit
MIXED_SPREAD = 1.8  # added for someone who is always in a crowd or against the boards
STRANGER = 2.0  # a well-seen person this far from a kit is as likely to wear any other
MODE_WIDTH = 1.2  # of the kernel that finds the commonest kits
MIN_TEAM_GAP = 1.2  # two modes that are closer are one team
CLEARLY_APART = 4.0  # a second mode gains nothing by being further from the first

KIT_TAILS, KIT_DIMENSIONS = 3.5, 3  # the power with which a kit's likelihood falls, and how many directions matter
OTHER_KIT = 0.55  # share of the gap between the teams beyond which a kit is left out of their means
SMALLER_TEAM = 0.18  # its least share of the people; the officials have less
WELL_SEEN = 10  # clear detections at which someone counts half; it caps the weight of one who is long in view
FEWEST_PEOPLE = 4  # two of each team
MOST_SAMPLED = 1500  # tracklets, because every pair is compared
STEADINESS_POWER = 4  # on `steady_share`: a track that switched person has a blended kit, and must count little
SETTLING_ROUNDS = 6


@dataclass(frozen=True)
class ColourModel:
    """Kits are raw, as `kits_in` gives them, and None while unknown."""

    whitening: Array  # (KIT_SIZE, KIT_SIZE)
    teams: Array | None = None  # (2, KIT_SIZE), the darker first
    keepers: tuple[Array | None, Array | None] = (None, None)  # by team
    officials: Array | None = None

    @property
    def kits(self) -> Array:
        """All that are known."""
        known = [*(() if self.teams is None else self.teams), *self.keepers, self.officials]
        return np.reshape([kit for kit in known if kit is not None], (-1, KIT_SIZE))

    def squared_gaps(self, kits: Array, others: Array) -> Array:
        """(n, m) between kits (n, KIT_SIZE) and others (m, KIT_SIZE)."""
        return _squared_gaps(kits @ self.whitening, others @ self.whitening)

    def scores(self, seen: Array, variances: Array, kits: Array) -> Array:
        """Log likelihood ratios (n, m) that what was `seen` is each of `kits` rather than any kit at all."""
        relative_variance = variances[:, None] / MEMBER_SPREAD**2
        at_best = KIT_TAILS * np.log1p((STRANGER / MEMBER_SPREAD) ** 2) - KIT_DIMENSIONS / 2 * np.log(relative_variance)
        return at_best - KIT_TAILS * np.log1p(self.squared_gaps(seen, kits) / variances[:, None])

    def commonest(self, people: list[Tracklet]) -> Array | None:
        """The kit that most detections of these people show."""
        if not people:
            return None
        kits, weights = _best_seen(people, STEADINESS_POWER)
        alike = np.exp(-self.squared_gaps(kits, kits) / (2 * MODE_WIDTH**2)) * weights
        return np.average(kits, 0, alike[alike.sum(1).argmax()])


def kit_variance(weight: Array, mixed_share: Array) -> Array:
    """The variance of a tracklet's mean kit around the true kit, for detections of this total weight."""
    return MEMBER_SPREAD**2 + 1 / np.maximum(weight, 1) + (MIXED_SPREAD * mixed_share) ** 2


def find_teams(people: list[Tracklet], kit_covariance: Array) -> ColourModel:
    """A model of the two commonest kits on the pitch, if two stand out."""
    whitening = _whitening(kit_covariance)
    people = [f for f in people if not f.is_graphic]
    people = [f for f in people if f.place_scores[Post.OUTFIELD] >= f.place_scores[Post.BYSTANDER]] or people
    if len(people) < FEWEST_PEOPLE:
        return ColourModel(whitening)
    kits, weights = _best_seen(people)
    centres = _two_modes(kits @ whitening, weights / (weights + WELL_SEEN))
    if centres is None:
        return ColourModel(whitening)
    teams = centres @ np.linalg.inv(whitening)
    return ColourModel(whitening, teams[np.argsort(lightness(teams))])


def _whitening(covariance: Array) -> Array:
    missing = max(LEAST_VARIATION**2 - np.trace(covariance), 0)
    variances, axes = np.linalg.eigh(covariance + np.eye(KIT_SIZE) * missing / KIT_SIZE)
    padded = variances + RIDGE * variances.sum()
    return axes / np.sqrt(padded * (variances / padded).sum())


def _best_seen(people: list[Tracklet], steadiness_power: int = 0) -> tuple[Array, Array]:
    people = sorted(people, key=lambda f: -f.kit_weight)[:MOST_SAMPLED]
    return np.array([f.kit for f in people]), np.array(
        [f.kit_weight * f.steady_share**steadiness_power for f in people]
    )


def _squared_gaps(a: Array, b: Array) -> Array:
    return np.maximum((a**2).sum(1)[:, None] + (b**2).sum(1) - 2 * a @ b.T, 0)


def _two_modes(kits: Array, weights: Array) -> Array | None:
    squared_gaps = _squared_gaps(kits, kits)
    alike = np.exp(-squared_gaps / (2 * MODE_WIDTH**2))
    first = (alike @ weights).argmax()
    density_without_first = alike @ (weights * (1 - alike[first]))
    # Kits far from the first count for more, so that one team in sun and shade is not taken for two.
    second = (density_without_first * np.minimum(np.sqrt(squared_gaps[first]), CLEARLY_APART)).argmax()
    centres = _settled(kits[[first, second]], kits, weights)
    if centres is None:  # the second mode was the officials, so the first holds two kits that look alike
        close = squared_gaps[first] < (2 * MODE_WIDTH) ** 2
        centres = _settled(_split(kits[close], weights[close]), kits, weights)
    return centres


def _split(kits: Array, weights: Array) -> Array:
    """Two centres, a standard deviation either way along the direction in which the kits differ most."""
    variances, axes = np.linalg.eigh(np.cov(kits.T, aweights=weights, ddof=0))
    widest = axes[:, -1] * np.sqrt(abs(variances[-1]))
    return np.average(kits, 0, weights) + np.outer([-1, 1], widest)


def _settled(centres: Array, kits: Array, weights: Array) -> Array | None:
    """k-means with k = 2, without the outliers. None unless it gives two distinct teams of similar size."""
    for _ in range(SETTLING_ROUNDS):
        gaps = np.sqrt(_squared_gaps(kits, centres))
        close = gaps.min(1) < max(OTHER_KIT * math.dist(*centres), MODE_WIDTH)
        members = (gaps.argmin(1) == np.arange(2)[:, None]) * close * weights
        if not members.any(1).all():
            return None
        centres = members @ kits / members.sum(1, keepdims=True)
    balanced = members.sum(1).min() >= SMALLER_TEAM * members.sum()
    return centres if balanced and math.dist(*centres) >= MIN_TEAM_GAP else None
