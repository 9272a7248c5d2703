"""Simulates play: passes, lobs that bounce, a ball that goes out, and a throw-in."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from filter.flight import fly, roll
from filter.types import BALL_RADIUS

TICK_S = 0.01
CAMERA_POSITION = np.array([0.0, -64.0, 17.0])
FORMATION = [
    (-48, 0),
    (-19, -22),
    (-21, -7),
    (-21, 8),
    (-17, 24),
    (-6, -12),
    (-7, 4),
    (2, 27),
    (8, -21),
    (6, 12),
    (13, -3),
]
TEAMS = [0] * 11 + [1] * 11 + [None]
ROLES = (["goalkeeper"] + ["player"] * 10) * 2 + ["referee"]
STANDING = 17  # this player never moves
THROWER = 7
# Each play's kind, who gets the ball, and the seconds that it travels.
PLAYS = [
    ("pass", 6, 1.2),
    ("lob", 8, 2.8),
    ("pass", 10, 1.4),
    ("chip", 9, 1.6),
    ("out", THROWER, 3.4),
    ("throw", 6, 1.5),
    ("pass", 5, 1.2),
]
HOLD_S = 0.9
LOFT = {"lob": 10.0, "chip": 5.0, "throw": 3.5}  # m/s upwards
DRAG, RESTITUTION, GRIP, FRICTION = 0.013, 0.6, 0.78, 0.8


@dataclass
class Match:
    times: Array
    people: Array  # (ticks, 23, 2)
    ball: Array  # (ticks, 3)
    events: list[tuple[float, str]] = field(default_factory=list)

    def tick(self, time_s: float) -> int:
        return min(round(time_s / TICK_S), len(self.times) - 1)


def _roaming(times: Array, rng: np.random.Generator) -> Array:
    """Two formations that sway along the pitch, each player wandering around their place."""
    homes = np.r_[FORMATION, np.multiply(FORMATION, [-1, -1]) + [1.5, 1.5], [(-3, -6)]].astype(float)
    outfield = np.array([role != "goalkeeper" for role in ROLES])[:, None]
    people = homes + (9 * np.sin(times * 0.2))[:, None, None] * outfield * [1, 0]
    for reach, rate in ((3.0, 0.45), (1.1, 1.0)):
        rates, phases = rate * rng.uniform(0.7, 1.3, homes.shape), rng.uniform(0, 7, homes.shape)
        people += reach * (0.3 + 0.7 * outfield) * np.sin(times[:, None, None] * rates + phases)
    people[:, STANDING] = (7, -9)
    return people


def _travel(start: Array, velocity: Array, ticks: int) -> Array:
    state, path = np.r_[start, velocity], np.empty((ticks, 3))
    for k in range(ticks):
        if state[2] <= BALL_RADIUS and state[5] == 0:
            state[[0, 1, 3, 4]] = roll(state[[0, 1, 3, 4]], TICK_S, FRICTION, 0.02)
        else:
            fly(state, TICK_S, DRAG, RESTITUTION, GRIP)
        path[k] = state[:3]
    return path


def _aim(start: Array, target: Array, loft: float, ticks: int) -> Array:
    def miss(velocity: Array) -> Array:
        return _travel(start, np.r_[velocity, loft], ticks)[-1, :2] - target

    return _travel(
        start, np.r_[least_squares(miss, (target - start[:2]) / (ticks * TICK_S), diff_step=1e-3).x, loft], ticks
    )


def simulate(seconds: float, seed: int) -> Match:
    times = np.arange(0, seconds + 12, TICK_S)
    match = Match(times, _roaming(times, np.random.default_rng(seed)), np.zeros((len(times), 3)))
    plays: list[tuple[str, int, int, int, int]] = []
    now = 0
    while now * TICK_S < seconds + 1:
        kind, receiver, travel_s = PLAYS[len(plays) % len(PLAYS)]
        kick = now + round(HOLD_S / TICK_S)
        plays.append((kind, receiver, now, kick, now := kick + round(travel_s / TICK_S)))
        if kind == "out":  # the thrower goes to fetch it
            going = np.exp(-(((times - times[now] - HOLD_S / 2) / 2.6) ** 4))
            match.people[:, receiver, 1] += going * (Pitch().width / 2 + 1.6 - match.people[:, receiver, 1])
    holder, place = 5, np.r_[match.people[0, 5], BALL_RADIUS]
    for kind, receiver, start, kick, arrival in plays:
        feet = match.people[start:kick, holder] + [0.45, -0.25]
        held = np.c_[feet, np.full(len(feet), BALL_RADIUS)]
        if kind == "throw":
            held[:, 2] = BALL_RADIUS + 1.9 * np.sin(np.linspace(0, np.pi / 2, len(held))) ** 2
        match.ball[start:kick] = held + (place - held[0]) * np.exp(-np.arange(len(held)) * TICK_S / 0.15)[:, None]
        target = match.people[arrival, receiver] + [0.45, -0.25]
        match.ball[kick:arrival] = path = _aim(match.ball[kick - 1], target, LOFT.get(kind, 0.0), arrival - kick)
        match.events.append((times[kick], "kick"))
        if kind == "out":
            match.events.append((times[kick + int(Pitch().contains(path, BALL_RADIUS).argmin())], "out"))
        holder, place = receiver, path[-1]
    match.ball[now:] = place
    return match


def follow_play(match: Match, times: Array, size: tuple[int, int]) -> list[Camera]:
    """An operator who keeps the ball near the middle and zooms a little."""
    aim = gaussian_filter1d(match.ball, 0.9 / TICK_S, axis=0, mode="nearest") * [1, 0.6, 0]
    poses = [look_at(CAMERA_POSITION, aim[match.tick(t)], 1.55 + 0.2 * np.sin(t * 0.35)) for t in times]
    return [to_camera(pose, *size) for pose in poses]
