"""What the ball does between two moments: whom it stays with, whether it rests, and on which side of the lines."""

from dataclasses import dataclass

import numpy as np

from filter.events.boundaries import Boundaries
from filter.events.curves import Curve
from filter.events.samples import STEP_S, Samples
from filter.types import Z

NEARNESS_BY_DISTANCE = Curve({1.0: 1.0, 2.0: 0.75, 3.5: 0.3, 5.0: 0.0})  # metres; a sprinter lets the ball run 3 m
DEPTH_FORGIVEN_PER_SIGMA = 0.5
OVERHEAD, THROWER_INSIDE = 1.4, 1.5  # metres up, and inside the touchline: throwers creep, and places have errors
RESTING_BY_SPEED = Curve({0.4: 1.0, 1.0: 0.0})
MOVING_BY_SPEED = Curve({2.0: 0.0, 5.0: 1.0})  # a dead ball is carried or rolled to its spot at a walk
CONTROLLABLE_BY_SPEED = Curve({6.0: 1.0, 11.0: 0.0})  # less a share of the pace of a player who runs with it
CONTROLLABLE_BY_HEIGHT = Curve({1.5: 1.0, 2.5: 0.0})


@dataclass(slots=True)
class Interval:
    """Seconds, each weighted by how surely the ball was seen to do that."""

    near: dict[int, float]  # by track id, with that player
    peak_height: float  # in metres
    seconds: float  # all of them
    trusted: float
    unseen: float
    attended: float  # slow, low and at someone's feet
    resting: float
    abandoned: float  # resting with no one at it
    moving: float  # on the pitch
    overhead: float  # of someone at a touchline
    outside: float
    in_net: float
    past_net: float  # outside, and not in a goal


class Intervals:
    def __init__(self, samples: Samples, lines: Boundaries) -> None:
        self._samples, (aside, depth, height), at_body = samples, samples.offsets, samples.at_body
        speed, trust, support = samples.ground_speed, samples.trust, samples.support
        # A ball in the hands also fits one on the grass far behind, so there its depth says nothing.
        at_touchline = np.abs(samples.places[..., 1]) > samples.pitch.width / 2 - THROWER_INSIDE
        self.throwers = at_body & at_touchline & (height > OVERHEAD)
        depth = np.where(at_body & samples.is_keeper | self.throwers, 0, depth)
        distance = np.hypot(aside, depth / np.maximum(DEPTH_FORGIVEN_PER_SIGMA * samples.sigma, 1)[:, None])
        nearness = np.nan_to_num(NEARNESS_BY_DISTANCE(distance))
        nearest, resting = nearness.max(1), trust * RESTING_BY_SPEED(speed)
        attended = (nearness**2 * CONTROLLABLE_BY_SPEED(speed[:, None] - samples.keeping_up)).max(1)
        moving = MOVING_BY_SPEED(speed)
        shares = [
            np.ones(len(samples)),
            trust,
            1 - support,
            trust * attended * CONTROLLABLE_BY_HEIGHT(samples.position[:, Z]),
            resting,
        ]
        shares += [resting * (1 - nearest**2), trust * moving * (1 - lines.outside)]
        shares += [trust * self.throwers.any(1) * (1 - moving)]
        shares += [support * lines.outside_unheld, support * lines.in_net, support * lines.past_net]
        self._totals = np.r_[np.zeros((1, len(shares))), np.column_stack(shares).cumsum(0)] * STEP_S
        self._near = nearness * trust[:, None] * STEP_S

    def between(self, start: int, stop: int) -> Interval:
        near: dict[int, float] = {}
        is_near = self._near[start:stop] > 0
        for track, seconds in zip(
            self._samples.ids[start:stop][is_near].tolist(), self._near[start:stop][is_near].tolist(), strict=True
        ):
            near[int(track)] = near.get(int(track), 0) + seconds
        peak_height = float(self._samples.position[start : stop + 1, Z].max())
        return Interval(near, peak_height, *(self._totals[stop] - self._totals[start]).tolist())
