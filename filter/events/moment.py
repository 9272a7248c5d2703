"""One final frame, as the event rules see it."""

import math
from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from filter.types import Estimate, Event, Observation, Vector

JUMP = 4.0  # metres between two frames: the ball was found afresh, and what came before was something else
SURE_SIGMA = 2.5  # metres; with a larger one, a path may have the wrong player, depth or ball


@dataclass
class Moment:
    seen: Observation
    ball: Estimate
    position: Vector  # the ball's, which is known
    step_s: float

    @property
    def time_s(self) -> float:
        return self.seen.time_s

    @property
    def speed(self) -> float | None:
        return None if self.ball.velocity is None else math.hypot(*self.ball.velocity)

    @property
    def is_sure(self) -> bool:
        return self.ball.sigma is None or self.ball.sigma < SURE_SIGMA

    def path(self, seconds: float) -> Array:
        """Positions (n, 3) from now on, for that long or for as long as they are known."""
        if self.ball.ahead is None:
            return np.array([self.position])
        return self.ball.ahead[: round(seconds / self.step_s) + 1]

    def event(self, kind: str, track_id: int | None = None, completed: bool | None = None) -> Event:
        event = Event(self.seen.frame, self.time_s, kind, self.position, track_id, self.speed, completed=completed)
        event.team = None if track_id is None else self.seen.teams.get(track_id)
        event.unsure = None if self.ball.sigma is None else not self.is_sure
        return event
