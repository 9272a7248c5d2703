"""Chooses the next generation from the scored pairings: near-duplicates merge, and the best survive."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import TIE, Record, best_first
from filter.kalman.layout import CONTINUE, FLYING, HELD, LIFT, LOST, NONE, SWERVE
from filter.kalman.sensing.association_uncertainty import confirm
from filter.kalman.sensing.measurement import limit_speed, update

KEEP_RANGE = 26.0  # log score below the best at which a hypothesis is dropped
LEAST_LOG_WEIGHT = -500.0  # keeps a weight above 0 in floating point
TRIED_PER_PLACE = 5  # pairings tried for each place in the beam; most merge
# An alternative is the best pairing of a measurement, or a newborn hypothesis.
PLACES_PER_ALTERNATIVE = 3  # a third of the beam is reserved for them
ALTERNATIVE_RANK, ALTERNATIVE_RANGE = 3.0, 40.0  # log scores below the best: where they queue, and the worst that may
NEWBORN_PATIENCE_S = 0.1  # a newborn that goes unseen for longer was clutter
LEAST_MERGE_VARIANCE = 0.003  # added to each variance, so that very sure hypotheses still merge
MERGE_VARIANCE_RATIO = 3.0  # a much vaguer hypothesis is another one, even with the same mean


def entry_order(pairings: Array, predictions: Array, measurements: int, width: int) -> Array:
    """Indices of the pairings worth trying, in the order of their scores but with places reserved for alternatives.

    Otherwise variants of one wrong track fill the beam, and a candidate that it does not explain is never followed up.
    """
    priorities, close = np.empty(len(pairings)), np.empty(len(pairings), np.int64)
    _prioritise(pairings, predictions, np.full(measurements, NONE), width // PLACES_PER_ALTERNATIVE, close, priorities)
    count = _keep_close(close, priorities)
    return close[best_first(priorities[:count])[: TRIED_PER_PLACE * width]]


@kernel
def _prioritise(
    pairings: Array, predictions: Array, leaders: Array, places: int, behind: Array, priorities: Array
) -> None:
    """Scores relative to the best, with so many alternatives promoted. `leaders` and `behind` are working space."""
    best, count = -np.inf, 0
    for i in range(len(pairings)):
        k, best = pairings[i].measurement, max(best, pairings[i].score)
        if k != NONE and (leaders[k] == NONE or pairings[i].score > pairings[leaders[k]].score):
            leaders[k] = i
    for i in range(len(pairings)):
        k, priorities[i] = pairings[i].measurement, pairings[i].score - best
        if -ALTERNATIVE_RANGE < priorities[i] < -ALTERNATIVE_RANK:
            ball = predictions[pairings[i].prediction]
            lately_seen = k != NONE or ball.unseen_s < NEWBORN_PATIENCE_S
            if (k != NONE and leaders[k] == i) or (ball.newborn_s > 0 and ball.action == CONTINUE and lately_seen):
                count = _queue(behind, count, i, priorities)
    for i in range(min(count, places)):
        priorities[behind[i]] = -ALTERNATIVE_RANK


@kernel
def _queue(queue: Array, count: int, newcomer: int, scores: Array) -> int:
    """Keeps the order of `best_first`, and returns the new length."""
    place = count
    while place and np.rint(scores[queue[place - 1]] * (-1 / TIE)) > np.rint(scores[newcomer] * (-1 / TIE)):
        queue[place], place = queue[place - 1], place - 1
    queue[place] = newcomer
    return count + 1


@kernel
def _keep_close(indices: Array, priorities: Array) -> int:
    """Moves those within range to the front, and returns their number."""
    count = 0
    for i in range(len(priorities)):
        if priorities[i] > -KEEP_RANGE:
            indices[count], priorities[count], count = i, priorities[i], count + 1
    return count


@kernel
def merge(
    entrants: Array,
    predictions: Array,
    measurements: Array,
    view: Record,
    dt: float,
    searched: bool,
    box: Array,
    kept: Array,
    weights: Array,
    gain: Array,
) -> int:
    """Update each entrant, a pairing, and add it to `kept` or to its near-duplicate there. Returns how many are kept.

    `weights` start at 0, one for each place in the beam. `kept` has one place more, in which entrants are prepared.
    """
    filled, p = 0, box[0]
    for i in range(len(entrants)):
        kept[filled] = predictions[entrants[i].prediction]
        ball, k, score = kept[filled], entrants[i].measurement, entrants[i].score
        ball.measurement, ball.newborn_s = k, max(ball.newborn_s - dt, 0.0)
        if k != NONE:
            score += update(ball, measurements[k], view, p, gain) + limit_speed(ball, p, gain)
            ball.association, ball.waiting, ball.unseen_s = k, 0, 0.0
        else:
            ball.association, ball.unseen_s = NONE if searched else ball.association, ball.unseen_s + dt
        confirm(ball, 0.0 if k == NONE else measurements[k].conviction, dt)
        place = 0
        while place < filled and not _alike(kept[place], ball, p.merge_distance**2):
            place += 1
        if place < len(weights):
            weight = np.exp(max(score - entrants[0].score, LEAST_LOG_WEIGHT))
            if weight > weights[place] * (1 + TIE):
                kept[place] = ball
            weights[place], filled = weights[place] + weight, max(filled, place + 1)
    return filled


@kernel(fastmath=True)
def _alike(a: Record, b: Record, squared_limit: float) -> bool:
    if a.motion != b.motion or a.association != b.association:
        return False
    if a.motion == LOST:
        return True
    if a.motion >= HELD and a.player != b.player:
        return False
    for i in range(SWERVE if a.motion == FLYING else LIFT - 1, -1, -1):
        first, second = a.covariance[i, i] + LEAST_MERGE_VARIANCE, b.covariance[i, i] + LEAST_MERGE_VARIANCE
        apart = (a.mean[i] - b.mean[i]) ** 2 > squared_limit * (first + second)
        if apart or max(first, second) > MERGE_VARIANCE_RATIO * min(first, second):
            return False
    return True


@kernel
def rank(kept: Array, weights: Array, order: Array, generation: Array) -> None:
    """Copy the survivors into `generation` in `order`, with scores relative to the first."""
    for i in range(len(order)):
        generation[i] = kept[order[i]]
        generation[i].score = np.log(weights[order[i]] / weights[order[0]])
