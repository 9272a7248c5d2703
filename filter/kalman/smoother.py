"""Rauch-Tung-Striebel smoothing along one path of the beam, so that a landing corrects the flight before it."""

from typing import Any

import numpy as np
from numba import njit

from common.arrays import Array
from filter.kalman.dynamics import PLAN_SIZE, at, condition, kept_share, make_plan, predict, transform
from filter.kalman.layout import ACTION, BIRTH, GAUSSIAN_SIZE, LOST, MOTION, N

# A link from a parent to its child: the parent given the child's action, the prediction, and the smoother's gain.
CONDITIONED, PREDICTED, GAIN, LINK_PARTS = range(4)


@njit(cache=True, fastmath=True)
def _solve(matrix: Array, right: Array) -> None:
    """Overwrite `right` with matrix⁻¹ · right. Both are covariance blocks; `matrix` is positive definite."""
    for i in range(N):
        pivot = 1 / max(matrix[at(i, i)], 1e-12)
        for j in range(N):
            matrix[at(i, j)] *= pivot
            right[at(i, j)] *= pivot
        for k in range(N):
            factor = matrix[at(k, i)] if k != i else 0.0
            for j in range(N):
                matrix[at(k, j)] -= factor * matrix[at(i, j)]
                right[at(k, j)] -= factor * right[at(i, j)]


@njit(cache=True)
def _link(parent: Array, child: Array, dt: float, p: Any, link: Array) -> None:
    row, plan = child.copy(), np.empty((3, PLAN_SIZE))
    row[:GAUSSIAN_SIZE] = parent[:GAUSSIAN_SIZE]
    condition(row, parent[MOTION], dt, p, np.empty(N))
    make_plan(row, dt, p, plan)
    link[CONDITIONED] = row[:GAUSSIAN_SIZE]
    for j in range(N):
        for i in range(N):
            link[GAIN, at(i, j)] = row[at(i, j)] * kept_share(row, plan, i)
        transform(link[GAIN], at(0, j), N, plan)
    predict(row, p, plan)
    link[PREDICTED] = row[:GAUSSIAN_SIZE]
    _solve(row, link[GAIN])  # the gain, transposed


@njit(cache=True, fastmath=True)
def smooth(
    rows: Array, slots: Array, indices: Array, steps_s: Array, parameters: Array, links: Array, linked: Array
) -> tuple[Array, float]:
    """Smoothed means along the path, and the variance of the position at its start.

    `links` caches one link per ring slot; `linked` names the hypothesis that it belongs to, or is -1.
    """
    means, later = np.empty((len(slots), N)), rows[slots[-1], indices[-1], :GAUSSIAN_SIZE].copy()
    means[-1], partial = later[:N], np.empty(GAUSSIAN_SIZE)
    for k in range(len(slots) - 2, -1, -1):
        slot = slots[k + 1]
        parent, child = rows[slots[k], indices[k]], rows[slot, indices[k + 1]]
        if child[ACTION] == BIRTH or child[MOTION] == LOST:
            later[:] = parent[:GAUSSIAN_SIZE]
        else:
            if linked[slot] != indices[k + 1]:
                _link(parent, child, steps_s[slot], parameters[0], links[slot])
                linked[slot] = indices[k + 1]
            conditioned, predicted, gain = links[slot, CONDITIONED], links[slot, PREDICTED], links[slot, GAIN]
            partial[:] = 0.0
            for m in range(N):
                for i in range(N):
                    partial[i] += gain[at(m, i)] * (later[m] - predicted[m])
                    for j in range(N):
                        partial[at(i, j)] += gain[at(m, i)] * (later[at(m, j)] - predicted[at(m, j)])
            for i in range(N):
                later[i] = conditioned[i] + partial[i]
                for j in range(N):
                    later[at(i, j)] = conditioned[at(i, j)]
                for m in range(N):
                    for j in range(N):
                        later[at(i, j)] += partial[at(i, m)] * gain[at(m, j)]
        for i in range(N):
            means[k, i] = later[i]
    return means, later[at(0, 0)] + later[at(1, 1)] + later[at(2, 2)]
