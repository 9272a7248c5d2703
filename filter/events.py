"""Reads events off the final trajectory, one frame at a time, looking no further ahead than the latency."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, Pitch
from common.arrays import Array
from filter.config import EventConfig
from filter.types import BALL_RADIUS, Event, Observation, Reading, Vector, vector

KICK_WINDOW_S = 0.17  # a kick's change of velocity falls within this
KICK_PAUSE_S = 0.5
OUT_FOR_S, OUT_IN_THE_AIR_FOR_S = 0.48, 1.2  # a ball that is back sooner was not out; depth is less sure in the air
CLEARLY_OUT = 0.5  # metres beyond the line that the ball must get, if that much is known of what follows
BACK_IN_PLAY_S = 0.5  # how long the ball must be inside before it can go out again
CONTROL_S = 0.2  # how long a player must have the ball to possess it
SMALLEST_BOUNCE = 1.0  # m/s upwards
LONGEST_PLAY_S = 8.0
SHORTEST_PASS = 3.0
SHOT_MISS = 3.0  # metres wide of a post that still make a shot


@dataclass
class _Play:
    """A kick whose outcome is still open."""

    kick: Event
    peak_height: float
    at_goal: bool
    team: int | None


class EventReader:
    def __init__(self, config: EventConfig, pitch: Pitch) -> None:
        self._config, self._pitch = config, pitch
        self._last_s, self._step_s = -math.inf, 1.0
        self.restart()

    def restart(self) -> None:
        self._recent: deque[tuple[float, Vector]] = deque()
        self._kicked_s = self._touched_s = -math.inf
        self._inside_since: float | None = None
        self._in_play = False
        self._building: tuple[float, Vector, float] | None = None  # a kick to come: since when, from what, how hard
        self._toucher: int | None = None
        self._holder: tuple[int | None, float] = None, 0.0
        self._owner: tuple[int, int | None] | None = None  # track id and team
        self._play: _Play | None = None

    def read(self, seen: Observation, ball: Reading) -> list[Event]:
        self._last_s, self._step_s = seen.time_s, min(max(seen.time_s - self._last_s, 1e-3), 1.0)
        if ball.position is None:
            self._recent.clear()
            return []
        speed = None if ball.velocity is None else math.hypot(*ball.velocity)
        here = Event(seen.frame, seen.time_s, "", ball.position, speed=speed)
        if ball.toucher is not None:
            self._toucher, self._touched_s = ball.toucher, seen.time_s
        if self._play:
            self._play.peak_height = max(self._play.peak_height, ball.position[2])
            if self._play.kick.speed is None and speed is not None:  # the published filter learns it later
                self._play.kick = replace(self._play.kick, speed=speed)
        events = self._out(here, ball) + self._possession(here, seen, ball) + self._kick(here, seen, ball)
        if ball.bounced and ball.velocity and ball.velocity[2] > SMALLEST_BOUNCE:
            events.append(replace(here, type="bounce"))
        if self._play and seen.time_s - self._play.kick.time_s > LONGEST_PLAY_S:
            events += self._settle(here, None, None)
        return events

    def close(self, seen: Observation, ball: Reading) -> list[Event]:
        """End a shot of video. A shot at goal that was under way is reported, with its outcome unknown."""
        events = []
        if self._play and self._play.at_goal:
            where = ball.position or self._play.kick.position
            events = self._settle(Event(seen.frame, seen.time_s, "", where), None, None)
        self.restart()
        return events

    def _out(self, here: Event, ball: Reading) -> list[Event]:
        if ball.mode != "O":
            self._inside_since = here.time_s if self._inside_since is None else self._inside_since
            self._in_play |= here.time_s - self._inside_since >= BACK_IN_PLAY_S
            return []
        self._inside_since = None
        if not (self._in_play and self._stays_out(here, ball)):
            return []
        self._in_play = False
        events, scored = [replace(here, type="out", track_id=self._toucher)], False
        x, y, z = here.position
        if abs(x) - self._pitch.length / 2 > abs(y) - self._pitch.width / 2:
            scored = abs(y) < GOAL_HALF_WIDTH - BALL_RADIUS and z < GOAL_HEIGHT - BALL_RADIUS
            events.append(replace(here, type="goal_line", track_id=self._toucher, completed=scored))
        return events + self._settle(here, None, scored and self._play is not None and self._play.at_goal)

    def _ahead(self, ball: Reading, seconds: float) -> Array:
        return np.array([ball.position]) if ball.ahead is None else ball.ahead[: round(seconds / self._step_s) + 1]

    def _stays_out(self, here: Event, ball: Reading) -> bool:
        soon = self._ahead(ball, OUT_IN_THE_AIR_FOR_S if here.position[2] > 1 else OUT_FOR_S)
        if ball.ahead is not None and self._pitch.contains(soon, BALL_RADIUS).any():
            return False
        return (
            ball.ahead is None or not self._pitch.contains(self._ahead(ball, OUT_IN_THE_AIR_FOR_S), CLEARLY_OUT).all()
        )

    def _possession(self, here: Event, seen: Observation, ball: Reading) -> list[Event]:
        if ball.holder != self._holder[0]:
            self._holder = ball.holder, here.time_s
        if ball.holder is None or here.time_s - self._holder[1] < CONTROL_S:
            return []
        return self._receive(here, ball.holder, seen.teams.get(ball.holder))

    def _receive(self, here: Event, player: int, team: int | None) -> list[Event]:
        events = []
        if self._play:
            known = team is not None and self._play.team is not None
            kept = team == self._play.team if known else None
            self._play.at_goal &= not kept  # a ball to a team-mate, or back to the keeper
            events = self._settle(here, player, False if self._play.at_goal else kept)
        if self._owner and self._owner[0] != player and (team is None or team != self._owner[1]):
            events.append(replace(here, type="possession", track_id=self._owner[0], to_track_id=player, speed=None))
        self._owner = player, team
        return events

    def _kick(self, here: Event, seen: Observation, ball: Reading) -> list[Event]:
        kicked = self._velocity_jumps(here, ball) if ball.kicked is None else ball.kicked
        if not kicked or here.time_s - self._kicked_s < KICK_PAUSE_S:
            return []
        kicker = self._toucher if here.time_s - self._touched_s < KICK_PAUSE_S else self._nearest(here, seen)
        if kicker is None:
            return []
        self._kicked_s = here.time_s
        events = self._receive(here, kicker, seen.teams.get(kicker))
        kick = replace(here, type="kick", track_id=kicker)
        self._play = _Play(kick, here.position[2], self._at_goal(here.position, ball.velocity), seen.teams.get(kicker))
        return [*events, kick]

    def _velocity_jumps(self, here: Event, ball: Reading) -> bool:
        if ball.velocity is None or here.speed is None:
            return False
        while len(self._recent) > 1 and here.time_s - self._recent[0][0] > KICK_WINDOW_S:
            self._recent.popleft()
        if ball.bounced:
            self._recent.clear()
        self._recent.append((here.time_s, ball.velocity))
        # The mean velocity of the next moment is steadier than this frame's, but shows a kick before it happens.
        path = self._ahead(ball, KICK_WINDOW_S)
        coming = vector((path[-1] - path[0]) / ((len(path) - 1) * self._step_s)) if len(path) > 2 else ball.velocity
        change = math.dist(self._recent[0][1], coming)
        if not self._building and change > self._config.kick_change and math.hypot(*coming) > self._config.kick_speed:
            self._building = here.time_s, self._recent[0][1], change
        if not self._building:
            return False
        since_s, before, change = self._building
        begun = math.dist(before, ball.velocity) > 0.7 * change or here.time_s - since_s >= KICK_WINDOW_S
        self._building = None if begun else self._building
        return begun and here.speed > self._config.kick_change  # a ball that is being stopped also changes fast

    def _nearest(self, here: Event, seen: Observation) -> int | None:
        distances = np.linalg.norm(seen.players[:, 1:] - here.position[:2], axis=1)
        distances[np.isin(seen.players[:, 0], list(seen.officials))] = np.inf
        if not len(distances) or distances.min() > self._config.kick_reach:
            return None
        return int(seen.players[distances.argmin(), 0])

    def _at_goal(self, position: Vector, velocity: Vector | None) -> bool:
        if velocity is None or math.hypot(*velocity) < self._config.shot_speed or velocity[0] == 0:
            return False
        to_line = math.copysign(self._pitch.length / 2, velocity[0]) - position[0]
        wide = abs(position[1] + velocity[1] * to_line / velocity[0]) - GOAL_HALF_WIDTH
        # From near the goal line, a ball across the goal is a cross.
        facing = abs(position[1]) < 2 * abs(to_line) + GOAL_HALF_WIDTH
        return facing and wide < SHOT_MISS and math.hypot(to_line, position[1]) < self._config.shot_range

    def _settle(self, here: Event, receiver: int | None, completed: bool | None) -> list[Event]:
        play, self._play = self._play, None
        if play is None:
            return []
        if receiver == play.kick.track_id or math.dist(here.position, play.kick.position) < SHORTEST_PASS:
            return []  # a dribble or a duel
        outcome = replace(here, type="shot" if play.at_goal else "pass", track_id=play.kick.track_id)
        outcome.speed, outcome.peak_height = play.kick.speed, play.peak_height
        outcome.to_track_id, outcome.completed = receiver, completed
        outcome.start_frame, outcome.start_time_s = play.kick.frame, play.kick.time_s
        return [outcome]
