"""Evidence for each kind of restart, from where the ball leaves and how the players stand.

A broadcast often cuts to the main camera just before a restart, so none of it needs the stoppage to have been seen.
"""

import math

import numpy as np

from calibration.pitch import GOAL_AREA, PENALTY_SPOT
from common.arrays import Array
from filter.events.curves import Curve
from filter.events.line_up import LineUp
from filter.events.samples import Samples, samples_in
from filter.types import X, Y, Z

WAITED_S, BEFORE_LAUNCH = 0.6, 2  # how long the ball is watched, up to this many samples before it leaves
LEAVES_WITHIN_S = 1.5
# The ball waits, by its m/s over the grass; a thrower may walk or run up.
WAITING_BY_SPEED, THROWER_BY_SPEED = Curve({1.0: 0.0, 2.0: -2.0, 4.0: -9.0}), Curve({2.5: 0.0, 6.0: -9.0})
LEAVES_BY, LEAST_SHARE_ACROSS = 3.0, 0.3  # metres; less is a nudge onto the spot
LEAVING_BY_DISTANCE = Curve({LEAVES_BY / 2: -9.0, LEAVES_BY: 0.0})
# Odds against a kick in open play, by the metres from where the Laws put the ball. Errors are largest at the corners.
CORNER_BY_DISTANCE = Curve({2.0: 4.0, 3.5: 2.0, 6.0: -9.0})
MARK_BY_DISTANCE = Curve({1.0: 1.5, 2.0: 0.0, 4.0: -12.0})
GOAL_KICK_BY_DISTANCE = Curve({1.0: 1.0, 2.0: 0.0, 5.0: -9.0})
THROW_IN_BY_DISTANCE = Curve({0.0: 1.0, 1.5: -1.0, 4.0: -9.0})
THROW_IN_BY_SPEED = Curve({17.0: 0.0, 25.0: -5.0})  # the longest throws, and what a wrong depth adds
OVERHEAD, LINED_UP, WALL, CROWDED_BOX = 2.0, 4.0, 3.0, 1.5  # odds from how the players stand
PRESSED, NOT_LINED_UP, NO_WALL = -5.0, -6.0, -1.5
MOST_ENCROACHING, BOX_CROWD = 3, 6  # players in the circle or area: the takers, a keeper, one in error; and at a corner
KEEPER_OFF_LINE = 2.0  # metres
IMPOSSIBLE = -8.0


def restart_odds(samples: Samples, throwers: Array, k: int, speed: float) -> dict[str, float]:
    """Of the kinds that the ball leaving sample `k` at that speed may be."""
    pitch, last = samples.pitch, max(k - BEFORE_LAUNCH, 0)
    first, ball = max(last - samples_in(WAITED_S), 0), samples.position[last]
    before = float(np.linalg.norm(samples.steps[first:last, :Z].mean(0))) if first < last else 0.0
    if THROWER_BY_SPEED(before) <= IMPOSSIBLE:
        return {}
    path = samples.position[k : k + samples_in(LEAVES_WITHIN_S)]
    known = len(path) / samples_in(LEAVES_WITHIN_S)  # the less is known ahead, the less is asked
    # A held ball that only seems to come nearer has an unsure depth, so it must also move across the picture.
    sight = (ball - samples.camera[last]) / max(math.dist(ball, samples.camera[last]), 1e-6)
    across = np.linalg.norm(np.cross(path - ball, sight), axis=1) / LEAST_SHARE_ACROSS
    ways = np.minimum(np.linalg.norm(path[:, :Z] - ball[:Z], axis=1), across)
    gone = ways[pitch.contains(path, LEAVES_BY * (1 - known))].max(initial=0)
    if (leaves := LEAVING_BY_DISTANCE(gone / known)) <= IMPOSSIBLE:
        return {}
    players = LineUp.of(samples.frames[last].seen, pitch)
    from_end, from_side = pitch.length / 2 - abs(ball[X]), pitch.width / 2 - abs(ball[Y])
    from_goal_area = max(from_end - GOAL_AREA.depth, abs(ball[Y]) - GOAL_AREA.half_width, -from_end)
    in_area = players.in_penalty_area(ball[X])
    keeper = players.nearest((math.copysign(pitch.length / 2, ball[X]), 0, 0), KEEPER_OFF_LINE)
    in_halves = players.in_centre_circle() <= MOST_ENCROACHING and players.in_own_halves()
    kicks = {
        "corner": CORNER_BY_DISTANCE(math.hypot(from_end, from_side)) + CROWDED_BOX * (in_area >= BOX_CROWD),
        "kick_off": MARK_BY_DISTANCE(math.hypot(*ball[:Z])) + {True: LINED_UP, None: 0, False: NOT_LINED_UP}[in_halves],
        "penalty": MARK_BY_DISTANCE(math.hypot(from_end - PENALTY_SPOT, ball[Y]))
        + (LINED_UP if keeper is not None and in_area <= MOST_ENCROACHING else NOT_LINED_UP),
        "goal_kick": GOAL_KICK_BY_DISTANCE(from_goal_area),
        "free_kick": (WALL if players.has_wall(ball) else NO_WALL) + IMPOSSIBLE * (min(from_end, from_side) < -1),
    }
    placed = WAITING_BY_SPEED(before) + PRESSED * players.is_pressed(ball)
    odds = {kind: score + placed for kind, score in kicks.items()}
    is_overhead = throwers[first : k + 1].any(1).mean() > 0.5
    thrown = THROW_IN_BY_DISTANCE(0) + OVERHEAD if is_overhead else THROW_IN_BY_DISTANCE(from_side)
    odds["throw_in"] = thrown + THROWER_BY_SPEED(before) + THROW_IN_BY_SPEED(speed)
    return {kind: float(score + leaves) for kind, score in odds.items() if score + leaves > IMPOSSIBLE}
