"""How much more likely a tracklet is to be one known person than any team-mate, as log likelihood ratios."""

import numpy as np

from common.arrays import Array
from tracking_players.identity.features import reliability, resemblance, standardised
from tracking_players.identity.motion import FOLLOWING, can_follow, predict
from tracking_players.identity.summaries import Summaries
from tracking_players.shirts.votes import SURE, agreement, beliefs

# A player's home is their usual place in the formation, which follows the centre of play by a share along x and y.
# FOLLOWING and HOME_SPREAD are priors with the weight of GUESS_WEIGHT tracklets; the match's own tracklets refine them.
HOME_SPREAD, GUESS_WEIGHT = np.array([7.0, 7.0]), 10
CENTRE_SPREAD = np.array([20.0, 10.0])  # metres by which the centre of play varies
TEAM_SPREAD = np.array([11.0, 15.0])  # metres by which team-mates' places do
HOMING_S = 20.0  # in which someone who is unseen returns most of the way home
TAILS = 6  # degrees of freedom of Student's t for places: at a corner, nobody is at home
SETTLED_S = 10.0  # a longer tracklet tells no more about a home
WELL_READ = 3  # votes; two different numbers with so many never join, since a substitute takes the same position
MOST_RELIABLE = 0.85  # caps the reliability of a person's mean features, since the light changes over a match


def _log_density(offsets: Array, spread: Array) -> Array:
    """Student's t log density of offsets (n, 2) in metres, up to a constant."""
    spread = np.broadcast_to(spread, offsets.shape)
    return -(TAILS / 2 + 1) * np.log1p(((offsets / spread) ** 2).sum(1) / TAILS) - np.log(spread).sum(1)


def _mean(values: Array, weights: Array) -> tuple[Array, float]:
    """The weighted mean of the rows without NaN, and their total weight."""
    weights = weights * np.isfinite(values).all(1)
    return weights @ np.nan_to_num(values) / (weights.sum() or np.nan), float(weights.sum())


class Affinity:
    """Scores one team's tracklets `seen` against its people. `people` holds each one's rows, in order of time."""

    def __init__(self, seen: Summaries, people: list[Array], prior: Array, has_formation: bool) -> None:
        self._seen, self._prior, self._has_formation = seen, prior, has_formation
        self._weights = (seen.durations_s / SETTLED_S).clip(0.05, 1)
        self._following, self._spread = self._fit_formation(people)
        self._offsets = seen.sides[:, None] * (seen.mean_place - self._following * seen.mean_centre)
        self._team_offset, _ = _mean(self._offsets, self._weights)
        self._reliabilities = reliability(seen.clear)
        self._features, self._numbers = standardised(seen.features, self._reliabilities), beliefs(seen.votes, prior)
        is_well_read = (self._numbers.max(1) >= SURE) & (seen.votes.max(1) >= WELL_READ)
        self._well_read = self._numbers.argmax(1) * is_well_read  # no one wears 0

    def __call__(self, rows: Array, person: Array) -> Array:
        """Scores `rows`; minus infinity where the person was elsewhere, too far away, or in another shirt."""
        seen = self._seen
        number = beliefs(seen.votes[person].sum(0), self._prior)
        scores = agreement(self._numbers[rows], number, self._prior)
        after = seen.start_s[person].searchsorted(seen.start_s[rows])
        has_earlier, has_later = after > 0, after < len(person)
        earlier, later = person[(after - 1).clip(0)], person[after.clip(0, len(person) - 1)]
        if self._has_formation:
            home, weight = _mean(self._offsets[person], self._weights[person])
            spread = self._spread * np.sqrt(1 + 1 / max(weight, 0.5))
            at_home = _log_density(self._offsets[rows] - home, spread)
            at_home -= _log_density(self._offsets[rows] - self._team_offset, np.maximum(TEAM_SPREAD, spread))
            scores += np.nan_to_num(at_home) + self._by_features(rows, person)
            scores += has_earlier * self._by_motion(earlier, rows, home, spread)
            scores += has_later * self._by_motion(rows, later, home, spread)
            # Going between two of the person's tracklets replaces their direct link.
            scores -= has_earlier * has_later * self._by_motion(earlier, later, home, spread).clip(0)
        possible = (~has_earlier | can_follow(seen, earlier, rows)) & (~has_later | can_follow(seen, rows, later))
        if seen.votes[person, number.argmax()].sum() >= WELL_READ and number.max() >= SURE:
            possible &= np.isin(self._well_read[rows], [0, int(number.argmax())])
        return np.where(possible, scores, -np.inf)

    def _fit_formation(self, people: list[Array]) -> tuple[Array, Array]:
        """How far these players follow the play, and stray from home, by regression within each of them."""
        seen, centre_squares = self._seen, GUESS_WEIGHT * CENTRE_SPREAD**2
        products, count = FOLLOWING * centre_squares, GUESS_WEIGHT
        place_squares = FOLLOWING * products + GUESS_WEIGHT * HOME_SPREAD**2
        for person in people:
            rows = person[np.isfinite(seen.mean_place[person] + seen.mean_centre[person]).all(1)]
            if len(rows) > 1:
                places, centres = (seen.sides[rows, None] * part[rows] for part in (seen.mean_place, seen.mean_centre))
                places, centres, count = places - places.mean(0), centres - centres.mean(0), count + len(rows) - 1
                place_squares = place_squares + (places**2).sum(0)
                centre_squares, products = centre_squares + (centres**2).sum(0), products + (places * centres).sum(0)
        following = products / centre_squares
        return following, np.sqrt((place_squares - following * products) / count)

    def _by_features(self, rows: Array, person: Array) -> Array:
        """The errors of separate tracklets are independent, so their mean is more reliable than any one."""
        precisions = self._reliabilities[person] / (1 - self._reliabilities[person])
        mean, precision = _mean(self._features[person], precisions)
        together = min(precision / (1 + precision), MOST_RELIABLE)
        return resemblance(self._features[rows], np.nan_to_num(mean), self._reliabilities[rows] * together)

    def _by_motion(self, earlier: Array, later: Array, home: Array, home_spread: Array) -> Array:
        """Log likelihood ratio of the later tracklet's start: given the earlier one's end, against the home alone."""
        seen = self._seen
        expected, spread = predict(seen, earlier, later)
        new_home = self._following * seen.first_centre[later] + seen.sides[later, None] * home
        homed = 1 - np.exp(-(seen.start_s[later] - seen.end_s[earlier]).clip(0)[:, None] / HOMING_S)
        came_at, expected = seen.first_place[later], expected + homed * (new_home - expected)
        scores = _log_density(came_at - expected, np.minimum(spread, home_spread))
        scores -= _log_density(came_at - new_home, home_spread)
        return np.nan_to_num(scores) * (seen.sides[earlier] == seen.sides[later])
