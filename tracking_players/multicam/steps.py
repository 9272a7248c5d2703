"""Runs the tracker over cameras that differ in frame rate and timing."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracking_players.multicam.tracker import FusedTracks, MultiCameraTracker, View

LOOK_AHEAD_S = 1.5  # output is delayed this long, to see whether a track is confirmed or seen again
LONGEST_SILENCE_S = 2 * LOOK_AHEAD_S  # empty steps continue this long, so that tracks coast and rows are output


class Step(NamedTuple):
    number: int
    time_s: float
    views: list[View]


class FusedStep(NamedTuple):
    number: int
    time_s: float
    tracks: FusedTracks


def group_views(streams: Sequence[Iterable[View]], period_s: float, start_s: float) -> Iterator[Step]:
    """Steps of `period_s`, each with the nearest view in time of every camera. Long gaps without views are skipped."""
    step, views = 0, dict[int, View]()
    for view in heapq.merge(*streams, key=lambda view: view.time_s):
        wanted = round((view.time_s - start_s) / period_s)
        for passed in range(step, min(wanted, step + 1 + round(LONGEST_SILENCE_S / period_s))):
            yield Step(passed, start_s + passed * period_s, list(views.values()))
            views = {}
        step, time_s = max(step, wanted), start_s + wanted * period_s
        if view.camera not in views or abs(view.time_s - time_s) < abs(views[view.camera].time_s - time_s):
            views[view.camera] = view
    if views:
        yield Step(step, start_s + step * period_s, list(views.values()))


def fuse(tracker: MultiCameraTracker, steps: Iterable[Step]) -> Iterator[FusedStep]:
    """Run the tracker. Tracks that are never confirmed are dropped, as are a track's rows after its last detection."""
    waiting: deque[FusedStep] = deque()
    confirmed_s: dict[int, float] = {}  # when each confirmed track was last seen

    def release() -> FusedStep:
        _, newest_s, newest = waiting[-1]
        number, time_s, tracks = waiting.popleft()
        lasting = newest.ids[newest.confirmed] if newest_s - time_s >= LOOK_AHEAD_S else ()
        keep = np.array([confirmed_s.get(t, -np.inf) >= time_s or t in lasting for t in tracks.ids.tolist()], bool)
        return FusedStep(number, time_s, tracks[keep])

    for number, time_s, views in steps:
        tracks = tracker.update(time_s, views)
        confirmed_s |= dict.fromkeys(tracks.ids[tracks.confirmed & (tracks.cameras > 0)].tolist(), time_s)
        waiting.append(FusedStep(number, time_s, tracks))
        while time_s - waiting[0].time_s >= LOOK_AHEAD_S:
            yield release()
    while waiting:
        yield release()
