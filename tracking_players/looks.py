"""What tells team-mates apart at a distance: the colours of their head, knees and boots."""

import numpy as np

from common.arrays import Array
from tracking_players.kits import BODY_COLUMNS, Patches, opponent_colours

PARTS = slice(0, 3), slice(16, 19), slice(21, 24)  # rows of a patch
LOOKS_SIZE = 3 * len(PARTS)


def describe_looks(patches: Patches) -> Array:
    """(n, LOOKS_SIZE)."""
    parts = []
    for rows in PARTS:
        pixels, weights = patches.pixels[:, rows, BODY_COLUMNS], patches.weights[:, rows, BODY_COLUMNS, None]
        mean = (pixels * weights).sum((1, 2)) / weights.sum((1, 2))
        parts.append(opponent_colours(mean, patches.light))
    return np.hstack(parts)
