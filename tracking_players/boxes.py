"""Geometry of people's boxes. They are rows of left, top, right and bottom in pixels unless a name says otherwise."""

import numpy as np

from common.arrays import Array
from common.boxes import areas, centres, shared_areas, sizes

# Columns of a centred box: its centre's u and v, its width and its height.
CENTRE, SIZE, HEIGHT = slice(0, 2), slice(2, 4), slice(3, 4)
HIDDEN_COVER = 0.5  # of a box, from which it is no surprise that the detector misses it
MERGED_INSIDE = 0.4  # share of a missed person's box inside a detection, from which it may hold them too
_OUTWARDS = np.array([-1, -1, 1, 1])


def cover(boxes: Array, others: Array) -> Array:
    """The shares of each box that lie in each of the others, summed."""
    return shared_areas(boxes, others).sum(1) / np.maximum(areas(boxes), 1e-9)


def to_centred(boxes: Array) -> Array:
    return np.concatenate([centres(boxes), sizes(boxes)], 1)


def to_corners(centred: Array) -> Array:
    centre, half = centred[:, CENTRE], centred[:, SIZE] / 2
    return np.concatenate([centre - half, centre + half], 1)


def without_others(found: Array, expected: Array, missed: Array) -> Array:
    """Shrink detections that cover two overlapping people, so that a track is not dragged towards the other person.

    Each side of a box in `found` moves in by as much of its growth as the other person explains. `expected` has the box
    in which each one's track was expected, and `missed` those of tracks that got no detection.
    """
    if not len(missed):
        return found
    inside = shared_areas(found, missed) / areas(missed)
    reach, own, theirs = found * _OUTWARDS, expected * _OUTWARDS, missed[inside.argmax(1)] * _OUTWARDS
    growth = np.tile(sizes(found) - sizes(expected), 2)  # a box that has only moved holds one person
    excess = np.minimum(np.minimum(reach, theirs) - own, growth).clip(0)
    return np.where(inside.max(1, keepdims=True) > MERGED_INSIDE, found - excess * _OUTWARDS, found)
