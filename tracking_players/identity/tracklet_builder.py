"""Sums up the detection frames' detections as a tracklet for each track.

Detections are handled in batches of frames, where `seen_in` is the index of each one's frame.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.tracklets import END_SAMPLES, Sample, Tracklet
from tracking_players.people import People
from tracking_players.shirts.votes import votes_of
from tracking_players.teams.kits import KIT_SIZE
from tracking_players.teams.places import against_boards, place_scores

BATCH_S = 10.0  # of detection frames that are summed at once, since one by one NumPy's overhead is most of the work
LONGEST_MOVE = 1  # metres between detection frames; more is an error, which must not move the whole crowd
CROWDED_WEIGHT = 0.1  # of the kit in a box that holds part of someone else
CROWDED_VOTE = 0.3  # and of the number in it, which may be theirs
ODDEST_SIZE = 0.5  # half or twice the size; a moment on the ground must not outweigh a whole track
OTHER_PERSON = 0.3  # kit distance from a track's mean beyond which a detection is more likely of someone else


class _DetectionFrame(NamedTuple):
    people: People
    time_s: float
    shot: int
    is_play: bool


class Crowd:
    """How far the people in view have moved on average since the video began."""

    def __init__(self) -> None:
        self._moved = np.zeros(2)
        self._last_ids, self._last_ground = np.empty(0, int), np.empty((0, 2))

    def follow(self, ids: Array, ground: Array, seen_in: Array, frames: int) -> Array:
        """(frames, 2) metres, for the frames that follow those of the last call."""
        ids, ground = np.concatenate([self._last_ids, ids]), np.concatenate([self._last_ground, ground])
        seen_in = np.concatenate([np.full(len(self._last_ids), -1), seen_in])
        self._last_ids, self._last_ground = ids[seen_in == frames - 1], ground[seen_in == frames - 1]
        order = np.lexsort((seen_in, ids))
        goes_on = (np.diff(ids[order]) == 0) & (np.diff(seen_in[order]) == 1)
        moves = np.diff(ground[order], axis=0)[goes_on].clip(-LONGEST_MOVE, LONGEST_MOVE)
        moved_in = seen_in[order[1:]][goes_on]
        sums = np.column_stack([np.bincount(moved_in, along, frames) for along in moves.T])
        moved = self._moved + (sums / np.bincount(moved_in, minlength=frames).clip(1)[:, None]).cumsum(0)
        self._moved = moved[-1]
        return moved


def usual_statures(statures: Array, seen_in: Array, frames: int) -> Array:
    """Each frame's median of those that are known and of one upright person's."""
    known = ~np.isnan(statures)
    statures, seen_in = np.r_[statures[known], np.ones(frames)], np.r_[seen_in[known], np.arange(frames)]
    ordered, counts = statures[np.lexsort((statures, seen_in))], np.bincount(seen_in)
    starts = counts.cumsum() - counts
    return np.asarray((ordered[starts + counts // 2] + ordered[starts + (counts - 1) // 2]) / 2)


class TrackletBuilder:
    """Also learns how much a kit's description varies within a track."""

    def __init__(self, pitch: Pitch) -> None:
        self._tracklets: dict[int, Tracklet] = {}
        self._waiting: list[_DetectionFrame] = []
        self._pitch, self._crowd = pitch, Crowd()
        self._scatter, self._scatter_weight = np.zeros((KIT_SIZE, KIT_SIZE)), 0.0

    @property
    def tracklets(self) -> dict[int, Tracklet]:
        self._sum_up()
        return self._tracklets

    @property
    def kit_covariance(self) -> Array:
        """Of one person's detections, as they turn, blur and pass through shadows."""
        self._sum_up()
        return self._scatter / max(self._scatter_weight, 1)

    def add(self, people: People, time_s: float, shot: int, is_play: bool = True) -> None:
        """`people` must not be changed afterwards."""
        self._waiting.append(_DetectionFrame(people, time_s, shot, is_play))
        if time_s - self._waiting[0].time_s >= BATCH_S:
            self._sum_up()

    def keep_only(self, tracklets: Iterable[Tracklet]) -> None:
        self._tracklets = {tracklet.track_id: tracklet for tracklet in tracklets}

    def _sum_up(self) -> None:
        batch, self._waiting = self._waiting, []
        if not batch:
            return
        people, times_s = People.concatenate([key.people for key in batch]), np.array([key.time_s for key in batch])
        seen_in = np.repeat(np.arange(len(batch)), [len(key.people.ids) for key in batch])
        for track, rows in _by_track(people.ids):
            first, last = batch[seen_in[rows[0]]], batch[seen_in[rows[-1]]]
            if track not in self._tracklets:
                self._tracklets[track] = Tracklet(track, first.shot, first.time_s, first.time_s, first.is_play)
            tracklet, own = self._tracklets[track], people[rows]
            tracklet.end_s = last.time_s
            self._add_kits(tracklet, own)
            _add_sums(tracklet, own)
        self._add_votes(people[np.flatnonzero(np.isfinite(people.readings).all(1))])
        self._add_places(people[people.placed], seen_in[people.placed], times_s)

    def _add_kits(self, tracklet: Tracklet, own: People) -> None:
        """Each clear detection after the first is compared with the mean of all before it."""
        weights = np.where(own.clear, 1, CROWDED_WEIGHT)
        sums = np.concatenate([tracklet.kit_sum[None], own.kits * weights[:, None]]).cumsum(0)
        totals = np.concatenate([[tracklet.kit_weight], weights]).cumsum()
        compared = np.flatnonzero(own.clear)[0 if tracklet.clear else 1 :]
        changes = own.kits[compared] - sums[compared] / totals[compared, None]
        squared = (changes**2).sum(1) / OTHER_PERSON**2
        tracklet.kit_sum, tracklet.kit_weight = sums[-1].copy(), float(totals[-1])
        tracklet.strays += int(np.count_nonzero(squared > 1))
        trust = np.exp(-(squared**2))
        self._scatter += (trust * changes.T) @ changes
        self._scatter_weight += trust.sum()

    def _add_votes(self, read: People) -> None:
        votes = votes_of(read.readings) * np.where(read.clear, 1, CROWDED_VOTE)[:, None]
        for track, rows in _by_track(read.ids):
            self._tracklets[track].votes += votes[rows].sum(0)

    def _add_places(self, people: People, seen_in: Array, times_s: Array) -> None:
        crowd = self._crowd.follow(people.ids, people.ground, seen_in, len(times_s))
        scores, backed = place_scores(people.ground, seen_in, self._pitch), against_boards(people.ground, self._pitch)
        relative = people.stature / usual_statures(people.stature, seen_in, len(times_s))[seen_in]
        odd_sizes = np.nan_to_num(np.log(relative) ** 2).clip(0, ODDEST_SIZE)
        detections = np.column_stack([times_s[seen_in], people.ground, crowd[seen_in]])
        for track, rows in _by_track(people.ids):
            tracklet = self._tracklets[track]
            tracklet.placed += len(rows)
            tracklet.place_score_sum += scores[rows].sum(0)
            tracklet.against_boards += int(np.count_nonzero(backed[rows]))
            tracklet.odd_size_sum += float(odd_sizes[rows].sum())
            _add_detections(tracklet, detections[rows].tolist())


def _add_sums(tracklet: Tracklet, own: People) -> None:
    tracklet.count += len(own.ids)
    tracklet.score_sum += float(own.scores.sum())
    tracklet.role_sum += own.roles.sum(0)
    tracklet.graphic_votes += int(np.count_nonzero(own.graphic == 1) - np.count_nonzero(own.graphic == 0))
    tracklet.clear += int(np.count_nonzero(own.clear))
    tracklet.features_sum += own.features[own.clear].sum(0, float)


def _add_detections(tracklet: Tracklet, rows: list[list[float]]) -> None:
    tracklet.head += map(Sample._make, rows[: END_SAMPLES - len(tracklet.head)])
    tracklet.tail += map(Sample._make, rows[-END_SAMPLES:])
    for time_s, x, y, _, _ in rows:
        tracklet.route.setdefault(int(time_s), (x, y))


def _by_track(ids: Array) -> Iterator[tuple[int, Array]]:
    """Each with its rows, in order of appearance."""
    return ((track, np.flatnonzero(ids == track)) for track in dict.fromkeys(ids.tolist()))
