"""How a free ball moves."""

import math

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.types import BALL_RADIUS, GRAVITY, VX, VY, VZ, Z

SMALLEST_BOUNCE = 0.6  # m/s; below this the ball stays down


@kernel
def fly(state: Array, step_s: float, drag: float, restitution: float, grip: float) -> None:
    """Advance (x, y, z, vx, vy, vz) in place under gravity and quadratic drag, bouncing on the grass."""
    speed = np.sqrt(state[VX] ** 2 + state[VY] ** 2 + state[VZ] ** 2)
    keep = 1 / (1 + drag * speed * step_s)
    for axis in range(3):
        after = state[VX + axis] * keep - (GRAVITY * step_s if axis == Z else 0.0)
        state[axis] += (state[VX + axis] + after) / 2 * step_s
        state[VX + axis] = after
    if state[Z] < BALL_RADIUS:
        if -state[VZ] * restitution > SMALLEST_BOUNCE:
            state[Z] = BALL_RADIUS + (BALL_RADIUS - state[Z]) * restitution
            state[VX], state[VY], state[VZ] = state[VX] * grip, state[VY] * grip, -state[VZ] * restitution
        else:
            state[Z], state[VZ] = BALL_RADIUS, 0.0


def roll(state: Array, step_s: float, friction: float, drag: float = 0.0) -> Array:
    """(x, y, vx, vy) after one Runge-Kutta step with constant friction against the motion, until the ball stops."""
    x, y, vx, vy = state.tolist()
    speed = float(np.hypot(vx, vy))
    if speed == 0 or not math.isfinite(speed):
        return state.copy()

    def acceleration(at_speed: float) -> float:
        return -friction - drag * (at_speed * at_speed)

    # Friction never turns the ball, so the step is taken along its direction of travel.
    k1 = acceleration(speed)
    step = min(step_s, speed / -k1) if friction > 0 else step_s
    k2 = acceleration(speed + k1 * step / 2)
    k3 = acceleration(speed + k2 * step / 2)
    k4 = acceleration(speed + k3 * step)
    distance = step * (speed + step * (k1 + k2 + k3) / 6)
    after = max(speed + step * (k1 + 2 * k2 + 2 * k3 + k4) / 6, 0.0)
    along_x, along_y = vx / speed, vy / speed
    return np.array([x + along_x * distance, y + along_y * distance, along_x * after, along_y * after])
