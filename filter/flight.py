"""How a free ball moves."""

import numpy as np
from numba import njit

from common.arrays import Array
from filter.types import BALL_RADIUS, GRAVITY

SMALLEST_BOUNCE = 0.6  # m/s; below this the ball stays down


@njit(cache=True)
def fly(state: Array, step_s: float, drag: float, restitution: float, grip: float) -> None:
    """Advance (x, y, z, vx, vy, vz) in place under gravity and quadratic drag, bouncing on the grass."""
    keep = 1 / (1 + drag * np.sqrt(state[3] ** 2 + state[4] ** 2 + state[5] ** 2) * step_s)
    for axis in range(3):
        after = state[3 + axis] * keep - (GRAVITY * step_s if axis == 2 else 0.0)
        state[axis] += (state[3 + axis] + after) / 2 * step_s
        state[3 + axis] = after
    if state[2] < BALL_RADIUS:
        if -state[5] * restitution > SMALLEST_BOUNCE:
            state[2] = BALL_RADIUS + (BALL_RADIUS - state[2]) * restitution
            state[3], state[4], state[5] = state[3] * grip, state[4] * grip, -state[5] * restitution
        else:
            state[2], state[5] = BALL_RADIUS, 0.0


@njit(cache=True)
def roll(state: Array, step_s: float, friction: float, drag: float = 0.0) -> Array:
    """(x, y, vx, vy) after one Runge-Kutta step with constant friction against the motion, until the ball stops."""
    speed = np.hypot(state[2], state[3])
    if speed == 0:
        return state.copy()
    step = min(step_s, speed / (friction + drag * speed**2)) if friction > 0 else step_s
    # Friction never turns the ball, so the step is taken along its direction of travel.
    k1 = -friction - drag * speed**2
    k2 = -friction - drag * (speed + k1 * step / 2) ** 2
    k3 = -friction - drag * (speed + k2 * step / 2) ** 2
    k4 = -friction - drag * (speed + k3 * step) ** 2
    distance = step * (speed + step * (k1 + k2 + k3) / 6)
    after = max(speed + step * (k1 + 2 * k2 + 2 * k3 + k4) / 6, 0.0)
    x, y = state[2] / speed, state[3] / speed
    return np.array([state[0] + x * distance, state[1] + y * distance, x * after, y * after])
