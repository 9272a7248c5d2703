"""Plays the script: where the ball and the people are, what happens when, and how a camera follows it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d

from calibration.camera import Camera
from calibration.pitch import GOAL_HALF_WIDTH, Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from filter.types import BALL_RADIUS
from pipeline.scoring.demo.ball import ball_path
from pipeline.scoring.demo.people import people_paths
from pipeline.scoring.demo.script import TICK_S, Turn, turns_for

CAMERA_POSITION = np.array([0.0, -64.0, 17.0])
SPARE_S = 25  # simulated beyond the end, since people and the camera set off for what is to come
# The camera's operator: how slowly they follow, and how much of the ball's x, y and z.
FOLLOW_S, FOLLOWED = 0.6, (0.92, 0.7, 0.25)
# As on TV, which spans 2.1 to 3.1. A wider view has smaller players, which take the detector much longer.
FOCAL, ZOOMING = 2.4, 0.7  # image widths at the centre spot, and the power of the distance by which that grows


@dataclass
class Match:
    times: Array
    people: Array  # (ticks, 23, 2)
    ball: Array  # (ticks, 3)
    events: list[tuple[float, str]] = field(default_factory=list)
    dead: list[tuple[float, float]] = field(default_factory=list)  # from and until when the ball is not in play

    def tick(self, time_s: float) -> int:
        return min(round(time_s / TICK_S), len(self.times) - 1)

    def is_in_play(self, time_s: float) -> bool:
        return not any(first <= time_s < last for first, last in self.dead)


def _events(turn: Turn, ball: Array) -> Iterator[tuple[int, str]]:
    """With their ticks."""
    if turn.play.kind == "save":
        yield turn.start, "save"
    yield turn.kick, "kick"
    if turn.is_restart:
        yield turn.kick, turn.play.kind
    inside = Pitch().contains(ball[turn.kick : turn.arrival], BALL_RADIUS)
    if not inside[-1]:
        yield (out := turn.kick + int(np.flatnonzero(inside)[-1]) + 1), "out"
        if abs(ball[out, 1]) < GOAL_HALF_WIDTH:
            yield out, "goal"


def simulate(seconds: float, seed: int) -> Match:
    plays_rng, people_rng = np.random.default_rng(seed).spawn(2)  # so that a longer match begins as a shorter one
    turns = turns_for(seconds + SPARE_S, plays_rng)
    ball = ball_path(turns)
    match = Match(np.arange(len(ball)) * TICK_S, people_paths(turns, ball, people_rng), ball)
    out_s = None
    for turn in turns:
        if turn.is_restart:
            match.dead.append((turn.start * TICK_S if out_s is None else out_s, turn.kick * TICK_S))
            out_s = None
        for tick, kind in _events(turn, ball):
            match.events.append((tick * TICK_S, kind))
            out_s = tick * TICK_S if kind == "out" else out_s
    return match


def follow_play(match: Match, times: Array, size: tuple[int, int]) -> list[Camera]:
    """An operator who keeps the ball near the middle, and zooms in on the far side."""
    aim = gaussian_filter1d(match.ball, FOLLOW_S / TICK_S, axis=0, mode="nearest") * FOLLOWED
    focal = FOCAL * (np.linalg.norm(aim - CAMERA_POSITION, axis=1) / np.linalg.norm(CAMERA_POSITION)) ** ZOOMING
    return [to_camera(look_at(CAMERA_POSITION, aim[tick], focal[tick]), *size) for tick in map(match.tick, times)]
