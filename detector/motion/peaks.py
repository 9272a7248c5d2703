"""From the motion network's maps to ball candidates."""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from detector.motion.cue import STRIDE

MIN_SCORE = 0.1
PEAK_REACH = 2  # cells each way; a streak spans several, and is one candidate


def peaks_of(maps: Array) -> Array:
    """Of each image's logits and offsets (n, 3, rows, columns): the image's index and a candidate's row, best first."""
    peaks = np.empty((maps[:, 0].size, 5))
    peaks = peaks[: _find_peaks(np.ascontiguousarray(maps, np.float32), peaks)]
    return peaks[(-peaks[:, -1]).argsort(kind="stable")]


@kernel
def _find_peaks(maps: Array, peaks: Array) -> int:
    (images, _, rows, columns), count, least = maps.shape, 0, math.log(MIN_SCORE / (1 - MIN_SCORE))
    for image in range(images):
        for row in range(rows):
            for column in range(columns):
                logit = maps[image, 0, row, column]
                is_peak = logit > least
                if is_peak:
                    for y in range(max(row - PEAK_REACH, 0), min(row + PEAK_REACH + 1, rows)):
                        for x in range(max(column - PEAK_REACH, 0), min(column + PEAK_REACH + 1, columns)):
                            is_peak = is_peak and logit >= maps[image, 0, y, x]
                if is_peak:
                    peak, count = peaks[count], count + 1
                    peak[0], peak[3], peak[4] = image, np.nan, 1 / (1 + math.exp(-np.float64(logit)))
                    peak[1] = (column + maps[image, 1, row, column] + 0.5) * STRIDE
                    peak[2] = (row + maps[image, 2, row, column] + 0.5) * STRIDE
    return count
