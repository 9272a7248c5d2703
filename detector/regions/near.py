"""A second, coarser look for people who are too large for the first, as the nearest are from a low stand."""

import numpy as np

from common.arrays import Array
from common.boxes import areas, heights, shared_areas
from common.picture import Picture, Region
from detector.detections import Detections
from detector.regions.search import PlayArea, Search

LARGEST = 100  # pixels in the network's input; a taller person is missed, or comes as limbs
# The score from which a large person is believed: where the first look found limbs, and where it found nothing.
LIKELY, SURE = 0.35, 0.55
PART = 0.7  # a box with this share of its area inside such a person is a part of them,
BEHIND = 0.15  # unless it scores this much higher: then it is someone behind them


def with_near_people(
    found: Detections, search: Search, picture: Picture, region: Region, scale: float, tallest: float
) -> Detections:
    """`found` comes from a look at `region` that was resized by `scale`. No one there is over `tallest` pixels tall."""
    too_tall = LARGEST / scale
    while too_tall < tallest:
        near = search.whole_view(picture, PlayArea(region, too_tall))
        has_limbs = _are_inside(found, near)[found.scores >= LIKELY].any(0)
        near = near.keep_people((heights(near.people) > too_tall) & (near.scores >= np.where(has_limbs, LIKELY, SURE)))
        may_be_part = (heights(found.people) > too_tall)[:, None] | (found.scores[:, None] < near.scores + BEHIND)
        found = found.keep_people(~(_are_inside(found, near) & may_be_part).any(1))
        found = Detections(
            np.r_[found.people, near.people],
            np.r_[found.scores, near.scores],
            np.r_[found.roles, near.roles],
            found.balls,
        )
        too_tall *= 2
    return found


def _are_inside(parts: Detections, wholes: Detections) -> Array:
    return shared_areas(parts.people, wholes.people) > PART * areas(parts.people)[:, None]
