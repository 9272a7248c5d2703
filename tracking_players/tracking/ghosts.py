"""Scores tracklets as false positives, called ghosts: a shadow, paint, a flag, a graphic or a second box."""

import numpy as np

from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet

# The detector's score, as a share of its usual one in the match, so that this holds for any weights.
EVEN_SCORE, SCORE_STEP = 0.7, 0.04  # the score that favours neither, and the step that changes the odds by a factor e
BOARDS_DISCOUNT = 0.12  # how much lower real people score against the boards
MOST_SCORE_ODDS = 6.0  # a detector can be sure of a ghost, and unsure of a person

# The size of a box against the others in view, as a standard deviation of its log.
PERSON_SIZE_SPREAD, GHOST_SIZE_SPREAD = 0.17, 0.5
MOST_SIZE_ODDS = 4.0  # someone who kneels or sits is small too

EVEN_DETECTIONS, PERSISTENCE = 5, 1.3  # most ghosts are brief: their odds fall with this power of the detections
NEVER_ALONE = 2.5  # log odds for a track that is always in someone else's box


def ghost_scores(people: list[Tracklet]) -> Array:
    """Log likelihood ratios of being a ghost, leaving kit and place aside. Infinite for a graphic."""
    counts, scores = np.array([p.count for p in people]), np.array([p.mean_score for p in people])
    even = EVEN_SCORE - BOARDS_DISCOUNT * np.array([p.boards_share for p in people])
    by_score = (even - scores / np.median(np.repeat(scores, counts))) / SCORE_STEP
    odd_size, placed = np.array([(p.odd_size_sum / max(p.placed, 1), p.placed > 0) for p in people]).T
    narrower = np.log(GHOST_SIZE_SPREAD / PERSON_SIZE_SPREAD)
    by_size = placed * (odd_size / 2 * (PERSON_SIZE_SPREAD**-2 - GHOST_SIZE_SPREAD**-2) - narrower)
    by_life = NEVER_ALONE * np.array([p.crowded_share for p in people]) - PERSISTENCE * np.log(counts / EVEN_DETECTIONS)
    total = by_score.clip(-MOST_SCORE_ODDS, MOST_SCORE_ODDS) + np.minimum(by_size, MOST_SIZE_ODDS) + by_life
    return np.where([p.is_graphic for p in people], np.inf, total)
