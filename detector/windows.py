"""The parts of a picture in which people are expected, as crops that make each of them equally tall."""

import numpy as np

from common.arrays import Array
from common.boxes import areas, centres, sizes
from common.matching import overlap
from detector.packing import Crop

LEAST_SIZE = np.array([0.4, 0.95])  # of someone's box, in heights of a person at that place: a part may be hidden
MARGIN = np.array([0.42, 0.28])  # on each side, in the same: room for a sudden turn, a stride or a leap
CROWDED, CROWD_ZOOM = 0.08, 1.15  # boxes that overlap are looked at so much closer; any closer, people come in halves
THINNEST = 4  # pixels; a window that the picture's edge leaves less of shows nothing
MERGE_GROWTH = 1.1  # two windows become one unless it is this much larger than both together


def windows_around(boxes: Array, person_heights: Array) -> Array:
    reach = np.maximum(sizes(boxes), LEAST_SIZE * person_heights[:, None]) / 2 + MARGIN * person_heights[:, None]
    return np.c_[centres(boxes) - reach, centres(boxes) + reach]


def crowd_zooms(boxes: Array) -> Array:
    return np.where((overlap(boxes, boxes) > CROWDED).sum(1) > 1, CROWD_ZOOM, 1.0)


def crops_of(windows: Array, scales: Array, size: tuple[int, int]) -> list[Crop]:
    """`size` is the picture's. Windows that overlap much are merged, at the larger of their scales."""
    windows = windows.clip(0, [*size, *size])
    in_view = (sizes(windows) >= THINNEST).all(1)
    windows, scales = windows[in_view], scales[in_view]
    while len(windows) > 1:
        starts, ends = np.hsplit(windows, 2)
        unions = np.concatenate([np.minimum(starts[:, None], starts), np.maximum(ends[:, None], ends)], 2)
        own = areas(windows) * scales**2
        growth = areas(unions) * np.maximum(scales[:, None], scales) ** 2 / (own[:, None] + own)
        np.fill_diagonal(growth, np.inf)
        first, second = np.unravel_index(growth.argmin(), growth.shape)
        if growth[first, second] > MERGE_GROWTH:
            break
        windows[first], scales[first] = unions[first, second], max(scales[first], scales[second])
        windows, scales = np.delete(windows, second, 0), np.delete(scales, second)
    # Even corners keep the colour planes of a video frame in step with its brightness.
    regions = np.where(windows == [0, 0, *size], windows, windows // 2 * 2).astype(int).tolist()
    return [Crop(tuple(region), scale) for region, scale in zip(regions, scales.tolist(), strict=True)]
