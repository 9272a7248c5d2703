"""Teams, ids and speeds for a live source, from the recent past and the few frames that are not yet final."""

from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.config import TrackingConfig
from tracking_players.identity.roster import Roster
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.parallel import ParallelArrays
from tracking_players.people import People
from tracking_players.physical.paths import MIN_SPAN_S
from tracking_players.physical.smoothing import KERNEL_REACH
from tracking_players.teams.colour_model import ColourModel, find_teams
from tracking_players.teams.roles import Identity
from tracking_players.teams.sheets import Sheets, pooled
from tracking_players.tracking.ground import TOP_SPEED
from tracking_players.tracking.tracker import HITS_TO_CONFIRM

REVIEW_EVERY_S = 1.0  # between decisions on everyone's role and team, unless someone new appears
REMEMBERED_TRACKS, REMEMBERED_ROUTE_S = 300, 60  # bound the memory and the time of a review
VELOCITY_DAMPING = 1e-3  # s²; pulls a velocity from a few detections towards zero
SURE = 0.9  # stricter than with hindsight: a track is judged again and again, and waiting costs little


class PathPoint(NamedTuple):
    x: float
    y: float
    speed: float | None


@dataclass
class _Places(ParallelArrays):
    ids: Array
    times_s: Array
    ground: Array


class OnlineRoster:
    def __init__(self, config: TrackingConfig, pitch: Pitch, sheets: Sheets | None = None) -> None:
        self._builder, self._pitch, self._width_s = TrackletBuilder(pitch), pitch, config.smoothing_s
        self._roster = Roster(pitch, config.join_gap_s, pooled(sheets or {}), SURE)
        self._teams: Array | None = None
        self._reviewed_s = self._newest_s = -np.inf
        self._judged: set[int] = set()
        self._places: deque[tuple[float, _Places]] = deque()

    def add(self, people: People, time_s: float, shot: int, detection_frame: bool, hurry: bool = False) -> None:
        """In a `hurry`, someone new waits for the next review, or until `judge_newcomers` is asked about them."""
        if not detection_frame or not len(people.ids):
            return
        self._builder.add(people, time_s, shot)
        places = _Places(people.ids, np.full(len(people.ids), time_s), people.ground)
        self._places.append((time_s, places.select(people.placed)))
        self._newest_s = time_s
        if time_s - self._reviewed_s >= REVIEW_EVERY_S:
            self._review(time_s)
        elif not hurry:
            self.judge_newcomers(people.ids.tolist())

    def judge_newcomers(self, tracks: list[int]) -> None:
        """Review everyone if any of these has been seen often enough, and has not been judged yet."""
        unknown = (self._builder.tracklets.get(track) for track in tracks if track not in self._judged)
        if any(tracklet and tracklet.count >= HITS_TO_CONFIRM for tracklet in unknown):
            self._review(self._newest_s)

    def _review(self, time_s: float) -> None:
        recent = sorted(self._builder.tracklets.values(), key=lambda f: f.end_s)[-REMEMBERED_TRACKS:]
        self._builder.keep_only(recent)
        for tracklet in recent:
            tracklet.route = {s: place for s, place in tracklet.route.items() if s > time_s - REMEMBERED_ROUTE_S}
        confirmed = [f for f in recent if f.count >= HITS_TO_CONFIRM]
        colours = self._with_known_teams(find_teams(confirmed, self._builder.kit_covariance))
        self._roster.update(confirmed, colours, self._reviewed_s)
        self._judged = {tracklet.track_id for tracklet in confirmed}
        self._reviewed_s = time_s

    def _with_known_teams(self, colours: ColourModel) -> ColourModel:
        """The teams keep their numbers, even if the lighter kit looks darker for a while."""
        found, known = colours.teams, self._teams
        if found is not None and known is not None:
            found = min((found, found[::-1]), key=lambda order: float(np.linalg.norm(order - known)))
        self._teams = known if found is None else found
        return replace(colours, teams=self._teams)

    @property
    def shirts(self) -> dict[int, int]:
        """By lasting id, where sure so far."""
        return self._roster.shirts

    @property
    def left_team(self) -> int | None:
        """Who defends the goal at negative x."""
        return self._roster.left_team

    def lasting_id(self, track: int) -> int:
        """It changes from a fragment's id to a person's once that is sure, and back only if it proves wrong."""
        return self._roster.lasting_id(track)

    def identity(self, track: int) -> Identity | None:
        """None for bystanders and for tracks seen only once."""
        return self._roster.identities.get(track)

    def paths_at(self, time_s: float) -> dict[int, PathPoint]:
        """Each track's place and speed, from a Gaussian-weighted line. Call it with increasing times."""
        near = self._places_near(time_s)
        ids, offsets = np.unique(near.ids), near.times_s - time_s
        kernel = (near.ids == ids[:, None]) * np.exp(-0.5 * (offsets / self._width_s) ** 2)
        kernel /= kernel.sum(1, keepdims=True)
        mean_offset = (kernel @ offsets)[:, None]
        variance = (kernel * (offsets - mean_offset) ** 2).sum(1, keepdims=True)
        velocities = (kernel * (offsets - mean_offset)) @ near.ground / (variance + VELOCITY_DAMPING)
        places, speeds = kernel @ near.ground - velocities * mean_offset, np.linalg.norm(velocities, axis=1)
        known = (variance.ravel() >= MIN_SPAN_S**2) & (speeds <= TOP_SPEED)
        listed = zip(ids.tolist(), places.tolist(), speeds.tolist(), known, strict=True)
        return {track: PathPoint(x, y, speed if is_known else None) for track, (x, y), speed, is_known in listed}

    def _places_near(self, time_s: float) -> _Places:
        reach_s = KERNEL_REACH * self._width_s
        while self._places and time_s - self._places[0][0] > reach_s:
            self._places.popleft()
        nowhere = _Places(np.empty(0, int), np.empty(0), np.empty((0, 2)))
        return _Places.concatenate([nowhere, *(places for at_s, places in self._places if at_s - time_s < reach_s)])
