"""Joins the default model's parts behind the beam engine's interface."""

import math
from collections import deque

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.beam import Record
from filter.config import FilterConfig, as_record, boxed
from filter.flight import fly, roll
from filter.kalman.geometry import make_view
from filter.kalman.layout import (
    FLYING,
    HELD,
    LOST,
    NOBODY,
    NONE,
    ROLLING,
    SKIMMING,
)
from filter.kalman.motion.players import NO_PLAYERS, are_among, follow_players
from filter.kalman.retracing import Retracer
from filter.kalman.search import Scene, Search
from filter.kalman.sensing.association_uncertainty import association_error
from filter.kalman.sensing.clutter import ClutterModel
from filter.kalman.sensing.lookalikes import Lookalikes
from filter.kalman.smoother import Smoother
from filter.types import BALL_RADIUS, POSITION, VELOCITY, VX, VY, Estimate, Observation, Vector, X, Y, Z, vector

FORECAST_STEP_S = 0.04
REVISED_FRAMES = 20  # a touch is measured over this many, so with less latency the events need final frames revised
SEARCHED_RANGE = 9.0  # log score below the best hypothesis, within which the detector is sent to a place
CLEAR_SCORE_MARGIN = 0.1  # above the neutral score, for a candidate to teach the size calibration


class KalmanModel:
    def __init__(self, config: FilterConfig, pitch: Pitch) -> None:
        self._config, self._pitch = config.kalman, pitch
        p = as_record(config.kalman, half_length=pitch.length / 2, half_width=pitch.width / 2, bounce_chance=1.0)
        self._search = Search(config.beam, max(config.latency_frames, REVISED_FRAMES), p)
        self._clutter, self._frames = ClutterModel(p), 0  # the latter since the restart
        self.lookalikes = Lookalikes(boxed(p))
        self.beam = self._search.beam
        self._smoother = Smoother(self.beam, p)
        self._retracer = Retracer(self._search, self._smoother, config.beam, config.latency_frames, p)
        self._scenes: deque[Scene] = deque(maxlen=config.latency_frames + 1)
        self._players = NO_PLAYERS

    def restart(self) -> None:
        root = self.beam.restart()
        root["motion"], root["measurement"], root["association"] = LOST, NONE, NONE
        self._players, self._frames, self.lookalikes.belief = NO_PLAYERS, 0, 0.0

    def step(self, seen: Observation, step_s: float) -> None:
        earlier, self._players = self._players, follow_players(self._players, seen, step_s)
        if seen.officials:
            earlier = earlier[~are_among(earlier, seen.officials)]
        view, searched = make_view(seen.camera), seen.searched and seen.camera is not None
        measurements = self._clutter.measurements(seen, view, self._players, step_s)
        self.lookalikes.limit(measurements, self._players, view, step_s)
        self._scenes.append(Scene(measurements, view, step_s, searched, earlier))
        self._search.step(self._scenes[-1])
        self.lookalikes.learn(self.beam.newest, measurements)
        self._smoother.forget(self.beam.head)
        self._retracer.add_frame()
        self._frames += 1
        self._learn_size(measurements, view, step_s)

    def _learn_size(self, measurements: Array, view: Record, step_s: float) -> None:
        best = self.beam.newest[0]
        settled = best["newborn_s"] == 0  # a flight often begins as a newborn on the grass far behind it
        if settled and best["measurement"] != NONE and best["motion"] in (ROLLING, SKIMMING, HELD):
            ball = measurements[best["measurement"]]
            if ball["size_depth"] > 0 and ball["score"] > self._config.neutral_score + CLEAR_SCORE_MARGIN:
                depth = math.dist(best["mean"][POSITION], view["position"])
                self._clutter.sizes.learn(float(ball["size_depth"]), depth, step_s)

    def read(self, back: int) -> Estimate:
        self._retracer.revise(self._scenes, back)
        slots, ranks = self.beam.best_path(back)
        ball = self.beam.generations[slots[0], ranks[0]]
        if ball["motion"] == LOST:
            return Estimate(mode="O" if self._is_out(ball["mean"]) else None)
        means, covariance = self._smoother.smooth(slots, ranks)
        x, y, z = vector(means[0, POSITION])
        held, player = ball["motion"] >= HELD, None if ball["player"] == NOBODY else int(ball["player"])
        spread = self._config.sigma_gain * math.sqrt(max(covariance[POSITION, POSITION].trace(), 0))
        stray_speed = float(self._config.stray_speed)
        strayed = association_error(self.beam.generations, slots, ranks, self.beam.steps_s, stray_speed)
        return Estimate(
            position=(x, y, max(z, BALL_RADIUS)),
            velocity=vector(means[0, VELOCITY]),
            mode="O" if self._is_out(means[0]) else "P" if held else "W" if ball["waiting"] else "J",
            visible=bool(ball["measurement"] != NONE and self._scenes[-back - 1].searched),
            holder=player if held else None,
            sigma=math.hypot(spread, math.sqrt(self.beam.disagreement(back)), self._config.sigma_floor, strayed),
            ahead=means[:, POSITION],
            confidences=self.beam.generations["confidence"][slots, ranks],
        )

    def revised(self, back: int) -> list[Vector]:
        if (oldest := min(REVISED_FRAMES, self._frames - 1)) <= back:
            return []
        slots, ranks = self.beam.best_path(oldest)
        means, _ = self._smoother.smooth(slots, ranks)
        (lost,) = (self.beam.generations["motion"][slots, ranks] == LOST).nonzero()
        places = means[lost.max(initial=-1) + 1 : oldest - back + 1, POSITION]
        return [(x, y, max(z, BALL_RADIUS)) for x, y, z in places.tolist()]

    def _is_out(self, mean: Array) -> bool:
        beyond_goal_line = abs(mean[X]) > self._pitch.length / 2 + BALL_RADIUS
        return bool(beyond_goal_line or abs(mean[Y]) > self._pitch.width / 2 + BALL_RADIUS)

    def likely_places(self, ahead_s: float) -> tuple[Array, float]:
        """Where the ball may be that much later, (n, 3) and likeliest first, and for how long it has been unseen."""
        balls = self.beam.newest
        unseen_s = np.inf if balls[0]["motion"] == LOST else float(balls[0]["unseen_s"])
        means = balls["mean"][(balls["motion"] != LOST) & (balls["score"] > -SEARCHED_RANGE)]
        return means[:, POSITION] + means[:, VELOCITY] * ahead_s, unseen_s

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        best, config = self.beam.newest[0], self._config
        motion, state = best["motion"], best["mean"].copy()
        if motion == LOST:
            return None
        if motion != FLYING:
            friction, drag = (0.0, 0.0) if motion >= HELD else (config.rolling_friction, config.rolling_drag)
            x, y, vx, vy = roll(state[[X, Y, VX, VY]], ahead_s, friction, drag).tolist()
            return (x, y, max(float(state[Z]), BALL_RADIUS)), (vx, vy, 0.0)
        if best["aloft"] < 0:
            state = self._smoother.smooth(*self.beam.best_path(0))[0][0]
        steps = math.ceil(ahead_s / FORECAST_STEP_S)
        for _ in range(steps):
            fly(state, ahead_s / steps, config.drag, config.restitution, config.bounce_grip)
        return vector(state[POSITION]), vector(state[VELOCITY])
