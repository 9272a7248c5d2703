"""Sums up the key frames' sightings as a fragment for each track."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.crowd import Crowd, usual_statures
from tracking_players.identity.tracklets import END_SAMPLES, Fragment, Sighting
from tracking_players.people import People
from tracking_players.shirts.votes import votes_of
from tracking_players.teams.kits import KIT_SIZE
from tracking_players.teams.places import against_boards, place_scores

BATCH_S = 10.0  # of key frames that are summed at once, since one by one NumPy's overhead is most of the work
CROWDED_WEIGHT = 0.1  # of the kit in a box that holds part of someone else
CROWDED_VOTE = 0.3  # and of the number in it, which may be theirs
ODDEST_SIZE = 0.5  # half or twice the size; a moment on the ground must not outweigh a whole track
OTHER_PERSON = 0.3  # kit distance from a track's mean beyond which a sighting is more likely of someone else


class _KeyFrame(NamedTuple):
    people: People
    time_s: float
    shot: int


class FragmentBook:
    """It also learns how a kit's looks vary within a track."""

    def __init__(self, pitch: Pitch) -> None:
        self._fragments: dict[int, Fragment] = {}
        self._waiting: list[_KeyFrame] = []
        self._pitch, self._crowd = pitch, Crowd()
        self._scatter, self._scatter_weight = np.zeros((KIT_SIZE, KIT_SIZE)), 0.0

    @property
    def fragments(self) -> dict[int, Fragment]:
        self._sum_up()
        return self._fragments

    @property
    def kit_covariance(self) -> Array:
        """Of one person's sightings, as they turn, blur and pass through shadows."""
        self._sum_up()
        return self._scatter / max(self._scatter_weight, 1)

    def add(self, people: People, time_s: float, shot: int) -> None:
        """`people` must not be changed afterwards."""
        self._waiting.append(_KeyFrame(people, time_s, shot))
        if time_s - self._waiting[0].time_s >= BATCH_S:
            self._sum_up()

    def keep_only(self, fragments: Iterable[Fragment]) -> None:
        self._fragments = {fragment.track_id: fragment for fragment in fragments}

    def _sum_up(self) -> None:
        batch, self._waiting = self._waiting, []
        if not batch:
            return
        people, times_s = People.concatenate([key.people for key in batch]), np.array([key.time_s for key in batch])
        seen_in = np.repeat(np.arange(len(batch)), [len(key.people.ids) for key in batch])
        for track, rows in _by_track(people.ids):
            first, last = batch[seen_in[rows[0]]], batch[seen_in[rows[-1]]]
            if track not in self._fragments:
                self._fragments[track] = Fragment(track, first.shot, first.time_s, first.time_s)
            fragment, own = self._fragments[track], people.select(rows)
            fragment.end_s = last.time_s
            self._add_kits(fragment, own)
            _add_sums(fragment, own)
        self._add_votes(people.select(np.flatnonzero(np.isfinite(people.readings).all(1))))
        self._add_places(people.select(people.placed), seen_in[people.placed], times_s)

    def _add_kits(self, fragment: Fragment, own: People) -> None:
        """Each clear sighting after the first is compared with the mean of all before it."""
        weights = np.where(own.clear, 1, CROWDED_WEIGHT)
        sums = np.concatenate([fragment.kit_sum[None], own.kits * weights[:, None]]).cumsum(0)
        totals = np.concatenate([[fragment.kit_weight], weights]).cumsum()
        compared = np.flatnonzero(own.clear)[0 if fragment.clear else 1 :]
        changes = own.kits[compared] - sums[compared] / totals[compared, None]
        squared = (changes**2).sum(1) / OTHER_PERSON**2
        fragment.kit_sum, fragment.kit_weight = sums[-1].copy(), float(totals[-1])
        fragment.strays += int(np.count_nonzero(squared > 1))
        trust = np.exp(-(squared**2))
        self._scatter += (trust * changes.T) @ changes
        self._scatter_weight += trust.sum()

    def _add_votes(self, read: People) -> None:
        votes = votes_of(read.readings) * np.where(read.clear, 1, CROWDED_VOTE)[:, None]
        for track, rows in _by_track(read.ids):
            self._fragments[track].votes += votes[rows].sum(0)

    def _add_places(self, people: People, seen_in: Array, times_s: Array) -> None:
        crowd = self._crowd.follow(people.ids, people.ground, seen_in, len(times_s))
        scores, backed = place_scores(people.ground, seen_in, self._pitch), against_boards(people.ground, self._pitch)
        relative = people.stature / usual_statures(people.stature, seen_in, len(times_s))[seen_in]
        odd_sizes = np.nan_to_num(np.log(relative) ** 2).clip(0, ODDEST_SIZE)
        sightings = np.column_stack([times_s[seen_in], people.ground, crowd[seen_in]])
        for track, rows in _by_track(people.ids):
            fragment = self._fragments[track]
            fragment.placed += len(rows)
            fragment.place_score_sum += scores[rows].sum(0)
            fragment.against_boards += int(np.count_nonzero(backed[rows]))
            fragment.odd_size_sum += float(odd_sizes[rows].sum())
            _add_sightings(fragment, sightings[rows].tolist())


def _add_sums(fragment: Fragment, own: People) -> None:
    fragment.count += len(own.ids)
    fragment.score_sum += float(own.scores.sum())
    fragment.role_sum += own.roles.sum(0)
    fragment.graphic_votes += int(np.count_nonzero(own.graphic == 1) - np.count_nonzero(own.graphic == 0))
    fragment.clear += int(np.count_nonzero(own.clear))
    fragment.looks_sum += own.looks[own.clear].sum(0, float)


def _add_sightings(fragment: Fragment, rows: list[list[float]]) -> None:
    fragment.head += map(Sighting._make, rows[: END_SAMPLES - len(fragment.head)])
    fragment.tail += map(Sighting._make, rows[-END_SAMPLES:])
    for time_s, x, y, _, _ in rows:
        fragment.route.setdefault(int(time_s), (x, y))


def _by_track(ids: Array) -> Iterator[tuple[int, Array]]:
    """Each with its rows, in order of appearance."""
    return ((track, np.flatnonzero(ids == track)) for track in dict.fromkeys(ids.tolist()))
