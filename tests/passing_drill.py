"""One team keeps the ball in midfield: passes, a lob that bounces, a ball that goes out, and a throw-in."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import least_squares

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from filter.types import BALL_RADIUS
from pipeline.scoring.demo.ball import travel
from pipeline.scoring.demo.match import CAMERA_POSITION, Match
from pipeline.scoring.demo.script import ROLES, STANDING, TICK_S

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
THROWER = 7
FIRST_HOLDER = 5


class Play(NamedTuple):
    kind: str
    receiver: int
    travel_s: float


class _Turn(NamedTuple):
    """A play in the match, with the ticks at which its holder gets the ball, kicks it, and it arrives."""

    play: Play
    start: int
    kick: int
    arrival: int


PLAYS = [
    Play("pass", 6, 1.2),
    Play("lob", 8, 2.8),
    Play("pass", 10, 1.4),
    Play("chip", 9, 1.6),
    Play("out", THROWER, 3.4),
    Play("throw", 6, 1.5),
    Play("pass", 5, 1.2),
]
HOLD_S = 0.9
AT_FEET = np.array([0.45, -0.25])  # metres from a holder to the ball
SETTLING_S = 0.15  # in which a received ball gets there
THROW_HEIGHT = 1.9  # metres
FETCH_S, FETCH_BEYOND = 2.6, 1.6  # the thrower's walk to the ball, and metres outside the line where it ends
SPARE_S = 12  # simulated beyond the end, so that the last play can finish
# The formations sway along the pitch, and each player wanders on two waves: metres, and radians a second.
SWAY, WANDERING = (9.0, 0.2), ((3.0, 0.45), (1.1, 1.0))
# The camera's operator: how slowly they follow, and how much of the ball's x, y and z.
FOLLOW_S, FOLLOWED = 0.9, (1, 0.6, 0)
# As on TV, which spans 2.1 to 3.1. A wider view has smaller players, which take the detector much longer.
FOCAL, ZOOMING, ZOOM_RATE = 2.4, 0.2, 0.35  # image widths, twice, and radians a second
LOFT = {"lob": 10.0, "chip": 5.0, "throw": 3.5}  # m/s upwards


def _roaming(times: Array, rng: np.random.Generator) -> Array:
    """Two formations that sway along the pitch, each player wandering around their place."""
    homes = np.r_[FORMATION, np.multiply(FORMATION, [-1, -1]) + [1.5, 1.5], [(-3, -6)]].astype(float)
    outfield = np.array([role != "goalkeeper" for role in ROLES])[:, None]
    reach, rate = SWAY
    people = homes + (reach * np.sin(times * rate))[:, None, None] * outfield * [1, 0]
    for reach, rate in WANDERING:
        rates, phases = rate * rng.uniform(0.7, 1.3, homes.shape), rng.uniform(0, 7, homes.shape)
        people += reach * (0.3 + 0.7 * outfield) * np.sin(times[:, None, None] * rates + phases)
    people[:, STANDING] = (7, -9)
    return people


def _aim(start: Array, target: Array, loft: float, ticks: int) -> Array:
    def miss(velocity: Array) -> Array:
        return travel(start, np.r_[velocity, loft], ticks)[-1, :2] - target

    velocity = least_squares(miss, (target - start[:2]) / (ticks * TICK_S), diff_step=1e-3).x
    return travel(start, np.r_[velocity, loft], ticks)


def _turns(seconds: float) -> list[_Turn]:
    turns, start, plays = [], 0, itertools.cycle(PLAYS)
    while start * TICK_S < seconds + 1:
        play, kick = next(plays), start + round(HOLD_S / TICK_S)
        turns.append(_Turn(play, start, kick, start := kick + round(play.travel_s / TICK_S)))
    return turns


def _fetch(match: Match, thrower: int, out_s: float) -> None:
    """Bend the thrower's path to where the ball goes out."""
    going = np.exp(-(((match.times - out_s - HOLD_S / 2) / FETCH_S) ** 4))
    _, y = match.people[:, thrower].T
    y += going * (Pitch().width / 2 + FETCH_BEYOND - y)


def _held(holder: Array, received_at: Array, is_throw: bool) -> Array:
    """The ball's path while it is with someone who walks along `holder`."""
    ticks = len(holder)
    lifted = THROW_HEIGHT * np.sin(np.linspace(0, np.pi / 2, ticks)) ** 2 if is_throw else np.zeros(ticks)
    path = np.c_[holder + AT_FEET, BALL_RADIUS + lifted]
    return path + (received_at - path[0]) * np.exp(-np.arange(ticks) * TICK_S / SETTLING_S)[:, None]


def simulate(seconds: float, seed: int) -> Match:
    times, turns = np.arange(0, seconds + SPARE_S, TICK_S), _turns(seconds)
    match = Match(times, _roaming(times, np.random.default_rng(seed)), np.zeros((len(times), 3)))
    for turn in turns:
        if turn.play.kind == "out":
            _fetch(match, turn.play.receiver, times[turn.arrival])
    holder, place = FIRST_HOLDER, np.r_[match.people[0, FIRST_HOLDER], BALL_RADIUS]
    for play, start, kick, arrival in turns:
        match.ball[start:kick] = _held(match.people[start:kick, holder], place, play.kind == "throw")
        target = match.people[arrival, play.receiver] + AT_FEET
        match.ball[kick:arrival] = path = _aim(match.ball[kick - 1], target, LOFT.get(play.kind, 0.0), arrival - kick)
        match.events.append((times[kick], "kick"))
        if play.kind == "out":
            match.events.append((times[kick + int(Pitch().contains(path, BALL_RADIUS).argmin())], "out"))
        holder, place = play.receiver, path[-1]
    match.ball[turns[-1].arrival :] = place
    return match


def follow_play(match: Match, times: Array, size: tuple[int, int]) -> list[Camera]:
    """An operator who keeps the ball near the middle and zooms a little."""
    aim = gaussian_filter1d(match.ball, FOLLOW_S / TICK_S, axis=0, mode="nearest") * FOLLOWED
    poses = [look_at(CAMERA_POSITION, aim[match.tick(t)], FOCAL + ZOOMING * np.sin(t * ZOOM_RATE)) for t in times]
    return [to_camera(pose, *size) for pose in poses]
