"""Kalman filters for tracks, many at once: every axis is its own chain of position and derivatives."""

import math

import numpy as np

from common.arrays import Array


def freshness(unseen_s: Array | float, periods: float, period_s: float) -> Array:
    """1 for a track just seen, falling by a factor e in `periods` sensor periods."""
    return np.exp(-np.asarray(unseen_s) / (periods * period_s))


def predict(mean: Array, covariance: Array, step_s: float, noise: Array | float) -> tuple[Array, Array]:
    """Advance means (..., n) and covariances (..., n, n). `noise` (...) is white noise on the last derivative."""
    n = mean.shape[-1]
    transition = np.array(
        [[step_s ** (j - i) / math.factorial(j - i) if j >= i else 0 for j in range(n)] for i in range(n)]
    )
    orders = np.arange(n)[::-1]
    scale, powers = np.array([1 / math.factorial(k) for k in orders]), orders[:, None] + orders + 1
    process = np.outer(scale, scale) * step_s**powers / powers
    return mean @ transition.T, transition @ covariance @ transition.T + np.square(noise)[..., None, None] * process


def update(mean: Array, covariance: Array, measured: Array, variance: Array | float) -> tuple[Array, Array]:
    """Correct with measured positions (...) of the given variance."""
    gain = covariance[..., 0] / (covariance[..., 0, 0] + variance)[..., None]
    return mean + gain * (measured - mean[..., 0])[..., None], covariance - gain[..., None] * covariance[
        ..., None, 0, :
    ]
