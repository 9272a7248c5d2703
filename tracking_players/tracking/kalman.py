"""Kalman filters for tracks, many at once: every axis is its own chain of position and derivatives."""

import math
from functools import lru_cache

import numpy as np

from common.arrays import Array

POSITION, VELOCITY, ACCELERATION = range(3)  # along a mean's last axis


def freshness(unseen_s: Array | float, periods: float, period_s: float) -> Array:
    """1 for a track just seen, falling by a factor e in `periods` sensor periods."""
    return np.exp(-np.asarray(unseen_s) / (periods * period_s))


def position_variance(covariance: Array) -> Array:
    return covariance[..., POSITION, POSITION]


def predict(mean: Array, covariance: Array, step_s: float, noise: Array | float) -> tuple[Array, Array]:
    """Advance means (..., n) and covariances (..., n, n). `noise` (...) is white noise on the last derivative."""
    transition, unit_process = _step_of(mean.shape[-1], float(step_s))
    process = np.square(noise)[..., None, None] * unit_process
    return mean @ transition.T, transition @ covariance @ transition.T + process


@lru_cache(64)  # a video has few different steps
def _step_of(n: int, step_s: float) -> tuple[Array, Array]:
    """The transition, and the process noise for a noise of 1."""
    transition = np.array(
        [[step_s ** (j - i) / math.factorial(j - i) if j >= i else 0 for j in range(n)] for i in range(n)]
    )
    orders = np.arange(n)[::-1]
    scale, powers = np.array([1 / math.factorial(k) for k in orders]), orders[:, None] + orders + 1
    return transition, np.outer(scale, scale) * step_s**powers / powers


def update(mean: Array, covariance: Array, measured: Array, variance: Array | float) -> tuple[Array, Array]:
    """Correct with measured positions (...) of the given variance."""
    innovation, innovation_variance = measured - mean[..., POSITION], position_variance(covariance) + variance
    gain = covariance[..., POSITION] / innovation_variance[..., None]
    return mean + gain * innovation[..., None], covariance - gain[..., None] * covariance[..., None, POSITION, :]
