"""The detector often gives one box to two people who overlap. Whoever gets it must not be dragged to the other."""

import numpy as np

from common.arrays import Array
from common.boxes import areas, shared_areas, sizes

MERGED_INSIDE = 0.4  # share of a missed person's box inside a detection, from which it may hold them too
MERGED_FOR_S = 0.6  # of someone who has been missed for longer, it is no longer known where they reach
_OUTWARDS = np.array([-1, -1, 1, 1])


def without_others(found: Array, expected: Array, missed: Array) -> Array:
    """The boxes `found`, with each side moved in by as much of the box's growth as someone else explains.

    `expected` has, for each, the box in which its track was expected; `missed` has those of tracks that got none.
    """
    if not len(missed):
        return found
    inside = shared_areas(found, missed) / areas(missed)
    reach, own, theirs = found * _OUTWARDS, expected * _OUTWARDS, missed[inside.argmax(1)] * _OUTWARDS
    growth = np.tile(sizes(found) - sizes(expected), 2)  # a box that has only moved holds one person
    excess = np.minimum(np.minimum(reach, theirs) - own, growth).clip(0)
    return np.where(inside.max(1, keepdims=True) > MERGED_INSIDE, found - excess * _OUTWARDS, found)
