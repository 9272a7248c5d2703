"""Evidence that the ball has left the pitch, and whether it is in a goal."""

import math
from typing import NamedTuple

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT
from common.arrays import Array
from filter.events.curves import chance_positive
from filter.events.samples import Samples, samples_in, windows
from filter.types import BALL_RADIUS, NET_BULGE, NET_DEPTH, X, Z

LINE_ERROR, LINE_ERROR_PER_SIGMA = 0.2, 0.4  # metres of error in the ball's place beside a line or a post
AIRBORNE_ERROR = 0.5  # more for each metre of height, since a wrong depth moves a high ball across a touchline
NET_SPEED, NET_SPEED_SPREAD = 9.0, 3.0  # m/s; a faster ball has not met the net
AT_FRAME = 1.2  # metres from a post or the bar within which it may be what turned the ball
NEAR_LINE = 1.5  # metres inside a line from which the ball may in truth be over it
CROSSES_WITHIN_S = 0.3
HELD_BY_KEEPER = 0.8  # the chance of that for a ball that is seen against a keeper's body
DETECTIONS_OUTSIDE, SEEN_WITHIN_S = 2.0, 1.5  # a ball that goes out is detected there this often in this time
UNSEEN_AT_GOAL, UNSEEN_ELSEWHERE = 0.03, 0.15  # or, with this chance, not at all; at a goal it was rather caught
# Only a keeper makes a ball vanish. One that has passed them flies on while it is hidden, as its last detection says.
FLIES_ON_SPEED, FLIES_ON_S = 5.0, 0.8  # m/s then, which no boot keeps up; and for how long
IN_THE_WAY, PASSED_BY = -2.0, 4  # the reach of a keeper who may get to it, from this many samples before that detection
STRAYS_PER_METRE, UNSEEN_FLYING_ON = 0.12, 0.7  # its error by the way since, and the chance of not seeing it again
ONTO_ROOF_SPEED = 3.0  # m/s downwards at which a ball just over the bar comes down on the net
# The least chance that a path which leaves the pitch is wrong to: over a touchline, where depth decides; a goal line.
WRONG_CROSSING = 0.1, 0.01
PLAINLY, PLAINLY_FOR_S = 0.4, 0.48  # metres beyond the line, and the time on either side of it
OFF_CROSSING_COST = 2.0  # for the ball going out at another moment than its path does
LEAST_CHANCE = 0.02  # of the path being wrong about which side of a post it passes


class Exit(NamedTuple):
    """The ball leaving the pitch at one moment."""

    over_goal_line: bool  # rather than a touchline
    out: float  # the score of doing so outside the goal
    goal: float  # and inside it
    stays: float  # and of being in play all the same
    onto_roof: bool  # if it is out, it drops on the net, where it looks much like a ball inside
    is_plain: bool  # it comes from well inside and is seen to stay well outside, in play or not


class Boundaries:
    """Arrays have a chance for each sample."""

    def __init__(self, samples: Samples, reach: Array) -> None:
        pitch, (x, y, z) = samples.pitch, np.abs(samples.position).T
        self._over_end, self._over_side = x - pitch.length / 2 - BALL_RADIUS, y - pitch.width / 2 - BALL_RADIUS
        self.beyond = np.maximum(self._over_end, self._over_side)  # metres; negative on the pitch
        self._flies_on, error = _flying_on(samples, reach, LINE_ERROR + LINE_ERROR_PER_SIGMA * samples.sigma)
        side_error = error + AIRBORNE_ERROR * (z - BALL_RADIUS)
        over_end = chance_positive(self._over_end, error)
        self.outside = np.maximum(over_end, chance_positive(self._over_side, side_error))
        self._in_mouth = chance_positive(GOAL_HALF_WIDTH - y, error) * chance_positive(GOAL_HEIGHT - z, error / 2)
        before_net, slow = _is_before_net(samples), chance_positive(NET_SPEED - samples.ground_speed, NET_SPEED_SPREAD)
        near_net = chance_positive(GOAL_HALF_WIDTH + NET_BULGE - y, 2 * error)
        near_net *= chance_positive(NET_DEPTH + 2 * NET_BULGE - self._over_end, 2 * error)
        # A ball in the keeper's hands also fits one in the net or at the boards behind them.
        not_held = 1 - HELD_BY_KEEPER * samples.against_keeper
        self.outside_unheld = self.outside * not_held
        self._seen_free = samples.support * not_held
        self._seen_outside = self._seen_free * (self.beyond > -LINE_ERROR)
        self.in_net = over_end * before_net * slow * near_net * not_held
        through_net = (1 - slow) * chance_positive(self._over_end - NET_DEPTH, LINE_ERROR)
        self.past_net = self.outside * np.where(before_net, np.maximum((1 - near_net) ** 3, through_net), 1)
        from_frame = np.minimum(
            np.hypot(y - GOAL_HALF_WIDTH, (z - GOAL_HEIGHT).clip(0)),
            np.hypot((y - GOAL_HALF_WIDTH).clip(0), z - GOAL_HEIGHT),
        )
        self.at_frame = np.hypot(self._over_end, from_frame) < AT_FRAME
        self._onto_roof = self.at_frame & (z > GOAL_HEIGHT) & (samples.steps[:, Z] < -ONTO_ROOF_SPEED)
        self.at_net = (self._over_end > 0) & (self._over_end < NET_DEPTH + NET_BULGE) & (near_net > 0.5) & before_net
        self.crossings = np.flatnonzero(np.diff(self.beyond > 0, prepend=True) & (self.beyond > 0))
        # Where the picture ends, the ball flies on.
        onwards = np.abs(samples.position[-1, X] + CROSSES_WITHIN_S * samples.steps[-3:, X].mean()) - x[-1]
        at_end = chance_positive(self._over_end[-1] + onwards, error[-1])
        self._soon_outside = windows(np.r_[self.outside, at_end], 0, samples_in(CROSSES_WITHIN_S))[:-1].max(-1)

    def exit_at(self, k: int, is_crossing: bool, is_lost: bool) -> Exit | None:
        """A path that `is_lost` here does not get to its crossing."""
        if self.beyond[k] < -NEAR_LINE:
            return None
        is_crossing = is_crossing or bool(is_lost and self._flies_on[k] and self.beyond[k] <= 0)
        over_goal_line = bool(self._over_end[k] > self._over_side[k])
        is_near_goal = over_goal_line and self._in_mouth[k] > 1e-4
        score = math.log(max(self._soon_outside[k], 1e-3)) - OFF_CROSSING_COST * (not is_crossing)
        unseen = UNSEEN_FLYING_ON if self._flies_on[k] else UNSEEN_AT_GOAL if is_near_goal else UNSEEN_ELSEWHERE
        score += math.log(np.clip(self._seen_leaving(k), unseen, 1))
        in_mouth = float(np.clip(self._in_mouth[k], LEAST_CHANCE, 1 - LEAST_CHANCE))
        goal = score + math.log(in_mouth) if is_near_goal else -math.inf
        stays = math.log(max(1 - self._soon_outside[k], WRONG_CROSSING[over_goal_line])) if is_crossing else 0.0
        is_plain = is_crossing and self._is_plain(k)
        return Exit(over_goal_line, score + math.log(1 - in_mouth), goal, stays, bool(self._onto_roof[k]), is_plain)

    def _seen_leaving(self, k: int) -> float:
        """1 or more if the ball is detected outside as it should be. Where the picture ends, its way there counts."""
        after, last = self._seen_outside[k : k + samples_in(SEEN_WITHIN_S)], samples_in(CROSSES_WITHIN_S)
        return float((after if len(after) > last else self._seen_free[-last:]).sum() / DETECTIONS_OUTSIDE)

    def _is_plain(self, k: int) -> bool:
        span = samples_in(PLAINLY_FOR_S)
        before, after = self.beyond[max(k - span, 0) : k], self.beyond[k : k + samples_in(SEEN_WITHIN_S)]
        is_seen = self._seen_outside[k : k + len(after)].sum() >= DETECTIONS_OUTSIDE
        return bool(k >= span and (before < 0).all() and (after[:span] > 0).all() and after.max() > PLAINLY and is_seen)


def _flying_on(samples: Samples, reach: Array, error: Array) -> tuple[Array, Array]:
    """Where the ball is unseen but no keeper can have caught it, and `error` with what that takes off it."""
    index, is_seen = np.arange(len(samples)), samples.support > 0.5
    last = np.maximum.accumulate(np.where(is_seen, index, 0))
    in_the_way = np.cumsum(((reach > IN_THE_WAY) & samples.is_keeper).any(1) | samples.against_keeper)
    # An undetected keeper may be anywhere.
    was_flying = (is_seen & samples.is_keeper.any(1) & (samples.ground_speed > FLIES_ON_SPEED))[last]
    is_clear = in_the_way == in_the_way[(last - PASSED_BY).clip(0)]
    flies_on = was_flying & is_clear & (index - last <= samples_in(FLIES_ON_S))
    flown = np.linalg.norm(samples.position - samples.position[last], axis=1)
    return flies_on, np.where(flies_on, np.minimum(error, error[last] + STRAYS_PER_METRE * flown), error)


def _is_before_net(samples: Samples) -> Array:
    """Whether the line of sight to the ball passes through the nearer goal, which does not depend on its depth."""
    mirror = np.column_stack((np.sign(samples.position[:, X]), np.ones((len(samples), 2))))
    camera, ball, line = samples.camera * mirror, samples.position * mirror, samples.pitch.length / 2
    side = GOAL_HALF_WIDTH + NET_BULGE
    corners = np.array(
        [[line - NET_BULGE, -side, -NET_BULGE], [line + NET_DEPTH + NET_BULGE, side, GOAL_HEIGHT + NET_BULGE]]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        walls = (corners[:, None] - camera) / (ball - camera)  # how far along each line of sight it meets each side
    return np.asarray(walls.min(0).max(1) <= walls.max(0).min(1))
