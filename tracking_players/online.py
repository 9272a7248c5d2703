"""Teams, ids and speeds for a live source, from the recent past and the few frames that are not yet final."""

from collections import deque
from dataclasses import replace

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.config import TrackingConfig
from tracking_players.identity.roster import Roster
from tracking_players.identity.tracklet_builder import TrackletBuilder
from tracking_players.people import People
from tracking_players.physical.smoothing import KERNEL_REACH, MIN_SPAN_S
from tracking_players.teams.colour_model import ColourModel, find_teams
from tracking_players.teams.sheets import Sheets, pooled
from tracking_players.tracking.ground import TOP_SPEED
from tracking_players.tracking.tracker import HITS_TO_CONFIRM

REVIEW_EVERY_S = 1.0  # between decisions on everyone's role and team, unless someone new appears
REMEMBERED_TRACKS, REMEMBERED_ROUTE_S = 300, 60  # bound the memory and the time of a review
VELOCITY_DAMPING = 1e-3  # s²; pulls a velocity from a few detections towards zero
SURE = 0.9  # stricter than offline: a track is judged again and again, and waiting costs little


class OnlineRoster(Roster):
    """A track's lasting id changes from a fragment's to a person's once that is sure, and back if it proves wrong."""

    def __init__(self, config: TrackingConfig, pitch: Pitch, sheets: Sheets | None = None) -> None:
        super().__init__(pitch, config.join_gap_s, pooled(sheets or {}), SURE)
        self._builder, self._width_s = TrackletBuilder(pitch), config.smoothing_s
        self._teams: Array | None = None
        self._reviewed_s = self._newest_s = -np.inf
        self._judged: set[int] = set()
        self._places: deque[tuple[float, Array]] = deque()  # each detection frame's time, and rows of id, time, x and y

    def add(self, people: People, time_s: float, shot: int, detection_frame: bool, hurry: bool = False) -> None:
        """In a `hurry`, someone new waits for the next review, or until `judge_newcomers` is asked about them."""
        if not detection_frame or not len(people.ids):
            return
        self._builder.add(people, time_s, shot)
        self._places.append((time_s, np.c_[people.ids, np.full(len(people.ids), time_s), people.ground][people.placed]))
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
        self.update(confirmed, colours, self._reviewed_s)
        self._judged = {tracklet.track_id for tracklet in confirmed}
        self._reviewed_s = time_s

    def _with_known_teams(self, colours: ColourModel) -> ColourModel:
        """The teams keep their numbers, even if the lighter kit looks darker for a while."""
        found, known = colours.teams, self._teams
        if found is not None and known is not None:
            found = min((found, found[::-1]), key=lambda order: float(np.linalg.norm(order - known)))
        self._teams = known if found is None else found
        return replace(colours, teams=self._teams)

    def paths_at(self, time_s: float) -> dict[int, tuple[float, float, float | None]]:
        """Each track's x, y and speed, from a Gaussian-weighted line. Call it with increasing times."""
        reach_s = KERNEL_REACH * self._width_s
        while self._places and time_s - self._places[0][0] > reach_s:
            self._places.popleft()
        near = np.concatenate([np.empty((0, 4)), *(rows for at_s, rows in self._places if at_s - time_s < reach_s)])
        tracks, offsets, ground = near[:, 0].astype(int), near[:, 1] - time_s, near[:, 2:]
        ids = np.unique(tracks)
        kernel = (tracks == ids[:, None]) * np.exp(-0.5 * (offsets / self._width_s) ** 2)
        kernel /= kernel.sum(1, keepdims=True)
        mean_offset = (kernel @ offsets)[:, None]
        variance = (kernel * (offsets - mean_offset) ** 2).sum(1, keepdims=True)
        velocities = (kernel * (offsets - mean_offset)) @ ground / (variance + VELOCITY_DAMPING)
        places, speeds = kernel @ ground - velocities * mean_offset, np.linalg.norm(velocities, axis=1)
        known = (variance.ravel() >= MIN_SPAN_S**2) & (speeds <= TOP_SPEED)
        listed = zip(ids.tolist(), places.tolist(), speeds.tolist(), known, strict=True)
        return {track: (x, y, speed if is_known else None) for track, (x, y), speed, is_known in listed}
