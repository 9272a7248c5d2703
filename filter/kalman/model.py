"""Joins the default model's parts behind the beam engine's interface."""

import math

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.beam import Beam
from filter.config import MAX_CANDIDATES, FilterConfig, as_record
from filter.flight import fly, roll
from filter.kalman import layout
from filter.kalman.layout import ACTION, FLYING, HELD, LOST, MOTION, NOBODY, PLAYER, ROW_SIZE, SEEN, WAITING
from filter.kalman.scene import (
    FIRST_SIZES,
    SPOTS,
    discount_flags,
    follow_players,
    learn_sizes,
    make_sightings,
    make_view,
    remember,
)
from filter.kalman.select import step
from filter.kalman.smoother import LINK_PARTS, smooth
from filter.types import BALL_RADIUS, Observation, Reading, Vector, vector

CHILDREN_PER_HYPOTHESIS = 8
FORECAST_STEP_S = 0.04
USUAL_CLUTTER, CLUTTER_MEMORY_S = 0.6, 1.0  # false candidates a frame that the parameters describe
WORTH_A_LOOK = -9.0  # log score against the best hypothesis
NO_SIGHTINGS = np.empty((0, layout.SIGHTING_SIZE))


class KalmanModel:
    def __init__(self, config: FilterConfig, pitch: Pitch) -> None:
        self.beam = Beam(config.beam, config.latency_frames, ROW_SIZE)
        self._config, self._pitch = config.kalman, pitch
        self._parameters = as_record(config.kalman, half_length=pitch.length / 2, half_width=pitch.width / 2)
        self._pool = np.zeros((config.beam * CHILDREN_PER_HYPOTHESIS + 2 * MAX_CANDIDATES + 50, ROW_SIZE))
        self._links = np.zeros((len(self.beam.rows), LINK_PARTS, layout.GAUSSIAN_SIZE))
        self._linked = np.full(len(self.beam.rows), -1)
        self._searched = np.ones(len(self.beam.rows), bool)
        self._spots = np.zeros((2, SPOTS, 5))  # fixed on the pitch, and fixed in the picture
        self._sizes = np.array(FIRST_SIZES)
        self._recent, self._per_frame = np.empty((0, 5)), 1.0
        self._players: Array = np.empty((0, 6))

    def restart(self) -> None:
        root = np.zeros(ROW_SIZE)
        root[MOTION] = LOST
        self.beam.restart(root)
        self._players = np.empty((0, 6))

    def step(self, seen: Observation, step_s: float) -> None:
        earlier, self._players = self._players, follow_players(self._players, seen.players, step_s)
        if seen.officials:
            earlier = earlier[[track not in seen.officials for track in earlier[:, 0].tolist()]]
        busy = max((self._per_frame - 1) / USUAL_CLUTTER, 1.0)
        view, sightings = make_view(seen.camera), NO_SIGHTINGS
        if seen.camera is not None and len(seen.candidates):
            rays = seen.camera.rays(seen.candidates[:, :2])
            memory = self._spots, self._sizes, self._recent, busy
            sightings = make_sightings(
                rays, seen.candidates, seen.camera.fx, view, self._players, *memory, step_s, self._parameters
            )
            if seen.officials:
                assistants = [
                    k in seen.officials and abs(y) > self._pitch.width / 2 - 1
                    for k, y in self._players[:, [0, 2]].tolist()
                ]
                discount_flags(sightings, self._players[assistants], view)
        self._recent = remember(self._recent, sightings, seen.candidates, busy, step_s, self._parameters)
        self._per_frame += (len(sightings) - self._per_frame) * min(step_s / CLUTTER_MEMORY_S, 1)
        beam, searched = self.beam, seen.searched and seen.camera is not None
        before, (rows, parents) = beam.newest, beam.open_generation(step_s)
        self._linked[beam.head], self._searched[beam.head] = -1, searched
        beam.scores = step(
            before, beam.scores, earlier, sightings, view, step_s, searched, self._parameters, self._pool, rows, parents
        )
        best = beam.newest[0]
        if len(sightings) and best[SEEN] and best[MOTION] in (layout.ROLLING, layout.SKIMMING, HELD):
            depth_by_size = sightings[int(best[SEEN]) - 1, layout.SIZE_DEPTH]
            if depth_by_size > 0 and seen.candidates[int(best[SEEN]) - 1, 3] > self._config.neutral_score + 0.1:
                learn_sizes(self._sizes, math.log(depth_by_size / (math.dist(best[:3], view[:3]) + 1e-9)), step_s)

    def read(self, back: int) -> Reading:
        beam = self.beam
        slots, indices = beam.best_path(back)
        row = beam.rows[slots[0], indices[0]]
        outside = self._outside(row[0], row[1])
        if row[MOTION] == LOST:
            return Reading(mode="O" if outside else None)
        means, variance = smooth(beam.rows, slots, indices, beam.steps_s, self._parameters, self._links, self._linked)
        x, y, z, vx, vy, vz, _ = means[0].tolist()
        held, outside = row[MOTION] >= HELD, self._outside(x, y)
        player = None if row[PLAYER] == NOBODY else int(row[PLAYER])
        spread = max(variance, 0) + beam.disagreement(back, 0)
        return Reading(
            position=(x, y, max(z, BALL_RADIUS)),
            velocity=(vx, vy, vz),
            mode="O" if outside else "P" if held else "W" if row[WAITING] else "J",
            visible=bool(row[SEEN] and self._searched[slots[0]]),
            holder=player if held else None,
            sigma=float(np.hypot(self._config.sigma_gain * np.sqrt(spread), self._config.sigma_floor)),
            ahead=means[:, :3],
            toucher=player if row[ACTION] >= layout.TRAP else None,
            bounced=bool(row[ACTION] == layout.BOUNCE),
        )

    def _outside(self, x: float, y: float) -> bool:
        return bool(abs(x) > self._pitch.length / 2 + BALL_RADIUS or abs(y) > self._pitch.width / 2 + BALL_RADIUS)

    def likely_places(self, ahead_s: float) -> tuple[Array, float]:
        rows = self.beam.newest
        unseen_s = np.inf if rows[0, MOTION] == LOST else float(rows[0, layout.UNSEEN_S])
        rows = rows[(rows[:, MOTION] != LOST) & (self.beam.scores > WORTH_A_LOOK)]
        return rows[:, :3] + rows[:, 3:6] * ahead_s, unseen_s

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        row, config = self.beam.newest[0], self._config
        if row[MOTION] == LOST:
            return None
        if row[MOTION] != FLYING:
            friction, drag = (0.0, 0.0) if row[MOTION] >= HELD else (config.rolling_friction, config.rolling_drag)
            x, y, vx, vy = roll(row[[0, 1, 3, 4]], ahead_s, friction, drag).tolist()
            return (x, y, max(float(row[2]), BALL_RADIUS)), (vx, vy, 0.0)
        state, steps = row[:6].copy(), int(np.ceil(ahead_s / FORECAST_STEP_S))
        for _ in range(steps):
            fly(state, ahead_s / steps, config.drag, config.restitution, config.bounce_grip)
        return vector(state[:3]), vector(state[3:])
