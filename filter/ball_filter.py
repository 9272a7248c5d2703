"""The ball filter: observations in, final states and events out, `latency` frames later."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from common.errors import InputError
from common.options import require_between
from filter.beam import MotionModel
from filter.config import MAX_CANDIDATES, MAX_PLAYERS, FilterConfig
from filter.events import EventReader
from filter.kalman.model import KalmanModel
from filter.paper import PaperModel
from filter.types import BallResult, BallState, Observation, Vector

FIRST_STEP_S = 0.04
SHORTEST_STEP_S = 1e-3
LONGEST_GAP_S = 1.0  # without a camera, or between frames; after it the ball is looked for afresh
FARTHEST = 1e6  # pixels or metres; a value beyond this is no measurement


class BallFilter:
    """Call `update` for each frame in order, then `flush`."""

    def __init__(
        self, config: FilterConfig | None = None, pitch: Pitch | None = None, forecast_frames: int = 3
    ) -> None:
        config, pitch = config or FilterConfig(), pitch or Pitch()
        require_between("forecast.frames", forecast_frames, 0, 250)
        self._model: MotionModel = (PaperModel if config.model == "paper" else KalmanModel)(config, pitch)
        self._events = EventReader(config.events, pitch)
        self._latency, self._forecast_frames = config.latency_frames, forecast_frames
        self._pending: deque[tuple[Observation, tuple[Vector, Vector] | None]] = deque()
        self._last: Observation | None = None
        self._camera_s, self._step_s = -math.inf, FIRST_STEP_S
        self._model.restart()

    def update(self, seen: Observation) -> list[BallResult]:
        """Take a frame and return those that have become final, oldest first."""
        seen, results = _cleaned(seen), []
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
        self._pending.append((seen, self.forecast()))
        if len(self._pending) > self._latency:
            results.append(self._finalise())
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
        ball = self._model.read(len(self._pending))
        state = BallState(seen.frame, seen.time_s, ball.position, ball.velocity, ball.mode, ball.visible)
        state.track_id, state.sigma = ball.holder, ball.sigma
        state.forecast, state.forecast_velocity = forecast or (None, None)
        if seen.camera is not None and ball.position is not None:
            u, v = seen.camera.project(np.array(ball.position)).tolist()
            state.pixel = (u, v) if math.isfinite(u + v) else None
        events = self._events.read(seen, ball)
        return BallResult(state, events + self._events.close(seen, ball) if closing else events)


def _table(values: Array, columns: int, limit: int, what: str, frame: int) -> Array:
    table = np.array(values, float, order="C")
    if table.size and (table.ndim != 2 or table.shape[1] != columns):
        raise InputError(f"Frame {frame}: the {what} must be an array of shape (n, {columns}), not {table.shape}.")
    if len(table) > limit:
        raise InputError(f"Frame {frame} has {len(table)} {what}: keep at most the best {limit} in each frame.")
    return table.reshape(-1, columns)


def _cleaned(seen: Observation) -> Observation:
    """Rows without a place and impossible cameras are dropped. A candidate without a size or score keeps its place."""
    candidates = _table(seen.candidates, 4, MAX_CANDIDATES, "ball candidates", seen.frame)
    players = _table(seen.players, 3, MAX_PLAYERS, "players", seen.frame)
    if not np.abs(candidates).max(initial=0) < FARTHEST:
        candidates = candidates[(np.abs(candidates[:, :2]) < FARTHEST).all(1)]
        candidates = np.where(np.abs(candidates) < FARTHEST, candidates, [0, 0, 0, 0.5])
    if not np.abs(players).max(initial=0) < FARTHEST:
        players = players[(np.abs(players[:, 1:]) < FARTHEST).all(1) & np.isfinite(players[:, 0])]
    camera = seen.camera if seen.camera and _is_possible(seen.camera) else None
    return replace(seen, camera=camera, candidates=candidates, players=players)


def _is_possible(camera: Camera) -> bool:
    sizes = camera.width, camera.height, camera.fx, camera.fy
    rest = camera.cx, camera.cy, camera.k1, *camera.rvec, *camera.tvec
    return all(1 <= size < FARTHEST for size in sizes) and all(abs(value) < FARTHEST for value in rest)
