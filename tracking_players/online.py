"""Teams and speeds for a live source, from the recent past and the few frames that are not yet final."""

from collections import deque

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.config import TrackingConfig
from tracking_players.fragments import FragmentBook
from tracking_players.paths import FASTEST, MIN_SPAN_S
from tracking_players.teams import Identity, identify, team_kits
from tracking_players.tracker import HITS_TO_CONFIRM, People

REVIEW_EVERY_S = 1.0
REMEMBERED_TRACKS = 300


class OnlineRoster:
    def __init__(self, config: TrackingConfig, pitch: Pitch) -> None:
        self._book, self._width_s = FragmentBook(pitch), config.smoothing_s
        self._kits: Array | None = None
        self._reviewed_s = -np.inf
        self._identities: dict[int, Identity | None] = {}
        self._places: deque[tuple[float, Array]] = deque()

    def add(self, people: People, time_s: float, shot: int, key_frame: bool) -> None:
        if not key_frame or not len(people.ids):
            return
        self._book.add(people, time_s, shot)
        self._places.append((time_s, np.c_[people.ids, people.ground][np.isfinite(people.ground).all(1)]))
        fragments = self._book.fragments
        newcomers = any(
            t not in self._identities and fragments[t].count >= HITS_TO_CONFIRM for t in people.ids.tolist()
        )
        if time_s - self._reviewed_s >= REVIEW_EVERY_S or newcomers:
            recent = sorted(fragments.values(), key=lambda f: f.end_s)[-REMEMBERED_TRACKS:]
            self._book.fragments = {f.track_id: f for f in recent}
            confirmed = [f for f in recent if f.count >= HITS_TO_CONFIRM]
            self._learn_kits(team_kits(confirmed))
            self._identities = dict(zip((f.track_id for f in confirmed), identify(confirmed, self._kits), strict=True))
            self._reviewed_s = time_s

    def _learn_kits(self, kits: Array | None) -> None:
        """The teams keep their numbers, even if the lighter kit looks darker for a while."""
        if kits is not None and self._kits is not None:
            kits = min((kits, kits[::-1]), key=lambda order: float(np.linalg.norm(order - self._kits)))
        self._kits = self._kits if kits is None else kits

    def identity(self, track: int) -> Identity | None:
        """None for bystanders and for tracks seen only once."""
        return self._identities.get(track)

    def paths_at(self, time_s: float) -> dict[int, tuple[float, float, float | None]]:
        """Each track's smoothed x, y and speed. Call it with increasing times."""
        while self._places and time_s - self._places[0][0] > 3 * self._width_s:
            self._places.popleft()
        near = [
            np.c_[rows, np.full(len(rows), at - time_s)] for at, rows in self._places if at - time_s < 3 * self._width_s
        ]
        rows = np.concatenate([np.empty((0, 4)), *near])
        ids, offsets = np.unique(rows[:, 0]), rows[:, 3]
        kernel = (rows[:, 0] == ids[:, None]) * np.exp(-0.5 * (offsets / self._width_s) ** 2)
        kernel /= kernel.sum(1, keepdims=True)
        centre = (kernel @ offsets)[:, None]
        variance = (kernel * (offsets - centre) ** 2).sum(1, keepdims=True)
        velocity = (kernel * (offsets - centre)) @ rows[:, 1:3] / (variance + 1e-3)
        places, speeds = kernel @ rows[:, 1:3] - velocity * centre, np.linalg.norm(velocity, axis=1)
        known = (variance[:, 0] >= MIN_SPAN_S**2) & (speeds <= FASTEST)
        listed = zip(ids.tolist(), places.tolist(), speeds.tolist(), known, strict=True)
        return {int(track): (x, y, speed if is_known else None) for track, (x, y), speed, is_known in listed}
