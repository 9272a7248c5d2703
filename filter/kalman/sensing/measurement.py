"""The measurement model. The ball lies in two planes through a candidate's ray, which is exactly linear."""

import numpy as np

from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.gaussian import correct
from filter.kalman.geometry import NEAREST_DEPTH
from filter.kalman.layout import ACROSS, DOWN, RAY, STATE_SIZE
from filter.types import VX, VY, VZ, X, Y, Z

GATE = 25.0  # squared standard deviations beyond which a candidate is not this ball
IMPOSSIBLE = -1e9  # as a log density; fastmath knows no infinity
SIZE_GATE = 2.5  # standard deviations at which a size's miss is cut, since a blurred or half-hidden ball is far off
FASTEST_SPREAD = 1.5  # m/s by which a kick may still beat `fastest_ball`
BEHIND_BODY = 2.0  # metres beyond a player, with the errors of both depths
LARGEST_PUSH = 0.1  # share of the depth by which one update's correction for the cone may move the ball

Direction = tuple[float, float, float]


@kernel(fastmath=True)
def _ray_noise(depth: float, view: Record, p: Record) -> float:
    """Variance, in m², of the ball's distance from the ray."""
    return (p.pixel_noise * depth / view.focal) ** 2 + p.position_noise**2


@kernel(fastmath=True)
def _streak(ball: Record, measurement: Record, p: Record) -> tuple[float, float]:
    """The further spread, in metres ACROSS and DOWN, of a candidate that may lie anywhere on a fast ball's streak."""
    axes, across, down = measurement.axes, 0.0, 0.0
    for i in range(3):
        across, down = across + ball.mean[VX + i] * axes[ACROSS, i], down + ball.mean[VX + i] * axes[DOWN, i]
    return across * p.streak_s, down * p.streak_s


@kernel(fastmath=True)
def log_density(ball: Record, measurement: Record, view: Record, p: Record) -> float:
    """Of the measurement, per pixel², if it is this ball."""
    axes, covariance = measurement.axes, ball.covariance
    across = down = depth = across_variance = down_variance = shared = 0.0
    for i in range(3):
        offset = ball.mean[i] - view.position[i]
        across, down = across + offset * axes[ACROSS, i], down + offset * axes[DOWN, i]
        depth += offset * axes[RAY, i]
        for j in range(3):
            across_variance += axes[ACROSS, i] * covariance[i, j] * axes[ACROSS, j]
            shared += axes[ACROSS, i] * covariance[i, j] * axes[DOWN, j]
            down_variance += axes[DOWN, i] * covariance[i, j] * axes[DOWN, j]
    noise, (streak_across, streak_down) = _ray_noise(depth, view, p), _streak(ball, measurement, p)
    across_variance, down_variance = across_variance + noise + streak_across**2, down_variance + noise + streak_down**2
    shared += streak_across * streak_down
    determinant = across_variance * down_variance - shared * shared
    if depth < NEAREST_DEPTH or determinant <= 0:
        return IMPOSSIBLE
    squared = (across**2 * down_variance - 2 * across * down * shared + down**2 * across_variance) / determinant
    if squared > GATE:
        return IMPOSSIBLE
    pixel_area = (depth / view.focal) ** 2
    is_behind = depth > measurement.body_depth + BEHIND_BODY
    return np.log(pixel_area / (2 * np.pi * np.sqrt(determinant))) - squared / 2 + is_behind * measurement.behind_body


@kernel(fastmath=True)
def _sideways(measurement: Record, across: float, down: float) -> Direction:
    axes = measurement.axes
    return (
        across * axes[ACROSS, X] + down * axes[DOWN, X],
        across * axes[ACROSS, Y] + down * axes[DOWN, Y],
        across * axes[ACROSS, Z] + down * axes[DOWN, Z],
    )


@kernel(fastmath=True)
def _along(ball: Record, direction: Direction, view: Record, gain: Array) -> tuple[float, float]:
    """Mean and variance of the position, from the camera, along a unit vector. Fills in its gain."""
    (x, y, z), covariance = direction, ball.covariance
    for i in range(STATE_SIZE):
        gain[i] = covariance[i, X] * x + covariance[i, Y] * y + covariance[i, Z] * z
    mean = variance = 0.0
    for i in range(3):
        mean += (ball.mean[i] - view.position[i]) * direction[i]
        variance += gain[i] * direction[i]
    return mean, max(variance, 0.0)


@kernel
def update(ball: Record, measurement: Record, view: Record, p: Record, gain: Array) -> float:
    """Update on the ray and then on the size. Returns how much the size adds to the log score."""
    ray = measurement.axes[RAY, X], measurement.axes[RAY, Y], measurement.axes[RAY, Z]
    depth, _ = _along(ball, ray, view, gain)
    sharp, (across, down), squared_miss = _ray_noise(depth, view, p), _streak(ball, measurement, p), 0.0
    length = np.hypot(across, down)
    across, down = (across / length, down / length) if length else (1.0, 0.0)
    # The errors along the streak and square to it are independent, so one update can follow the other.
    along_streak, square = _sideways(measurement, across, down), _sideways(measurement, -down, across)
    for direction, noise in ((along_streak, sharp + length**2), (square, sharp)):
        miss, variance = _along(ball, direction, view, gain)
        correct(ball, gain, -miss / (variance + noise), 1 / (variance + noise))
        squared_miss += miss * miss / (variance + noise)
    depth, variance = _along(ball, ray, view, gain)
    if depth < NEAREST_DEPTH:
        return 0.0
    # A pixel is a cone, not a cylinder. Left at that, every miss would pull the ball a little towards the camera.
    push = min(p.cone_gain * squared_miss / depth, LARGEST_PUSH * depth / (variance + 1e-9))
    if measurement.size_depth == 0:
        correct(ball, gain, push, 0.0)
        return 0.0
    limit = SIZE_GATE * measurement.size_error
    miss = depth * min(max(np.log(measurement.size_depth / depth), -limit), limit)
    total = variance + (measurement.size_error * depth) ** 2
    correct(ball, gain, push + miss / total, 1 / total)
    return 0.5 * (np.log(1 - variance / total) - miss * miss / total)


@kernel
def limit_speed(ball: Record, p: Record, gain: Array) -> float:
    """Update a ball that seems faster than any kick on its not being so. Returns what that adds to the log score."""
    mean, covariance = ball.mean, ball.covariance
    speed = np.sqrt(mean[VX] ** 2 + mean[VY] ** 2 + mean[VZ] ** 2)
    if speed <= p.fastest_ball:
        return 0.0
    for i in range(STATE_SIZE):
        gain[i] = (covariance[i, VX] * mean[VX] + covariance[i, VY] * mean[VY] + covariance[i, VZ] * mean[VZ]) / speed
    variance = max((gain[VX] * mean[VX] + gain[VY] * mean[VY] + gain[VZ] * mean[VZ]) / speed, 0.0) + FASTEST_SPREAD**2
    excess = speed - p.fastest_ball
    correct(ball, gain, -excess / variance, 1 / variance)
    return -excess * excess / variance / 2
