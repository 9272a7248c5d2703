"""Rauch-Tung-Striebel smoothing along one path of the beam, so that a landing corrects the flight before it."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from common.linear import solve_in_place
from filter.beam import Beam, Record
from filter.config import boxed
from filter.kalman.gaussian import copy_covariance, copy_gaussian
from filter.kalman.layout import HYPOTHESIS, NONE, STATE_SIZE
from filter.kalman.motion.actions import condition
from filter.kalman.motion.dynamics import AXIS_STEP, kept_share, make_transition, move_columns, predict
from filter.kalman.motion.grass import cut_at_grass
from filter.kalman.sensing.association_uncertainty import starts_afresh

LEAST_VARIANCE = 1e-12  # a state that is known exactly, such as a rolling ball's height, must not divide by zero
SPREAD_HORIZON_S = 4.0  # what is seen later hardly narrows a spread, and covariances are nearly all of the work

# From a parent to its child of that `rank`: the parent given the child's action, the prediction, and the smoother's
# gain, transposed.
LINK = np.dtype(
    [
        ("rank", np.int64),
        ("conditioned", HYPOTHESIS),
        ("predicted", HYPOTHESIS),
        ("gain", float, (STATE_SIZE, STATE_SIZE)),
    ]
)


class Smoother:
    """Keeps one link per generation, since the best path changes little from frame to frame."""

    def __init__(self, beam: Beam, parameters: Record) -> None:
        self._beam, self._box = beam, boxed(parameters)
        self._links = np.zeros(len(beam.generations), LINK)

    def forget(self, slot: int) -> None:
        self._links["rank"][slot] = NONE

    def smooth(self, slots: Array, ranks: Array) -> tuple[Array, Array]:
        """Smoothed means along a path, and the smoothed covariance at its start."""
        path = self._beam.generations, slots, ranks, self._beam.steps_s, self._links
        _link_path(*path, self._box)
        return _smooth(*path)


@kernel
def _link_path(generations: Array, slots: Array, ranks: Array, steps_s: Array, links: Array, box: Array) -> None:
    p, transition, gain = box[0], np.zeros(3, AXIS_STEP), np.zeros(STATE_SIZE)
    for k in range(1, len(slots)):
        parent, child = generations[slots[k - 1], ranks[k - 1]], generations[slots[k], ranks[k]]
        link, dt = links[slots[k]], steps_s[slots[k]]
        if link.rank == ranks[k] or starts_afresh(child):
            continue
        link.rank, link.predicted = ranks[k], child
        ball = link.predicted
        copy_gaussian(parent, ball)
        condition(ball, parent.motion, dt, p, gain)
        make_transition(ball, dt, p, transition)
        link.conditioned = ball
        for i in range(STATE_SIZE):
            for j in range(STATE_SIZE):
                link.gain[i, j] = ball.covariance[i, j] * kept_share(ball, transition, i)
        move_columns(link.gain, transition)
        predict(ball, p, transition)
        solve_in_place(ball.covariance.copy(), link.gain, LEAST_VARIANCE)


@kernel
def _smooth(generations: Array, slots: Array, ranks: Array, steps_s: Array, links: Array) -> tuple[Array, Array]:
    scratch, gain, means = np.zeros(2, HYPOTHESIS), np.zeros(STATE_SIZE), np.empty((len(slots), STATE_SIZE))
    smoothed, last, horizon, ahead_s = scratch[0], len(slots) - 1, 0, 0.0
    while horizon < last and ahead_s < SPREAD_HORIZON_S:
        horizon += 1
        ahead_s += steps_s[slots[horizon]]
    for k in range(last, -1, -1):
        filtered = generations[slots[k], ranks[k]]
        if k == last or starts_afresh(generations[slots[k + 1], ranks[k + 1]]):
            copy_gaussian(filtered, smoothed)
            if filtered.aloft < 0:
                cut_at_grass(smoothed, gain)
        else:
            _step_mean_back(smoothed, links[slots[k + 1]], scratch[1])
            if k < horizon:
                _step_covariance_back(smoothed, links[slots[k + 1]], scratch[1])
            elif k == horizon:
                copy_covariance(filtered, smoothed)
        for i in range(STATE_SIZE):
            means[k, i] = smoothed.mean[i]
    return means, smoothed.covariance.copy()


@kernel(fastmath=True)
def _step_mean_back(smoothed: Record, link: Record, partial: Record) -> None:
    """mean = conditioned + G · (mean - predicted)"""
    for i in range(STATE_SIZE):
        shift = 0.0
        for m in range(STATE_SIZE):
            shift += link.gain[m, i] * (smoothed.mean[m] - link.predicted.mean[m])
        partial.mean[i] = shift
    for i in range(STATE_SIZE):
        smoothed.mean[i] = link.conditioned.mean[i] + partial.mean[i]


@kernel(fastmath=True)
def _step_covariance_back(smoothed: Record, link: Record, partial: Record) -> None:
    """As for the mean, with G on both sides."""
    gain, conditioned, predicted = link.gain, link.conditioned, link.predicted
    for i in range(STATE_SIZE):
        for j in range(STATE_SIZE):
            change = 0.0
            for m in range(STATE_SIZE):
                change += gain[m, i] * (smoothed.covariance[m, j] - predicted.covariance[m, j])
            partial.covariance[i, j] = change
    for i in range(STATE_SIZE):
        for j in range(STATE_SIZE):
            change = 0.0
            for m in range(STATE_SIZE):
                change += partial.covariance[i, m] * gain[m, j]
            smoothed.covariance[i, j] = conditioned.covariance[i, j] + change
