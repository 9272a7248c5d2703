"""What tells team-mates apart at a distance: the colours of their head, knees and boots."""

import numpy as np

from common.arrays import Array
from tracking_players.teams.kits import BODY_COLUMNS, Patches, opponent_colours

PARTS = slice(0, 3), slice(16, 19), slice(21, 24)  # rows of a patch
FEATURE_SIZE = 3 * len(PARTS)
LEAST_SPREAD, ODDEST = 0.01, 3  # of a colour within a team; and in standard deviations, beyond which it is misread
# At most MOST_OWN of the features' variance within a team comes from who the person is; the rest is pose, light and
# background. A mean of HALF_RELIABLE detections reaches half of that.
MOST_OWN, HALF_RELIABLE = 0.65, 3
# The weight of each colour, under 1 as they are correlated. This best picks the same track 2 s later in real clips.
INDEPENDENCE = 0.9
CHANGED_SHARE = 0.05  # of people, whose colours all change together, as when they run from the grass to the boards


def describe_appearance(patches: Patches) -> Array:
    """(n, FEATURE_SIZE)."""
    parts = []
    for rows in PARTS:
        pixels, weights = patches.pixels[:, rows, BODY_COLUMNS], patches.weights[:, rows, BODY_COLUMNS, None]
        mean = (pixels * weights).sum((1, 2)) / weights.sum((1, 2))
        parts.append(opponent_colours(mean, patches.light))
    return np.hstack(parts)


def standardised(features: Array, weights: Array) -> Array:
    """Team-mates' features (n, FEATURE_SIZE) in standard deviations from their mean; zeros where they are unknown."""
    known = np.isfinite(features).all(1)
    if not known.any():
        return np.zeros_like(features)
    offsets = features - np.average(features[known], 0, weights[known])
    spread = np.sqrt(np.average(offsets[known] ** 2, 0, weights[known]) + LEAST_SPREAD**2)
    return np.nan_to_num(offsets / spread).clip(-ODDEST, ODDEST)


def reliability(clear_detections: Array) -> Array:
    """The share of variance in a mean of so many detections that is the person's own."""
    return MOST_OWN * clear_detections / (clear_detections + HALF_RELIABLE)


def resemblance(features: Array, other: Array, reliabilities: Array) -> Array:
    """Log likelihood ratios that `standardised` features are of one person. `reliabilities` are products of two."""
    shared = np.sqrt(reliabilities)[:, None]
    unexplained = (features - shared * other) ** 2 / (1 - shared**2)
    unchanged = INDEPENDENCE * (features**2 - unexplained - np.log1p(-(shared**2))).sum(1) / 2
    return np.logaddexp(np.log1p(-CHANGED_SHARE) + unchanged, np.log(CHANGED_SHARE))
