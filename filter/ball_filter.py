"""The ball filter: observations in, final states and events out, `latency` frames later."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.errors import InputError
from common.options import require_between
from filter.beam import MotionModel
from filter.cleaning import cleaned
from filter.config import FilterConfig
from filter.events.narrator import describe
from filter.events.samples import Frame
from filter.events.story import LiveStory
from filter.kalman.model import KalmanModel
from filter.paper import events as published
from filter.paper.model import PaperModel
from filter.types import (
    FIRST_STEP_S,
    LONGEST_GAP_S,
    SHORTEST_STEP_S,
    BallResult,
    BallState,
    Estimate,
    Observation,
    Vector,
    vector,
)

MAX_FORECAST_FRAMES = 250


class _Pending(NamedTuple):
    """A frame that is not final yet, with the forecast that was made when it was the newest."""

    seen: Observation
    forecast: tuple[Vector, Vector] | None


class _Final(NamedTuple):
    seen: Observation
    ball: Estimate
    result: BallResult  # before the decoded events are added


class BallFilter:
    """Call `update` for each frame in order, then `flush`.

    Without `decodes_events`, the events, the holder and `in_play` are left to a decoder that sees the whole path.
    """

    def __init__(
        self,
        config: FilterConfig | None = None,
        pitch: Pitch | None = None,
        forecast_frames: int = 3,
        decodes_events: bool = True,
    ) -> None:
        config, pitch = config or FilterConfig(), pitch or Pitch()
        require_between("forecast.frames", forecast_frames, 0, MAX_FORECAST_FRAMES)
        self._model: MotionModel = (PaperModel if config.model == "paper" else KalmanModel)(config, pitch)
        self._story = LiveStory(config.events, pitch) if decodes_events else None
        self._published = published.PaperEvents(pitch) if config.model == "paper" else None
        self._latency, self._forecast_frames = config.latency_frames, forecast_frames
        self._pending: deque[_Pending] = deque()
        self._last: Observation | None = None
        self._camera_s, self._step_s, self._pitch = -math.inf, FIRST_STEP_S, pitch
        self._model.restart()

    def update(self, seen: Observation) -> list[BallResult]:
        """Take a frame and return those that have become final, oldest first."""
        results = self._step(seen := cleaned(seen))
        self._pending.append(_Pending(seen, self.forecast()))
        if len(self._pending) > self._latency:
            results.append(self._with_events(self._finalise()))
        return results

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
        finals = [self._finalise() for _ in range(len(self._pending))]

        if self._story:
            self._story.close([Frame.of(final.seen, final.result.state) for final in finals])
        results = [self._with_events(final) for final in finals]
        self._model.restart()
        self._published = self._published and published.PaperEvents(self._pitch)
        return results

    def run(self, observations: Iterable[Observation]) -> Iterator[BallResult]:
        for seen in observations:
            yield from self.update(seen)
        yield from self.flush()

    def forecast(self, frames: int | None = None) -> tuple[Vector, Vector] | None:
        """Position and velocity `frames` after the newest frame, or None while the ball is unknown."""
        return self._model.forecast((self._forecast_frames if frames is None else frames) * self._step_s)

    def _finalise(self) -> _Final:
        seen, forecast = self._pending.popleft()
        ball = self._model.read(len(self._pending))
        state = BallState(seen.frame, seen.time_s, ball.position, ball.velocity, ball.mode, ball.visible)
        state.track_id, state.sigma = ball.holder, ball.sigma
        state.forecast, state.forecast_velocity = forecast or (None, None)
        if seen.camera is not None and ball.position is not None:
            u, v = seen.camera.project(np.array(ball.position)).tolist()
            state.pixel = (u, v) if math.isfinite(u + v) else None
        events = []
        if self._published:
            ahead_s = np.array([seen.time_s, *(later.seen.time_s for later in self._pending)]) - seen.time_s
            events = self._published.read(seen, ball, ahead_s)
        return _Final(seen, ball, BallResult(state, events))

    def _with_events(self, final: _Final) -> BallResult:
        result = final.result
        if self._story:
            ahead, revised = partial(self._expected, final.ball), partial(self._model.revised, len(self._pending))
            events = self._story.events_at(Frame.of(final.seen, result.state), ahead, revised)
            result.events = published.merged(result.events, events) if self._published else events
            describe(result.state, self._story.narrator.state)
        return result

    def _expected(self, ball: Estimate) -> list[Frame]:
        """The frames that are not yet final, on the path that is now the best."""
        if ball.ahead is None or ball.confidences is None:
            return []
        path = zip(self._pending, ball.ahead[1:], ball.confidences[1:].tolist(), strict=False)
        return [
            Frame(later.seen, vector(place), ball.sigma, float(confidence > 0)) for later, place, confidence in path
        ]
