"""Chooses the next generation from the scored pairings: near-duplicates merge, and the best survive."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import TIE, Record, best_first
from filter.kalman.layout import CONTINUE, FLYING, HELD, HYPOTHESIS, LIFT, LOST, NONE, STATE_SIZE, SWERVE
from filter.kalman.sensing.association_uncertainty import confirm
from filter.kalman.sensing.measurement import limit_speed, update

KEEP_RANGE = 26.0  # log score below the best at which a hypothesis is dropped
LEAST_LOG_WEIGHT = -500.0  # keeps a weight above 0 in floating point
TRIED_PER_PLACE = 5  # pairings tried for each place in the beam; most merge
# An alternative is the best pairing of a measurement, or a newborn hypothesis.
PLACES_PER_ALTERNATIVE = 3  # a third of the beam is reserved for them
ALTERNATIVE_RANK, ALTERNATIVE_RANGE = 3.0, 40.0  # log scores below the best: the priority they get, and the limit
NEWBORN_PATIENCE_S = 0.1  # a newborn that goes unseen for longer was clutter
LEAST_MERGE_VARIANCE = 0.003  # added to each variance, so that very sure hypotheses still merge
MERGE_VARIANCE_RATIO = 3.0  # hypotheses whose variances differ by more do not merge, even with the same mean


def entry_order(pairings: Array, predictions: Array, measurements: int, width: int) -> Array:
    """Indices of the pairings worth trying, in the order of their scores but with places reserved for alternatives.

    Otherwise variants of one wrong track fill the beam, and a candidate that it does not explain is never followed up.
    """
    priorities = pairings["score"] - pairings["score"].max()
    behind = _alternatives(pairings, predictions, priorities, measurements)
    priorities[behind[best_first(priorities[behind])[: width // PLACES_PER_ALTERNATIVE]]] = -ALTERNATIVE_RANK
    (close,) = (priorities > -KEEP_RANGE).nonzero()
    return close[best_first(priorities[close])[: TRIED_PER_PLACE * width]]


@kernel
def _alternatives(pairings: Array, predictions: Array, priorities: Array, measurements: int) -> Array:
    """Indices of the alternatives that are far enough behind the best pairing to need a reserved place."""
    leaders, is_behind = np.full(measurements, NONE), np.zeros(len(pairings), np.bool_)
    for i in range(len(pairings)):
        k = pairings[i].measurement
        if k != NONE and (leaders[k] == NONE or pairings[i].score > pairings[leaders[k]].score):
            leaders[k] = i
    for i in range(len(pairings)):
        if -ALTERNATIVE_RANGE < priorities[i] < -ALTERNATIVE_RANK:
            k, ball = pairings[i].measurement, predictions[pairings[i].prediction]
            lately_seen = k != NONE or ball.unseen_s < NEWBORN_PATIENCE_S
            is_newborn = ball.newborn_s > 0 and ball.action == CONTINUE and lately_seen
            is_behind[i] = is_newborn or (k != NONE and leaders[k] == i)
    return is_behind.nonzero()[0]


@kernel
def merge(
    entrants: Array,
    predictions: Array,
    measurements: Array,
    view: Record,
    dt: float,
    searched: bool,
    box: Array,
    width: int,
) -> tuple[Array, Array]:
    """Update each entrant, a pairing, and merge near-duplicates. Returns up to `width` hypotheses and their weights."""
    kept, weights = np.empty(width + 1, HYPOTHESIS), np.zeros(width)  # each entrant is prepared in the next free place
    filled, p, gain = 0, box[0], np.zeros(STATE_SIZE)
    for i in range(len(entrants)):
        kept[filled] = predictions[entrants[i].prediction]
        ball, k, score = kept[filled], entrants[i].measurement, entrants[i].score
        ball.measurement, ball.newborn_s = k, max(ball.newborn_s - dt, 0.0)
        if k != NONE:
            score += update(ball, measurements[k], view, p, gain) + limit_speed(ball, p, gain)
            ball.association, ball.waiting, ball.unseen_s = k, 0, 0.0
        else:
            ball.association, ball.unseen_s = NONE if searched else ball.association, ball.unseen_s + dt
        confirm(ball, 0.0 if k == NONE else measurements[k].confidence, dt)
        place = 0
        while place < filled and not _alike(kept[place], ball, p.merge_distance**2):
            place += 1
        if place < width:
            weight = np.exp(max(score - entrants[0].score, LEAST_LOG_WEIGHT))
            if weight > weights[place] * (1 + TIE):
                kept[place] = ball
            weights[place], filled = weights[place] + weight, max(filled, place + 1)
    return kept[:filled], weights[:filled]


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
