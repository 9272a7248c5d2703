"""The ball filter: observations in, final states and events out, `latency` frames later."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from common.errors import InputError
from common.options import require_between
from filter.beam import MotionModel
from filter.cleaning import cleaned
from filter.config import FilterConfig
from filter.even_steps import at_even_steps
from filter.events.reader import EventReader
from filter.kalman.model import KalmanModel
from filter.paper.model import PaperModel
from filter.types import FIRST_STEP_S, LONGEST_GAP_S, SHORTEST_STEP_S, BallResult, BallState, Observation, Vector

MAX_FORECAST_FRAMES = 250


class _Pending(NamedTuple):
    """A frame that is not final yet, with the forecast that was made when it was the newest."""

    seen: Observation
    forecast: tuple[Vector, Vector] | None


class BallFilter:
    """Call `update` for each frame in order, then `flush`."""

    def __init__(
        self, config: FilterConfig | None = None, pitch: Pitch | None = None, forecast_frames: int = 3
    ) -> None:
        config, pitch = config or FilterConfig(), pitch or Pitch()
        require_between("forecast.frames", forecast_frames, 0, MAX_FORECAST_FRAMES)
        self._model: MotionModel = (PaperModel if config.model == "paper" else KalmanModel)(config, pitch)
        self._events = EventReader(config.events, pitch)
        self._latency, self._forecast_frames = config.latency_frames, forecast_frames
        self._pending: deque[_Pending] = deque()
        self._pending_s: Array = np.empty(0)  # their times
        self._last: Observation | None = None
        self._camera_s, self._final_s, self._step_s = -math.inf, -math.inf, FIRST_STEP_S
        self._model.restart()

    def begin_with_lead_in(self) -> None:
        """The first half minute's results will be dropped, so it may learn about the detector without caution."""
        if isinstance(self._model, KalmanModel):
            self._model.begin_with_lead_in()

    def update(self, seen: Observation) -> list[BallResult]:
        """Take a frame and return those that have become final, oldest first."""
        results = self._step(seen := cleaned(seen))
        self._pending.append(_Pending(seen, self.forecast()))
        self._pending_s = np.concatenate((self._pending_s, (seen.time_s,)))
        if len(self._pending) > self._latency:
            results.append(self._finalise())
        return results

    def follow(self, seen: Observation) -> None:
        """In place of every `update`, when only `likely_places` and `forecast` are wanted."""
        self._step(cleaned(seen))

    def _step(self, seen: Observation) -> list[BallResult]:
        """Returns the frames that a break before this one makes final."""
        results = []
        if self._last is not None:
            step_s = seen.time_s - self._last.time_s
            if not step_s >= 0:
                raise InputError(f"Frame {seen.frame} is earlier than frame {self._last.frame}: time_s must increase.")
            blind = seen.camera is None and seen.time_s - self._camera_s > LONGEST_GAP_S
            if seen.shot != self._last.shot or step_s > LONGEST_GAP_S or blind:
                results = self.flush()
            else:
                self._step_s = max(step_s, SHORTEST_STEP_S)
        self._last, self._camera_s = seen, self._camera_s if seen.camera is None else seen.time_s
        self._model.step(seen, self._step_s)
        return results

    def flush(self) -> list[BallResult]:
        """Make all waiting frames final and forget the ball."""
        results = [self._finalise(closing=left == 1) for left in range(len(self._pending), 0, -1)]
        self._model.restart()
        self._events.restart()
        return results

    def run(self, observations: Iterable[Observation]) -> Iterator[BallResult]:
        for seen in observations:
            yield from self.update(seen)
        yield from self.flush()

    def forecast(self, frames: int | None = None) -> tuple[Vector, Vector] | None:
        """Position and velocity `frames` after the newest frame, or None while the ball is unknown."""
        return self._model.forecast((self._forecast_frames if frames is None else frames) * self._step_s)

    def likely_places(self) -> tuple[Array, float]:
        """Where the ball may be in the next frame, (n, 3) and likeliest first, and for how long it has been unseen."""
        return self._model.likely_places(self._step_s)

    def _finalise(self, closing: bool = False) -> BallResult:
        seen, forecast = self._pending.popleft()
        times_s, self._pending_s = self._pending_s, self._pending_s[1:]
        ball = at_even_steps(self._model.read(len(self._pending)), seen.time_s - self._final_s, times_s)
        self._final_s = seen.time_s
        state = BallState(seen.frame, seen.time_s, ball.position, ball.velocity, ball.mode, ball.visible)
        state.track_id, state.sigma = ball.holder, ball.sigma
        state.forecast, state.forecast_velocity = forecast or (None, None)
        if seen.camera is not None and ball.position is not None:
            u, v = seen.camera.project(np.array(ball.position)).tolist()
            state.pixel = (u, v) if math.isfinite(u + v) else None
        events = self._events.read(seen, ball)
        state.in_play = self._events.in_play(ball)
        return BallResult(state, events + self._events.close(seen, ball) if closing else events)
