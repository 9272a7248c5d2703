"""Kalman updates of a hypothesis's mean and covariance, in place. `gain` is scratch space of STATE_SIZE."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import STATE_SIZE


@kernel(fastmath=True)
def correct(ball: Record, gain: Array, shift: float, shrink: float) -> None:
    """mean += gain · shift; covariance -= gain · gainᵀ · shrink."""
    mean, covariance = ball.mean, ball.covariance
    for i in range(STATE_SIZE):
        mean[i] += gain[i] * shift
        for j in range(STATE_SIZE):
            covariance[i, j] -= gain[i] * gain[j] * shrink


@kernel(fastmath=True)
def measure(ball: Record, axis: int, value: float, noise: float, gain: Array) -> float:
    """Update on state[axis] = value, with variance `noise`. Returns the log expected Gaussian kernel."""
    for i in range(STATE_SIZE):
        gain[i] = ball.covariance[i, axis]
    variance, residual = max(gain[axis], 0.0) + noise, value - ball.mean[axis]
    correct(ball, gain, residual / variance, 1 / variance)
    return 0.5 * (np.log(noise / variance) - residual * residual / variance)


@kernel
def copy_gaussian(source: Record, target: Record) -> None:
    for i in range(STATE_SIZE):
        target.mean[i] = source.mean[i]
    copy_covariance(source, target)


@kernel
def copy_covariance(source: Record, target: Record) -> None:
    for i in range(STATE_SIZE):
        for j in range(STATE_SIZE):
            target.covariance[i, j] = source.covariance[i, j]
