"""Joins the published rules behind the beam engine's interface."""

import math

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from filter.beam import Beam, best_first
from filter.config import FilterConfig, as_record
from filter.flight import fly
from filter.paper.rules import (
    DETECTION,
    FRAME_S,
    HYPOTHESIS,
    MAX_RAY_LENGTH,
    MODE_NAMES,
    RAY_POINT,
    UNKNOWN,
    J,
    P,
    W,
    add_possession_children,
    add_ray_children,
    add_unseen_children,
    advance_flights,
)
from filter.types import POSITION, VELOCITY, Estimate, Observation, Vector, Z, vector

PLACES_PER_RESERVED = 10  # one ray has more points than the beam has places, so a tenth is kept for P, W and O
RUN_OFF, BOARDS_HEIGHT = 6.0, 1.0  # metres beyond the lines, and up
STANDS_WITHIN_FRAMES = 30  # a flight takes about this long to get there


class PaperModel:
    def __init__(self, config: FilterConfig, pitch: Pitch) -> None:
        self.beam = Beam(config.beam, config.latency_frames, HYPOTHESIS)
        self._config, self._width = config.paper, config.beam
        self._pitch = pitch
        self._p = as_record(config.paper, half_length=pitch.length / 2, half_width=pitch.width / 2)
        self._ray_points = np.zeros((2, int(MAX_RAY_LENGTH / config.paper.ray_step + 1)), RAY_POINT)

    def restart(self) -> None:
        self.beam.restart()["mode"] = UNKNOWN
        self._holder: int | None = None

    def step(self, seen: Observation, step_s: float) -> None:
        parents, searched, p = self.beam.newest, seen.searched and seen.camera is not None, self._p
        detections, advanced = _detections(seen), np.empty_like(parents)
        advance_flights(parents, step_s, p, advanced)
        pool = np.empty(self._width + len(seen.players) + 2 + self._ray_points.size, HYPOTHESIS)
        count = add_unseen_children(parents, advanced, step_s, searched, p, pool)
        count = add_possession_children(parents, seen.players, detections, step_s, searched, p, pool, count)
        for detection in detections:
            count = add_ray_children(parents, advanced, detection, step_s, p, self._ray_points, pool, count)
            count = self._prune(pool, count)
        if not len(detections):
            count = self._prune(pool, count)
        pool["score"][:count] -= pool["score"][0]
        _as_bytes(self.beam.open_generation(step_s))[:count], self.beam.count = _as_bytes(pool)[:count], count

    def _prune(self, pool: Array, count: int) -> int:
        """Move the survivors to the front of the pool, best first, and return their number."""
        scores = pool["score"][:count]
        priorities, not_flying = scores.copy(), np.flatnonzero(pool["mode"][:count] != J)
        reserved = not_flying[best_first(scores[not_flying])[: self._width // PLACES_PER_RESERVED]]
        priorities[reserved] = np.inf
        dropped = max(count - self._width, 0)
        cut = np.partition(priorities, dropped)[dropped]
        chosen = np.concatenate((np.flatnonzero(priorities > cut), np.flatnonzero(priorities == cut)))[: self._width]
        ranked = chosen[best_first(scores[chosen])]
        _as_bytes(pool)[: len(chosen)] = _as_bytes(pool).take(ranked, axis=0)
        return len(chosen)

    def read(self, back: int) -> Estimate:
        path = self.beam.generations[self.beam.best_path(back)]
        ball, mode = path[0], int(path[0]["mode"])
        # Against the last final frame, not the ancestor: at a short latency the best path changes between frames.
        kicker = self._holder if mode in (J, W) and _becomes_flight(path["mode"]) else None
        self._holder = int(ball["player"]) if mode == P else None
        if mode == UNKNOWN:
            return Estimate()
        return Estimate(
            position=vector(ball["mean"][POSITION]),
            velocity=vector(ball["mean"][VELOCITY]) if mode == J else None,
            mode=MODE_NAMES[mode],
            visible=bool(ball["detected"]),
            holder=self._holder,
            ahead=path["mean"][:, POSITION],
            confidences=path["detected"].astype(float),
            kicker=kicker,
            misplaced=self._runs_into_stands(path),
        )

    def _runs_into_stands(self, path: Array) -> bool:
        """The rules often take a high ball for a far one on the grass. No ball gets there: the boards stop it."""
        soon = path[:STANDS_WITHIN_FRAMES]
        seen_at = soon["mean"][soon["detected"] == 1]
        return bool((~self._pitch.contains(seen_at, RUN_OFF) & (seen_at[:, Z] < BOARDS_HEIGHT)).any())

    def revised(self, back: int) -> list[Vector]:
        return []  # its beam holds no frame that is final

    def forecast(self, ahead_s: float) -> tuple[Vector, Vector] | None:
        best = self.beam.newest[0]
        if best["mode"] == UNKNOWN:
            return None
        state, steps = best["mean"].copy(), math.ceil(ahead_s / FRAME_S) if best["mode"] == J else 0
        for _ in range(steps):
            fly(state, ahead_s / steps, 0.0, self._config.restitution, 1.0)
        return vector(state[POSITION]), vector(state[VELOCITY])


def _detections(seen: Observation) -> Array:
    detections = np.zeros(0 if seen.camera is None else len(seen.candidates), DETECTION)
    if seen.camera is not None and len(detections):
        detections["origin"], detections["ray"] = seen.camera.position, seen.camera.rays(seen.candidate_pixels)
        detections["score"] = seen.candidate_scores
    return detections


def _as_bytes(hypotheses: Array) -> Array:
    """A row of bytes for each: NumPy copies records field by field, which is slow."""
    return hypotheses.view(np.uint8).reshape(len(hypotheses), -1)


def _becomes_flight(modes: Array) -> bool:
    after_waiting = modes[modes != W]
    return not len(after_waiting) or after_waiting[0] == J
