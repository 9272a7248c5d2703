"""Joins the default model's parts behind the beam engine's interface."""

import math

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.beam import Beam, Record, ascending_order
from filter.config import MAX_CANDIDATES, FilterConfig, as_record
from filter.flight import fly, roll
from filter.kalman import pruning
from filter.kalman.association import pair
from filter.kalman.births import BIRTHS_PER_MEASUREMENT, add_lost_and_born
from filter.kalman.clutter import ClutterModel
from filter.kalman.dynamics import AXIS_STEP
from filter.kalman.geometry import make_view
from filter.kalman.layout import (
    BOUNCE,
    FLYING,
    HELD,
    HYPOTHESIS,
    LOST,
    NOBODY,
    NONE,
    PAIRING,
    ROLLING,
    SKIMMING,
    STATE_SIZE,
    TRAP,
)
from filter.kalman.players import NO_PLAYERS, are_among, follow_players
from filter.kalman.smoother import Smoother
from filter.kalman.spawn import MAX_OPTIONS, OPTION, spawn
from filter.types import BALL_RADIUS, POSITION, VELOCITY, VX, VY, Estimate, Observation, Vector, X, Y, Z, vector

CHILDREN_PER_HYPOTHESIS, SPARE_CHILDREN = 8, 50  # room in the pool; the spare ones let a narrow beam branch too
FORECAST_STEP_S = 0.04
WORTH_A_LOOK = -9.0  # log score against the best hypothesis
CLEAR_SCORE_MARGIN = 0.1  # above the neutral score, for a candidate to teach the size calibration


class KalmanModel:
    def __init__(self, config: FilterConfig, pitch: Pitch) -> None:
        self.beam = Beam(config.beam, config.latency_frames, HYPOTHESIS)
        self._config, self._pitch = config.kalman, pitch
        self._p = as_record(config.kalman, half_length=pitch.length / 2, half_width=pitch.width / 2)
        self._clutter, self._smoother = ClutterModel(self._p), Smoother(self.beam, self._p)
        self._searched = np.ones(len(self.beam.generations), bool)
        self._players = NO_PLAYERS
        # The kernels' working space.
        children = config.beam * CHILDREN_PER_HYPOTHESIS + BIRTHS_PER_MEASUREMENT * MAX_CANDIDATES + SPARE_CHILDREN
        self._pool, self._kept = np.zeros(children, HYPOTHESIS), np.zeros(config.beam + 1, HYPOTHESIS)
        self._options, self._transition = np.zeros(MAX_OPTIONS, OPTION), np.zeros(3, AXIS_STEP)
        self._gain = np.zeros(STATE_SIZE)

    def restart(self) -> None:
        root = self.beam.restart()
        root["motion"], root["measurement"], root["association"] = LOST, NONE, NONE
        self._players = NO_PLAYERS

    def step(self, seen: Observation, step_s: float) -> None:
        earlier, self._players = self._players, follow_players(self._players, seen, step_s)
        if seen.officials:
            earlier = earlier[~are_among(earlier, seen.officials)]
        view, searched = make_view(seen.camera), seen.searched and seen.camera is not None
        measurements = self._clutter.measurements(seen, view, self._players, step_s)
        predictions = self._predict(earlier, measurements, view, step_s)
        self._select(predictions, measurements, view, step_s, searched)
        self._smoother.forget(self.beam.head)
        self._searched[self.beam.head] = searched
        self._learn_size(measurements, view, step_s)

    def _predict(self, players: Array, measurements: Array, view: Record, step_s: float) -> Array:
        parents, pool = self.beam.newest, self._pool
        room = len(pool) - BIRTHS_PER_MEASUREMENT * len(measurements) - 1
        count = spawn(parents, players, step_s, self._p, pool[:room], self._options, self._transition, self._gain)
        return pool[: add_lost_and_born(parents, measurements, view, step_s, self._p, pool, count, self._gain)]

    def _select(self, predictions: Array, measurements: Array, view: Record, step_s: float, searched: bool) -> None:
        generation = self.beam.open_generation(step_s)
        frame = predictions, measurements, view, step_s, searched, self._p
        pairings = np.empty(len(predictions) * (len(measurements) + 1), PAIRING)
        pairings = pairings[: pair(*frame, pairings)]
        entrants = pairings.take(pruning.entry_order(pairings, predictions, len(measurements), len(generation)))
        weights = np.zeros(len(generation))
        self.beam.count = pruning.merge(entrants, *frame, self._kept, weights, self._gain)
        pruning.rank(self._kept, weights, ascending_order(-weights[: self.beam.count]), generation)

    def _learn_size(self, measurements: Array, view: Record, step_s: float) -> None:
        best = self.beam.newest[0]
        if best["measurement"] != NONE and best["motion"] in (ROLLING, SKIMMING, HELD):
            ball = measurements[best["measurement"]]
            if ball["size_depth"] > 0 and ball["score"] > self._config.neutral_score + CLEAR_SCORE_MARGIN:
                depth = math.dist(best["mean"][POSITION], view["position"])
                self._clutter.sizes.learn(float(ball["size_depth"]), depth, step_s)

    def read(self, back: int) -> Estimate:
        slots, ranks = self.beam.best_path(back)
        ball = self.beam.generations[slots[0], ranks[0]]
        if ball["motion"] == LOST:
            return Estimate(mode="O" if self._is_out(ball["mean"]) else None)
        means, variance = self._smoother.smooth(slots, ranks)
        x, y, z = vector(means[0, POSITION])
        held, player = ball["motion"] >= HELD, None if ball["player"] == NOBODY else int(ball["player"])
        spread = math.sqrt(max(variance, 0) + self.beam.disagreement(back))
        return Estimate(
            position=(x, y, max(z, BALL_RADIUS)),
            velocity=vector(means[0, VELOCITY]),
            mode="O" if self._is_out(means[0]) else "P" if held else "W" if ball["waiting"] else "J",
            visible=bool(ball["measurement"] != NONE and self._searched[slots[0]]),
            holder=player if held else None,
            sigma=math.hypot(self._config.sigma_gain * spread, self._config.sigma_floor),
            ahead=means[:, POSITION],
            toucher=player if ball["action"] >= TRAP else None,
            bounced=bool(ball["action"] == BOUNCE),
        )

    def _is_out(self, mean: Array) -> bool:
        beyond_goal_line = abs(mean[X]) > self._pitch.length / 2 + BALL_RADIUS
        return bool(beyond_goal_line or abs(mean[Y]) > self._pitch.width / 2 + BALL_RADIUS)

    def likely_places(self, ahead_s: float) -> tuple[Array, float]:
        balls = self.beam.newest
        unseen_s = np.inf if balls[0]["motion"] == LOST else float(balls[0]["unseen_s"])
        means = balls["mean"][(balls["motion"] != LOST) & (balls["score"] > WORTH_A_LOOK)]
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
        steps = math.ceil(ahead_s / FORECAST_STEP_S)
        for _ in range(steps):
            fly(state, ahead_s / steps, config.drag, config.restitution, config.bounce_grip)
        return vector(state[POSITION]), vector(state[VELOCITY])
