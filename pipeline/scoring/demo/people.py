"""Where the generated match's people run: with the play, to their places for a restart, and to meet the ball."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.ndimage import gaussian_filter1d

from calibration.pitch import CIRCLE_RADIUS, Pitch
from common.arrays import Array
from pipeline.scoring.demo.ball import HEIGHT_IN_HANDS
from pipeline.scoring.demo.script import KEEPER, ROLES, SIDE, STANDING, TICK_S, Turn

STEP_TICKS = 5  # people are steered this often, and their paths interpolated
STEP_S = STEP_TICKS * TICK_S
GOAL_LINE = Pitch().length / 2
REFEREE = 2 * SIDE
STANDS_AT = (7, -9)

# Each shape is for a team that attacks towards positive x, or for its opponents, in the order of `script`'s players.
FORMATION = np.c_[[-50, -17, -20, -20, -17, -3, -7, -6, -2, 9, 10], [0, -22, -8, 8, 22, -24, -8, 7, 25, -6, 9]]
LINE_UP = np.c_[[-49, -22, -24, -24, -21, -3, -12, -10, -1.5, -3, -1.5], [0, -21, -7, 8, 22, -17, -6, 5, 24, -10, 12]]
CORNER_ATTACK = np.c_[[-35, 8, 39, 41, 20, 34, 26, 35, 41, 41, 45], [0, -8, -7, 8, 14, -12, 0, 10, 21, -1, 12]]
CORNER_DEFENCE = np.c_[[51.6, 47, 45, 47.5, 46, 41, 30, 38, 43, 20, 33], [1, -8, -4, 6, 17, -11, 3, 5, 12, -4, 17]]
PENALTY_ATTACK = np.c_[[-35, 5, 8, 8, 15, 34, 24, 31, 34.5, 32, 32], [0, -18, -5, 8, 20, -15, -3, 1, 15, -7, 8]]
PENALTY_DEFENCE = np.c_[[52.4, 35, 34.5, 34, 35, 30, 26, 28, 31, 10, 14], [0, -18, -10, 11, 19, -12, 5, -4, 13, -2, 9]]
WALL, WALL_SPACING = (2, 3, 7), 0.9  # who stands in it, and metres between them
SHIFT_WITH_PLAY, KEEPER_SHIFT, NARROWING = (0.6, 0.25), (0.04, 0.06), (1, 0.85)  # shares, along and across the pitch
REFEREE_OFFSET, REFEREE_SHIFT = (-6, -13), (0.8, 0.4)
READING_PLAY_S = 1.5  # the formations follow the ball's mean place over about this long
GOAL_KICK_AHEAD = 0.4  # the teams wait at this share of the way from the centre to a goal kick
CORNER_GATHER_S = 10.0  # the default demo has little time, so they set off before the ball is out
# Each player wanders on two waves: metres, and radians a second. Less so while they wait for a restart.
WANDERING, WAITING_SHARE = ((2.4, 0.45), (0.9, 1.0)), 0.2
CATCH_UP_S, RUN, SPRINT = 1.2, 5.5, 8.0  # how soon they close a gap, and m/s to their place and to the ball
# A player starts running to the ball once arriving in time needs this speed, or once this little time is left.
SET_OFF_SPEED, SET_OFF_S = 3.5, 2.5
# How early a player arrives, stays after the kick, and looks ahead along the ball's path.
EARLY_S, LINGER_S, TRACKING_S = 0.4, 0.5, 0.15
AGILITY_S = 0.35  # over which a change of pace is spread
AT_FEET, OVERHEAD = (0.45, 0.25), (0.1, 0.1)  # metres behind the ball, and beyond it so that the camera sees it
RUN_UP, RUN_UP_S, STEP_BACK_SPEED = 2.0, 0.7, 2.0  # metres, seconds and m/s, at a ball that waits


class _Meeting(NamedTuple):
    """A player's time at the ball, in steps."""

    free_from: int  # no one moves before a kick-off or a penalty has been taken
    first: int
    path: Array


def _both(attack: Array, defence: Array, referee: tuple[float, float], turn: Turn) -> Array:
    """Everyone's places when the turn's player is among the attackers."""
    if turn.play.player < SIDE:
        return np.r_[attack, defence, [referee]]
    return np.r_[defence, attack, [referee]] * [-1, 1]


def _open_play(focus: Array) -> Array:
    """(..., people, 2) for the play's places (..., 2)."""
    homes = np.r_[FORMATION * NARROWING, FORMATION * NARROWING * [-1, 1] + [1.5, 1.5], [REFEREE_OFFSET]]
    shifts = np.array([KEEPER_SHIFT if role == "goalkeeper" else SHIFT_WITH_PLAY for role in ROLES])
    shifts[REFEREE] = REFEREE_SHIFT
    return homes + shifts * focus[..., None, :]


def _free_kick(turn: Turn, spot: Array) -> Array:
    """Everyone else stands off, and a wall stands in the way."""
    places, to_goal = _open_play(spot), np.array([np.copysign(GOAL_LINE, spot[0]), 0]) - spot
    away = places - spot
    places = spot + away * np.maximum((CIRCLE_RADIUS + 2) / np.linalg.norm(away, axis=1, keepdims=True), 1)
    x, y = to_goal / np.linalg.norm(to_goal)
    for rank, position in enumerate(WALL):
        along, aside = CIRCLE_RADIUS * np.array([x, y]), WALL_SPACING * (rank - 1) * np.array([-y, x])
        places[position + SIDE * (turn.play.player < SIDE)] = spot + along + aside
    return places


def _restart_shape(turn: Turn) -> Array | None:
    spot = np.array(turn.play.spot, float)
    match turn.play.kind:
        case "kick_off":
            return np.r_[LINE_UP, LINE_UP * [-1, 1] + [1, 1.5], [REFEREE_OFFSET]]
        case "corner":
            return _both(CORNER_ATTACK, CORNER_DEFENCE, (33, -4), turn) * [1, np.sign(spot[1])]
        case "penalty":
            return _both(PENALTY_ATTACK, PENALTY_DEFENCE, (40, -11), turn)
        case "goal_kick":
            return _open_play(spot * GOAL_KICK_AHEAD)
        case "free_kick":
            return _free_kick(turn, spot)
    return None


def _wanted_places(turns: list[Turn], ball: Array, rng: np.random.Generator) -> Array:
    """(steps, people, 2): where each would be if the ball never came to them."""
    focus = gaussian_filter1d(ball[::STEP_TICKS, :2], READING_PLAY_S / STEP_S, axis=0, mode="nearest")
    places, restless = _open_play(focus), np.ones((len(focus), len(ROLES), 1))
    restless[:, [KEEPER, SIDE + KEEPER]] = WAITING_SHARE
    for before, turn in zip([turns[0], *turns], turns, strict=False):
        if turn.is_restart and (shape := _restart_shape(turn)) is not None:
            first, last = before.start if before.play.kind == "return" else turn.start, turn.kick
            if turn.play.kind == "corner":
                first, last = turn.kick - round(CORNER_GATHER_S / TICK_S), turn.arrival
            waiting = slice(first // STEP_TICKS, last // STEP_TICKS)
            places[waiting], restless[waiting] = shape, WAITING_SHARE
    times = np.arange(len(places))[:, None, None] * STEP_S
    for reach, rate in WANDERING:
        rates, phases = rate * rng.uniform(0.7, 1.3, places.shape[1:]), rng.uniform(0, 7, places.shape[1:])
        places += reach * restless * np.sin(times * rates + phases)
    return places


def _at_the_ball(turn: Turn, ball: Array) -> tuple[int, Array]:
    """The first step and the path of the turn's player, until a little after the kick."""
    play = turn.play
    first = min(turn.start + round(play.lies_s / TICK_S), turn.kick - 1) // STEP_TICKS
    ticks = np.minimum(np.arange(first, (turn.kick + LINGER_S / TICK_S) // STEP_TICKS) * STEP_TICKS, turn.kick - 1)
    places = ball[np.maximum(ticks, min(turn.start, turn.kick - 1)).astype(int), :2]
    heading = np.subtract(play.to[:2], places[-1])
    in_the_air = play.kind == "header" or play.kind in HEIGHT_IN_HANDS
    behind, beyond = OVERHEAD if in_the_air else AT_FEET
    path = places + [-np.sign(heading[0]) * behind, beyond]
    if turn.is_restart and not in_the_air:
        rested_s = np.cumsum((places == places[-1]).all(axis=1)) * STEP_S
        back = np.minimum(rested_s * STEP_BACK_SPEED, RUN_UP * np.minimum((turn.kick - ticks) * TICK_S / RUN_UP_S, 1))
        path -= np.outer(back, heading / np.linalg.norm(heading))
    return first, path


def _meetings(turns: list[Turn], ball: Array) -> list[list[_Meeting]]:
    """For each person, their times at the ball, latest first."""
    meetings: list[list[_Meeting]] = [[] for _ in ROLES]
    free_from = 0
    for turn in turns:
        meetings[turn.play.player].insert(0, _Meeting(free_from, *_at_the_ball(turn, ball)))
        if turn.play.kind in ("kick_off", "penalty"):
            free_from = turn.kick // STEP_TICKS
    return meetings


def _towards_ball(meeting: _Meeting, step: int, place: Array) -> Array | None:
    """The velocity that gets there in time, or None while there is no need to go."""
    if step < meeting.free_from:
        return None
    left_s = (meeting.first - step) * STEP_S
    aim = meeting.path[min(max(step + round(TRACKING_S / STEP_S) - meeting.first, 0), len(meeting.path) - 1)]
    velocity = (aim - place) / max(left_s - EARLY_S, TRACKING_S)
    return velocity if left_s < SET_OFF_S or np.hypot(*velocity) > SET_OFF_SPEED else None


def people_paths(turns: list[Turn], ball: Array, rng: np.random.Generator) -> Array:
    """(ticks, people, 2)."""
    wanted, meetings = _wanted_places(turns, ball, rng), _meetings(turns, ball)
    paths, places = np.empty_like(wanted), wanted[0].copy()
    places[turns[0].play.player] = meetings[turns[0].play.player][-1].path[0]
    for step in range(len(wanted)):
        velocities, limits = (wanted[step] - places) / CATCH_UP_S, np.full(len(ROLES), RUN)
        for person, coming in enumerate(meetings):
            if coming and step >= coming[-1].first + len(coming[-1].path):
                coming.pop()
            if coming and (velocity := _towards_ball(coming[-1], step, places[person])) is not None:
                velocities[person], limits[person] = velocity, SPRINT
        speeds = np.maximum(np.linalg.norm(velocities, axis=1), limits)
        paths[step] = places = places + velocities * (limits / speeds * STEP_S)[:, None]
    paths = gaussian_filter1d(paths, AGILITY_S / STEP_S, axis=0, mode="nearest")
    people = make_interp_spline(np.arange(len(paths)) * STEP_TICKS, paths, k=2)(np.arange(len(ball)))
    people[:, STANDING] = STANDS_AT
    return people
