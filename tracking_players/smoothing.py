"""Local linear regression over time, which gives a smooth value and its rate of change without lag."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array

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
    near = times.searchsorted(times)[:, None] + np.arange(-reach, reach + 1)
    exists, near = (near >= 0) & (near < len(times)), near.clip(0, len(times) - 1)
    offsets = times[near] - times[:, None]
    kernel = exists * weights[near] * (np.exp(-0.5 * (offsets / width_s) ** 2) + 1e-30)
    kernel /= kernel.sum(1, keepdims=True)
    mean_offset = (kernel * offsets).sum(1, keepdims=True)
    variance = (kernel * (offsets - mean_offset) ** 2).sum(1, keepdims=True)
    slopes = np.einsum("tk,tkd->td", kernel * (offsets - mean_offset), values[near]) / (variance + 1e-6)
    means = np.einsum("tk,tkd->td", kernel, values[near])
    return Line(means - slopes * mean_offset, slopes, np.sqrt(variance.ravel()))
