"""Follows who has the ball, and turns kicks and their outcomes into events."""

import math
from dataclasses import replace
from typing import NamedTuple

from calibration.pitch import Pitch
from filter.config import EventConfig
from filter.events.goals import GoalSightings, flies_past_net
from filter.events.kicks import KickDetector, is_aimed_at_goal, kicker_near, launch_velocity
from filter.events.line_up import LineUp
from filter.events.lines import OutDetector, goes_in, is_at_corner, is_in_goal, is_over_goal_line
from filter.events.moment import Moment
from filter.events.outcomes import HEAD_HEIGHT, Play, is_cross, is_on_target, scoring_team
from filter.events.restart_rules import Stoppage
from filter.events.restarts import RestartReader
from filter.types import FIRST_STEP_S, LONGEST_GAP_S, SHORTEST_STEP_S, Estimate, Event, Observation, X, Z

KICK_PAUSE_S = 0.5  # touches closer together than this are one kick
CONTROL_S = 0.2  # how long a player must have the ball to possess it
SMALLEST_BOUNCE = 1.0  # m/s upwards; less is a hop
HELD_UNSEEN_S = 0.7  # a wide shot is seen again sooner after it has passed the keeper
LONGEST_PLAY_S = 8.0  # a kick that no one has received by then is settled without an outcome
SHORTEST_PASS = 3.0  # metres; less is a dribble or a duel


class _Owner(NamedTuple):
    track_id: int
    team: int | None


def _save_of(play: Play, now: Moment) -> Event:
    save = now.event("save", play.keeper)
    return replace(save, team=play.keeper_team, start_frame=play.kick.frame, start_time_s=play.kick.time_s)


class EventReader:
    def __init__(self, config: EventConfig, pitch: Pitch) -> None:
        self._config, self._pitch = config, pitch
        self._last_s, self._step_s = -math.inf, FIRST_STEP_S
        self._restarts = RestartReader(pitch)
        self.restart()

    def restart(self) -> None:
        self._kicks, self._outs = KickDetector(self._config), OutDetector(self._pitch)
        self._restarts.begin_shot()
        self._kicked_s = self._touched_s = self._thrown_s = self._held_s = -math.inf
        self._toucher: int | None = None
        self._holder: int | None = None
        self._held_since_s = 0.0
        self._owner: _Owner | None = None
        self._play: Play | None = None

    def in_play(self, ball: Estimate) -> bool | None:
        """In the frame that was just read."""
        return self._restarts.in_play(ball.position is not None)

    def read(self, seen: Observation, ball: Estimate) -> list[Event]:
        if seen.time_s - self._last_s <= LONGEST_GAP_S:
            self._step_s = max(seen.time_s - self._last_s, SHORTEST_STEP_S)
        self._last_s = seen.time_s
        self._restarts.forget_old_stoppage(seen.time_s)
        if ball.position is None:
            self._kicks.forget_velocities()
            return []
        now, players = Moment(seen, ball, ball.position, self._step_s), LineUp.of(seen, self._pitch)
        if ball.toucher is not None:
            self._toucher, self._touched_s = ball.toucher, seen.time_s
        if self._play:
            self._play.follow(now, players)
        events = self._out(now) + self._save(now) + self._possession(now) + self._kick(now, players)
        events += self._restart(now, players, events[-1] if events and events[-1].type == "kick" else None)
        if ball.bounced and ball.velocity and ball.velocity[Z] > SMALLEST_BOUNCE:
            events.append(now.event("bounce"))
        if self._play and seen.time_s - self._play.kick.time_s > LONGEST_PLAY_S:
            events += self._settle(now, None, None)
        return events

    def close(self, seen: Observation, ball: Estimate) -> list[Event]:
        """End a shot of video. A shot at goal that was under way is reported, with its outcome unknown."""
        events = []
        if self._play and self._play.at_goal:
            last = Moment(seen, ball, ball.position or self._play.kick.position, LONGEST_GAP_S)
            events = self._settle(last, None, None)
        self.restart()
        return events

    def _out(self, now: Moment) -> list[Event]:
        if not self._outs.goes_out(now):
            return []
        events, outcomes = [now.event("out", self._toucher)], []
        cause: Stoppage | None = Stoppage.TOUCHLINE
        scored: bool | None = False
        if is_over_goal_line(now.position, self._pitch):
            sightings = self._play.sightings if self._play else GoalSightings()
            if is_in_goal(now.position, self._pitch) and not flies_past_net(now, self._pitch):
                scored = sightings.prove_goal(now, self._pitch) or None
            events.append(now.event("goal_line", self._toucher, completed=scored))
            cause = Stoppage.GOAL if scored else Stoppage.GOAL_LINE
            if scored:
                outcomes = self._goal(now)
            elif self._play and self._seems_caught(self._play, now, is_in_doubt=scored is None):
                outcomes, cause = [replace(_save_of(self._play, now), unsure=True)], None
        if scored and self._play:
            self._play.at_goal = True  # however soft or curled
        if cause:
            self._restarts.stop(now, cause)
        return events + self._settle(now, None, scored) + outcomes

    @staticmethod
    def _seems_caught(play: Play, now: Moment, is_in_doubt: bool) -> bool:
        """Behind the keeper, as the camera sees it, lies the goal or the boards: a caught ball seems to end there."""
        if is_in_doubt:
            return play.sightings.vanishes_at_keeper(now)
        return play.at_goal and play.sightings.vanishes_at_keeper(now, HELD_UNSEEN_S)

    def _goal(self, now: Moment) -> list[Event]:
        """A ball that is kicked into the net again after a goal is none; after an out, that out may have been false."""
        if self._restarts.stoppage is Stoppage.GOAL:
            return []
        play = self._play
        goal = now.event("goal", play.kick.track_id if play else self._toucher)
        if play:
            goal.team, goal.start_frame, goal.start_time_s = scoring_team(play), play.kick.frame, play.kick.time_s
        goal.unsure = goal.unsure or self._restarts.stoppage is not None
        return [goal]

    def _save(self, now: Moment) -> list[Event]:
        play, player = self._play, now.ball.holder if now.ball.toucher is None else now.ball.toucher
        if not (play and play.is_tipped_by(player)) or play.saved:
            return []
        if goes_in(now, self._pitch) or not is_on_target(play.kick.position, now.position, self._pitch):
            return []
        play.saved = True
        return [_save_of(play, now)]

    def _restart(self, now: Moment, players: LineUp, kick: Event | None) -> list[Event]:
        restart = self._restarts.read(now, players, kick)
        if restart and restart.type == "throw_in":
            self._thrown_s = now.time_s
        if self._play and self._play.kick.time_s > self._thrown_s - KICK_PAUSE_S > now.time_s - 2 * KICK_PAUSE_S:
            self._play.header, self._play.at_goal = False, False
        if kick and self._restarts.stoppage:
            kick.unsure = True  # of a dead ball, and so is its pass
        return [restart] if restart else []

    def _possession(self, now: Moment) -> list[Event]:
        if now.ball.holder != self._holder:
            self._holder, self._held_since_s = now.ball.holder, now.time_s
        if (
            self._holder is None
            or now.time_s - self._held_since_s < CONTROL_S
            or self._fails_to_save(now, self._holder)
        ):
            return []
        self._held_s = now.time_s
        return self._receive(now, self._holder)

    def _fails_to_save(self, now: Moment, player: int) -> bool:
        """A touch in the net, or an opponent's on a shot that goes in all the same, starts nothing new."""
        if is_in_goal(now.position, self._pitch):
            return True
        if not (self._play and self._play.at_goal) or player == self._play.kick.track_id:
            return False
        team_mate = self._play.kick.team is not None and now.seen.teams.get(player) == self._play.kick.team
        return not team_mate and goes_in(now, self._pitch)

    def _receive(self, now: Moment, player: int) -> list[Event]:
        events, team, owner = [], now.seen.teams.get(player), self._owner
        if self._play:
            kept = None if team is None or self._play.kick.team is None else team == self._play.kick.team
            self._play.at_goal &= not kept  # a ball to a team-mate, or back to the keeper
            events = self._settle(now, player, False if self._play.at_goal else kept)
        if owner and owner.track_id != player and (team is None or team != owner.team):
            change = now.event("possession", owner.track_id)
            events.append(replace(change, to_track_id=player, speed=None, team=owner.team))
        self._owner = _Owner(player, team)
        return events

    def _kick(self, now: Moment, players: LineUp) -> list[Event]:
        kicked = self._kicks.velocity_jumps(now) if now.ball.kicked is None else now.ball.kicked
        if not kicked or now.time_s - self._kicked_s < KICK_PAUSE_S:
            return []
        touched = now.time_s - self._touched_s < KICK_PAUSE_S
        kicker = self._toucher if touched else kicker_near(now, players, self._config.kick_reach)
        if not is_at_corner(now.position, self._pitch) if kicker is None else self._fails_to_save(now, kicker):
            return []
        self._kicked_s, is_tipped = now.time_s, self._play is not None and self._play.is_tipped_by(kicker)
        events, kick = [] if kicker is None else self._receive(now, kicker), now.event("kick", kicker)
        velocity = launch_velocity(now)
        kick.speed = None if velocity is None else math.hypot(*velocity)
        at_goal = not is_tipped and is_aimed_at_goal(now.position, velocity, self._config, self._pitch)
        keeper = players.keeper(now.position[X])
        in_hands = kicker == keeper or now.time_s - self._held_s < KICK_PAUSE_S
        header = now.position[Z] > HEAD_HEIGHT and not in_hands if kick.unsure is False else None
        keeper = None if keeper == kicker and at_goal else keeper  # a scorer from close by
        keeper_team = None if keeper is None else now.seen.teams.get(keeper)
        self._play = Play(kick, now.position[Z], at_goal, keeper, keeper_team, header)
        return [*events, kick]

    def _settle(self, now: Moment, receiver: int | None, completed: bool | None) -> list[Event]:
        play, self._play = self._play, None
        if play is None:
            return []
        dribble = receiver is not None and receiver == play.kick.track_id
        if dribble or math.dist(now.position, play.kick.position) < SHORTEST_PASS:
            return []
        outcome = now.event("shot" if play.at_goal else "pass", play.kick.track_id, completed)
        outcome.speed, outcome.peak_height, outcome.to_track_id = play.kick.speed, play.peak_height, receiver
        outcome.start_frame, outcome.start_time_s = play.kick.frame, play.kick.time_s
        outcome.team, outcome.unsure, outcome.header = play.kick.team, play.kick.unsure or outcome.unsure, play.header
        outcome.cross = None if play.at_goal else is_cross(play, now.position, self._pitch)
        return [outcome]
