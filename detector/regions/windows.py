"""The parts of a picture in which people are expected, as crops that make each of them equally tall."""

import numpy as np

from common.arrays import Array
from common.boxes import centres, sizes
from common.compiled import kernel
from common.matching import overlap
from detector.regions.mosaic import Crop

LEAST_SIZE = np.array([0.4, 0.95])  # width and height, in person heights, since a box may show only part of someone
MARGIN = np.array([0.42, 0.28])  # on each side, in person heights: room for a sudden turn, a stride or a leap
CROWDED, CROWD_ZOOM = 0.08, 1.15  # boxes with this overlap are enlarged by this; more would split people in two
THINNEST = 4  # pixels; a window that the picture's edge clips to less is dropped
MERGE_GROWTH = 1.1  # two windows become one unless it is this much larger than both together


def windows_around(boxes: Array, person_heights: Array) -> Array:
    reach = np.maximum(sizes(boxes), LEAST_SIZE * person_heights[:, None]) / 2 + MARGIN * person_heights[:, None]
    return np.concatenate([centres(boxes) - reach, centres(boxes) + reach], 1)


def crowd_zooms(boxes: Array) -> Array:
    return np.where((overlap(boxes, boxes) > CROWDED).sum(1) > 1, CROWD_ZOOM, 1.0)


def crops_of(windows: Array, scales: Array, size: tuple[int, int]) -> list[Crop]:
    """`size` is the picture's. Windows that overlap much are merged, at the larger of their scales."""
    windows = windows.clip(0, [*size, *size])
    in_view = (sizes(windows) >= THINNEST).all(1)
    windows, scales = windows[in_view], scales[in_view]
    is_kept = np.ones(len(windows), bool)
    while _merge_closest(windows, scales, is_kept):
        pass
    windows, scales = windows[is_kept], scales[is_kept]
    # Even corners keep the colour planes of a video frame in step with its brightness.
    regions = np.where(windows == [0, 0, *size], windows, windows // 2 * 2).astype(int).tolist()
    return [Crop(tuple(region), scale) for region, scale in zip(regions, scales.tolist(), strict=True)]


@kernel
def _merge_closest(windows: Array, scales: Array, is_kept: Array) -> bool:
    """The first of the pair that grows least becomes their union. False if every pair would grow too much."""
    least, first, second, union = np.inf, 0, 0, (0.0, 0.0, 0.0, 0.0)
    for i in range(len(windows)):
        for k in range(i + 1, len(windows)):
            if is_kept[i] and is_kept[k]:
                a, b = windows[i], windows[k]
                left, top, right, bottom = min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])
                own = (a[2] - a[0]) * (a[3] - a[1]) * scales[i] ** 2 + (b[2] - b[0]) * (b[3] - b[1]) * scales[k] ** 2
                growth = (right - left) * (bottom - top) * max(scales[i], scales[k]) ** 2 / own
                if growth < least:
                    least, first, second, union = growth, i, k, (left, top, right, bottom)
    if least > MERGE_GROWTH:
        return False
    for side in range(4):
        windows[first, side] = union[side]
    scales[first], is_kept[second] = max(scales[first], scales[second]), False
    return True
