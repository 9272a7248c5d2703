"""Predicts one step of a hypothesis. Given its action, a step is linear and Gaussian, so a path smooths exactly."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import (
    BOUNCE,
    CARRIED,
    CURL,
    DEFLECT,
    FLYING,
    HELD,
    LAND,
    LIFT,
    ROLLING,
    SHOT,
    SKIMMING,
    SLIP,
    STATE_SIZE,
    SWERVE,
)
from filter.kalman.motion.actions import impulse
from filter.kalman.motion.goal import is_in_goal
from filter.types import BALL_RADIUS, GRAVITY, VX, VY, X, Z

# A transition has one of these per axis. First the action's impulse changes the velocity v; then the motion gives
# p' = pp·p + pv·v + p_offset and v' = vp·p + vv·v + v_offset + from_spin·spin, where spin is the lift or
# the swerve. Noises are variances.
_IMPULSE = "kept", "added", "added_noise"
_MOTION = "pp", "pv", "vp", "vv", "from_spin", "p_offset", "v_offset", "p_noise", "v_noise"
AXIS_STEP = np.dtype([(name, float) for name in _IMPULSE + _MOTION])

# Buffeting grows with speed: a flight's noise is `flight_noise` times this share, plus 1 for each so many m/s.
SLOW_FLIGHT_NOISE, FLIGHT_NOISE_SPEED = 0.5, 25.0
STRAIGHT_SWERVE = 0.01  # radians a second, for a ball that was not hit to bend
SPRING_DAMPING = 1.4  # twice the damping ratio: a held ball settles without swinging round its player
STIFFEST_SPRING = 0.5  # radians a step; beyond this the step is unstable
IN_THE_NET_S, NET_BRAKING = 0.1, 6.0  # a ball that vanishes in the goal stops there, and does not roll out at the side
CREEPING_SPEED = 0.5  # m/s; below this friction fades, so that it never turns the ball back
ROLLING_HEIGHT, ROLLING_SPREAD, ROLLING_MEMORY_S = BALL_RADIUS + 0.005, 0.015, 0.1  # metres: bumps in the turf
CARRY_HEIGHT, CARRY_SPREAD = 1.4, 0.5  # metres: from the waist to above the head
LANDING_VARIANCE = 0.01  # m² of height, for the hops that follow
LEAST_VARIANCE, LEAST_SWERVE_VARIANCE = 1e-4, 1e-7  # keep the covariance invertible for the smoother


@kernel(fastmath=True)
def make_transition(ball: Record, dt: float, p: Record, transition: Array) -> None:
    """The linear step for the hypothesis's action and motion."""
    dt, squared_speed = dt * (2 if ball.action == SLIP else 1), 0.0
    for axis in range(3):
        step = transition[axis]
        step.kept, step.added, spread = impulse(ball, axis, p)
        step.added_noise = spread**2
        squared_speed += (ball.mean[VX + axis] * step.kept + step.added) ** 2
    braking, pull, noise = _forces(ball, np.sqrt(squared_speed), dt, p)
    keep = np.exp(-braking * dt)
    for axis in range(3):
        step = transition[axis]
        step.vp, step.vv, step.v_offset, step.from_spin = -pull * dt, keep, 0.0, 0.0
        step.v_noise, step.p_noise = noise**2 * dt, noise**2 * dt**3 / 3
        if ball.motion >= HELD and axis != Z:
            step.v_offset = pull * dt * ball.player_place[axis] + (1 - keep) * ball.player_velocity[axis]
        elif ball.motion == FLYING and axis == Z:
            step.v_offset, step.from_spin = -GRAVITY * dt, dt
        elif ball.motion == FLYING and ball.action < BOUNCE:
            step.from_spin = (-ball.mean[VY] if axis == X else ball.mean[VX]) * dt
        step.pp, step.pv, step.p_offset = 1 + step.vp * dt / 2, (1 + keep) * dt / 2, step.v_offset * dt / 2
    if ball.motion != FLYING:
        _hold_height(ball, dt, p, transition[Z])
    elif ball.action == BOUNCE:
        _mirror_in_grass(p.restitution, transition[Z])


@kernel(fastmath=True)
def _forces(ball: Record, speed: float, dt: float, p: Record) -> tuple[float, float, float]:
    """Braking per second, the pull towards the holder per second², and the velocity's noise per root second."""
    if ball.motion == FLYING:
        return p.drag * speed, 0.0, p.flight_noise * (SLOW_FLIGHT_NOISE + speed / FLIGHT_NOISE_SPEED)
    if ball.motion >= HELD:  # a damped spring ties the ball to its player
        spring = min(p.held_spring, STIFFEST_SPRING / dt)
        return SPRING_DAMPING * spring, spring**2, p.held_noise
    if ball.unseen_s > IN_THE_NET_S and is_in_goal(ball, p):
        return NET_BRAKING, 0.0, p.roll_noise
    braking = p.rolling_friction / max(speed, CREEPING_SPEED) + p.rolling_drag * speed
    return braking, 0.0, (p.roll_noise if ball.motion == ROLLING else p.skim_noise) * ball.crowding


@kernel(fastmath=True)
def _hold_height(ball: Record, dt: float, p: Record, up: Record) -> None:
    """Outside a flight the height has no velocity: it strays around the motion's usual one."""
    if ball.motion == ROLLING:
        height, spread, memory_s = ROLLING_HEIGHT, ROLLING_SPREAD, ROLLING_MEMORY_S
    elif ball.motion == SKIMMING:
        height, spread, memory_s = p.skim_height, p.skim_spread, p.height_memory
    elif ball.motion == CARRIED:
        height, spread, memory_s = CARRY_HEIGHT, CARRY_SPREAD, p.height_memory
    else:
        height, spread, memory_s = p.held_height, p.held_spread, p.held_memory
    memory = np.exp(-dt / memory_s)
    up.pp, up.pv, up.vp, up.vv, up.v_noise = memory, 0.0, 0.0, 0.0, LEAST_VARIANCE
    up.p_offset = height * (1 - memory)
    up.p_noise = spread**2 * (1 - memory**2) + (LANDING_VARIANCE if ball.action == LAND else 0.0)


@kernel(fastmath=True)
def _mirror_in_grass(restitution: float, up: Record) -> None:
    """The part of a step that would lie below the grass is a bounce above it."""
    up.pp, up.pv, up.vv = -restitution * up.pp, -restitution * up.pv, -restitution * up.vv
    up.v_offset, up.from_spin = -restitution * up.v_offset, -restitution * up.from_spin
    up.p_offset = -restitution * up.p_offset + BALL_RADIUS * (1 + restitution)


@kernel
def kept_share(ball: Record, transition: Array, i: int) -> float:
    """The factor by which the action multiplies component `i` of the state."""
    if i >= LIFT:
        return 0.0 if ball.action >= BOUNCE else 1.0
    return transition[i - VX].kept if i >= VX else 1.0


@kernel(fastmath=True)
def move_columns(matrix: Array, transition: Array) -> None:
    """Multiply each column, a state vector, by the motion's matrix, in place."""
    for axis in range(3):
        step, spin = transition[axis], LIFT if axis == Z else SWERVE
        for k in range(STATE_SIZE):
            position, velocity = matrix[axis, k], matrix[VX + axis, k]
            matrix[axis, k] = step.pp * position + step.pv * velocity
            matrix[VX + axis, k] = step.vp * position + step.vv * velocity + step.from_spin * matrix[spin, k]


@kernel(fastmath=True)
def _apply_impulse(ball: Record, p: Record, transition: Array) -> None:
    mean, covariance = ball.mean, ball.covariance
    swerve_spread = (
        p.corner_swerve if ball.action == CURL else p.shot_swerve if ball.action == SHOT else STRAIGHT_SWERVE
    )
    for i in range(VX, STATE_SIZE):
        keep = kept_share(ball, transition, i)
        mean[i] *= keep
        for j in range(STATE_SIZE):
            covariance[i, j] *= keep
            covariance[j, i] *= keep
        if i < LIFT:
            mean[i] += transition[i - VX].added
            covariance[i, i] += transition[i - VX].added_noise
        elif keep == 0:
            covariance[i, i] = (p.lift_spread if i == LIFT else swerve_spread) ** 2


@kernel(fastmath=True)
def predict(ball: Record, p: Record, transition: Array) -> None:
    """Carry the hypothesis's Gaussian through the transition."""
    if ball.action >= DEFLECT:
        _apply_impulse(ball, p, transition)
    mean, covariance = ball.mean, ball.covariance
    move_columns(covariance, transition)
    for axis in range(3):
        step, v, spin = transition[axis], VX + axis, LIFT if axis == Z else SWERVE
        for k in range(STATE_SIZE):  # and then each row
            position, velocity = covariance[k, axis], covariance[k, v]
            covariance[k, axis] = step.pp * position + step.pv * velocity
            covariance[k, v] = step.vp * position + step.vv * velocity + step.from_spin * covariance[k, spin]
        covariance[axis, axis] += step.p_noise
        covariance[v, v] += step.v_noise
        position, velocity = mean[axis], mean[v]
        mean[axis] = step.pp * position + step.pv * velocity + step.p_offset
        mean[v] = step.vp * position + step.vv * velocity + step.from_spin * mean[spin] + step.v_offset
    covariance[LIFT, LIFT] += LEAST_VARIANCE
    covariance[SWERVE, SWERVE] += LEAST_SWERVE_VARIANCE
