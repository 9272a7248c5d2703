"""How far a path may be from the ball because it follows something else, which its covariance cannot tell.

A path is confirmed where convincing candidates lie on it. It is proven where it also moves as no boot or mark does.
"""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import BIRTH, HELD, LOST, SEED
from filter.types import VX, VY, VZ

CONFIRMED_S = 0.15  # a hypothesis whose `unconfirmed_s` is below this counts as confirmed
NEVER_CONFIRMED_S = 5.0  # a newborn's `unconfirmed_s`, and its upper limit
PROVING_SPEED = 5.0  # m/s
BOOT_CONFIDENCE = 0.5  # a boot can look this convincing frame after frame, so a slow ball must look better
JUMP_SHARE = 0.5  # of the way to where the ball turns up next: either of the two places may be the wrong one


@kernel
def starts_afresh(ball: Record) -> bool:
    """Its state is not predicted from its parent's."""
    return ball.action in (BIRTH, SEED) or ball.motion == LOST


@kernel
def outruns_clutter(ball: Record) -> bool:
    return ball.motion < HELD and ball.mean[VX] ** 2 + ball.mean[VY] ** 2 + ball.mean[VZ] ** 2 > PROVING_SPEED**2


@kernel
def is_proven(ball: Record) -> bool:
    return outruns_clutter(ball) and ball.unconfirmed_s < CONFIRMED_S


@kernel
def confirm(ball: Record, confidence: float, dt: float) -> None:
    """Update `unconfirmed_s` for a step whose detection had this confidence, or 0 without one."""
    ball.confidence = confidence
    if not outruns_clutter(ball):
        confidence = max(confidence - BOOT_CONFIDENCE, 0.0) / (1 - BOOT_CONFIDENCE)
    ball.unconfirmed_s = min(ball.unconfirmed_s + dt, NEVER_CONFIRMED_S) * (1 - confidence)


@kernel
def association_error(generations: Array, slots: Array, ranks: Array, steps_s: Array, stray_speed: float) -> float:
    """Metres, at the start of a path: how far the ball may have strayed while unconfirmed, or a jump that follows."""
    first, until_s = generations[slots[0], ranks[0]], 0.0
    stray_s, jump, tied = first.unconfirmed_s, 0.0, False
    for k in range(len(slots)):
        ball = generations[slots[k], ranks[k]]
        if k and starts_afresh(ball):
            for axis in range(3 if ball.motion != LOST else 0):
                jump += (ball.mean[axis] - generations[slots[k - 1], ranks[k - 1]].mean[axis]) ** 2
            break
        until_s += steps_s[slots[k]] if k else 0.0
        if not tied and ball.unconfirmed_s < CONFIRMED_S:  # as for a random walk that is tied down at both ends
            stray_s, tied = stray_s * until_s / (stray_s + until_s + 1e-9), True
        if is_proven(ball):
            break
    return max(stray_speed * (stray_s - CONFIRMED_S), JUMP_SHARE * np.sqrt(jump))
