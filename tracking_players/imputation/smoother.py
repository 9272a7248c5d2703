"""A Rauch-Tung-Striebel smoother for one axis of the pitch, with the sums that fitting its model by EM needs."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from common.arrays import Array


class Step(NamedTuple):
    """state[t + 1] = transition @ state[t] + drift + noise"""

    transition: Array  # (d, d)
    drift: Array  # (d,)
    noise: Array  # (d, d) covariance


class LinearModel(NamedTuple):
    usual: Step
    restart: Step  # across an edit
    first_mean: Array  # (d,)
    first_covariance: Array  # (d, d)


class Evidence(NamedTuple):
    """Independent measurements of the state's first m components. A precision of 0 is no measurement."""

    values: Array  # (steps, m)
    precisions: Array  # (steps, m)
    jumps: Array  # (steps, m) variance that is added on the way to a step, where motion is known not to be continuous
    restarts: Array  # (steps,) whether the way to a step is the model's `restart`


class Smoothed(NamedTuple):
    means: Array  # (steps, d)
    variances: Array  # (steps, d)
    before: Array  # (d, d) covariance of state[t], summed over the steps that were counted
    after: Array  # the same of state[t + 1]
    across: Array  # and of state[t + 1] with state[t]


def smooth(model: LinearModel, evidence: Evidence, counted: Array) -> Smoothed:
    """`counted` marks the steps whose way to the next goes into the sums."""
    means, covariances = _filter(model, evidence)
    variances, later = np.empty_like(means), covariances[-1]
    variances[-1] = later.diagonal()
    before, after, across = np.zeros((3, *later.shape))
    for t in reversed(range(len(means) - 1)):
        mean, moved, predicted = _predict(model, evidence, t, means[t], covariances[t])
        gain = cho_solve(cho_factor(predicted, check_finite=False), moved, check_finite=False).T
        means[t] += gain @ (means[t + 1] - mean)
        lagged = later @ gain.T
        now = covariances[t] + gain @ (lagged - moved)
        if counted[t]:
            before, after, across = before + now, after + later, across + lagged
        variances[t], later = now.diagonal(), (now + now.T) / 2
    return Smoothed(means, variances, before, after, across)


def _predict(
    model: LinearModel, evidence: Evidence, t: int, mean: Array, covariance: Array
) -> tuple[Array, Array, Array]:
    """The mean at t + 1, its covariance with the state at t, and its own."""
    step = model.restart if evidence.restarts[t + 1] else model.usual
    moved = step.transition @ covariance
    predicted = moved @ step.transition.T + step.noise
    measured = np.arange(evidence.jumps.shape[1])
    predicted[measured, measured] += evidence.jumps[t + 1]
    return step.transition @ mean + step.drift, moved, predicted


def _filter(model: LinearModel, evidence: Evidence) -> tuple[Array, Array]:
    mean, covariance = model.first_mean, model.first_covariance
    means, covariances = (np.empty((len(evidence.values), *part.shape)) for part in (mean, covariance))
    for t, (values, precisions) in enumerate(zip(evidence.values, evidence.precisions, strict=True)):
        if t:
            mean, _, covariance = _predict(model, evidence, t - 1, mean, covariance)
        if len(known := np.flatnonzero(precisions)):
            rows = covariance[known]
            spread = cho_factor(rows[:, known] + np.diag(1 / precisions[known]), check_finite=False)
            gain = cho_solve(spread, rows, check_finite=False).T
            mean, covariance = mean + gain @ (values[known] - mean[known]), covariance - gain @ rows
        means[t], covariances[t] = mean, (covariance := (covariance + covariance.T) / 2)
    return means, covariances
