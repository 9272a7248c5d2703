"""Local linear regression over time, which gives a smooth value and its rate of change without lag."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from tracking_players.tracking.ground import TOP_SPEED

MIN_SPAN_S = 0.09  # the spread in time of the detections that a speed needs
KERNEL_REACH = 3  # standard deviations, beyond which a Gaussian's weight is negligible


class Line(NamedTuple):
    values: Array  # (n, d)
    slopes: Array  # (n, d), per second
    span_s: Array  # (n,) standard deviation of the times that each line rests on


def local_line(times: Array, values: Array, width_s: float, weights: Array) -> Line:
    """At each of the ascending `times`, the Gaussian-weighted line through `values` (n, d)."""
    reach_s = KERNEL_REACH * width_s
    most_within_reach = int((times.searchsorted(times + reach_s) - times.searchsorted(times - reach_s)).max())
    reach = min(most_within_reach // 2 + 2, len(times))
    times, values, weights = (np.array(part, float, order="C") for part in (times, values, weights))
    return Line(*_fit_lines(times, values, weights, float(width_s), times.searchsorted(times), reach))


def motion_along(times: Array, path: Line, width_s: float) -> Array:
    """Speeds and accelerations (2, n) of a smoothed path. NaN where too few detections or a jump leave them unknown."""
    speeds = np.linalg.norm(path.slopes, axis=1)
    known = (path.span_s >= min(MIN_SPAN_S, width_s / 2)) & (speeds <= TOP_SPEED)
    accelerations = local_line(times, speeds[:, None], width_s / 2, known + 1e-9).slopes.ravel()
    return np.where(known, [speeds, accelerations], np.nan)


@kernel(error_model="numpy")
def _fit_lines(
    times: Array, values: Array, weights: Array, width_s: float, middles: Array, reach: int
) -> tuple[Array, Array, Array]:
    means, slopes = np.zeros(values.shape), np.zeros(values.shape)
    spans_s, shares = np.empty(len(times)), np.empty(len(times))
    for t in range(len(times)):
        first, stop = max(middles[t] - reach, 0), min(middles[t] + reach + 1, len(times))
        total = mean_offset = variance = 0.0
        for k in range(first, stop):
            shares[k] = weights[k] * (np.exp(-0.5 * ((times[k] - times[t]) / width_s) ** 2) + 1e-30)
            total, mean_offset = total + shares[k], mean_offset + shares[k] * (times[k] - times[t])
        mean_offset /= total
        for k in range(first, stop):
            share, offset = shares[k] / total, times[k] - times[t] - mean_offset
            variance += share * offset**2
            for axis in range(values.shape[1]):
                means[t, axis] += share * values[k, axis]
                slopes[t, axis] += share * offset * values[k, axis]
        for axis in range(values.shape[1]):
            slopes[t, axis] /= variance + 1e-6
            means[t, axis] -= slopes[t, axis] * mean_offset
        spans_s[t] = np.sqrt(variance)
    return means, slopes, spans_s
