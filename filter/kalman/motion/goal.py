"""The goal as something that the ball hits, and that players aim at and defend."""

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, PENALTY_AREA
from common.arrays import Array
from common.compiled import kernel
from filter.beam import Record
from filter.kalman.layout import NONE
from filter.types import NET_BULGE, NET_DEPTH, VX, X, Y, Z

# Each part is a Gaussian blob: metres behind the line, to the side and up. A post's spread includes the ball's radius.
# Then come the contacts to expect of a ball that goes through its middle.
_PARTS = [
    ((1.9, 0, 0.8), (0.5, 2.9, 1.1), 3.0),  # the net, which hardly any ball gets through
    ((5.0, 0, 0.5), (1.5, 20.0, 0.7), 2.0),  # the boards, where a wide shot stops in much the same way
    ((0, -GOAL_HALF_WIDTH, 1.1), (0.15, 0.15, 1.0), 1.0),  # the posts
    ((0, GOAL_HALF_WIDTH, 1.1), (0.15, 0.15, 1.0), 1.0),
    ((0, 0, GOAL_HEIGHT), (0.15, 2.9, 0.15), 1.0),  # the bar
]
PART_PLACES, PART_SPREADS, PART_CONTACTS = (np.array(column, float) for column in zip(*_PARTS, strict=True))
SOFT_PARTS, PARTS = 2, len(_PARTS)  # the first stop the ball; from the others it rebounds
CONTACT_GATE = 12.0  # squared standard deviations from a part

SHOT_SPEED, SHOT_SPEED_SPREAD = 21.0, 6.0  # m/s, from a placed shot to the hardest
SHOT_SCATTER = 5.0  # metres to either side of the goal's middle: many shots miss
SHOT_CLIMB = (3.5, 2.5)  # mean and spread of the vertical speed, m/s
CLOSE_RANGE, LONG_RANGE = 16.0, 36.0  # metres; between them, shots fade out of a player's choices
NEAREST_SHOT = 6.0  # metres; from closer, a shot's direction is no more open than from here
CORNER_AIM = 8.0  # metres in front of the goal
CORNER_SPEED, CORNER_SPREAD = 21.0, 4.5  # m/s over the ground towards there, and along each axis around that


@kernel
def part_place(ball: Record, part: int, axis: int, p: Record) -> float:
    """One coordinate of that part of the nearer goal."""
    if axis == X:
        return np.copysign(p.half_length + PART_PLACES[part, X], ball.mean[X])
    return PART_PLACES[part, axis]


@kernel
def contact(ball: Record, part: int, dt: float, p: Record) -> tuple[float, float]:
    """The chance that a ball at a part's centre hits it in this step, and this ball's overlap with it, from 0 to 1."""
    squared, overlap = 0.0, 1.0
    if abs(ball.mean[X]) < p.half_length - PENALTY_AREA[0]:
        return 0.0, 0.0
    for axis in range(3):
        variance = PART_SPREADS[part, axis] ** 2 + abs(ball.covariance[axis, axis])
        squared += (part_place(ball, part, axis, p) - ball.mean[axis]) ** 2 / variance
        overlap *= PART_SPREADS[part, axis] / np.sqrt(variance)
    outwards = ball.mean[VX] * np.copysign(1.0, ball.mean[X])
    if not (squared < CONTACT_GATE and outwards > 0):
        return 0.0, 0.0
    share_crossed = outwards * dt / (np.sqrt(2 * np.pi) * PART_SPREADS[part, X])
    return p.goal_contact_gain * PART_CONTACTS[part] * share_crossed, overlap * np.exp(-squared / 2)


@kernel
def is_in_goal(ball: Record, p: Record) -> bool:
    behind = abs(ball.mean[X]) - p.half_length
    return 0 < behind < NET_DEPTH + NET_BULGE and abs(ball.mean[Y]) < GOAL_HALF_WIDTH and ball.mean[Z] < GOAL_HEIGHT


@kernel
def shot_share(ball: Record, p: Record) -> float:
    """The share of the kicks from the ball's position that are shots."""
    distance = np.hypot(p.half_length - abs(ball.mean[X]), ball.mean[Y])
    return p.shot_share * min(max((LONG_RANGE - distance) / (LONG_RANGE - CLOSE_RANGE), 0.0), 1.0)


@kernel
def shot_velocity(ball: Record, axis: int, p: Record) -> tuple[float, float]:
    """Mean and spread of a shot's velocity along X or Y."""
    x, y = np.copysign(p.half_length, ball.mean[X]) - ball.mean[X], -ball.mean[Y]
    distance = max(np.hypot(x, y), 1e-3)
    along, across = (x / distance, y / distance) if axis == X else (y / distance, x / distance)
    sideways = SHOT_SPEED * SHOT_SCATTER / max(distance, NEAREST_SHOT)
    return SHOT_SPEED * along, np.hypot(SHOT_SPEED_SPREAD * along, sideways * across)


@kernel
def corner_velocity(ball: Record, axis: int, p: Record) -> tuple[float, float]:
    """Mean and spread of the velocity along X or Y, for a corner that is lofted into the penalty area."""
    x, y = np.copysign(p.half_length - CORNER_AIM, ball.mean[X]) - ball.mean[X], -ball.mean[Y]
    return CORNER_SPEED * (x if axis == X else y) / max(np.hypot(x, y), 1e-3), CORNER_SPREAD


@kernel
def find_keeper(ball: Record, players: Array, p: Record) -> int:
    """Index of who may handle the ball at the nearer goal, or NONE. Without roles, it is whoever is nearest to it."""
    keeper, nearest, has_roles = NONE, np.inf, False
    for k in range(len(players)):
        has_roles = has_roles or players[k].is_keeper > 0
    for k in range(len(players)):
        if has_roles and not players[k].is_keeper:
            continue
        out, aside = p.half_length - players[k].x * np.copysign(1.0, ball.mean[X]), abs(players[k].y)
        if out < PENALTY_AREA[0] and aside < PENALTY_AREA[1] and np.hypot(out, aside) < nearest:
            keeper, nearest = k, np.hypot(out, aside)
    return keeper
