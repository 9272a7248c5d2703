"""Runs the tracker over cameras that differ in frame rate and timing."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from common.arrays import Array
from tracking_players.multicam.tracker import FusedTracks, MultiCameraTracker, View

HINDSIGHT_S = 1.5  # how long rows wait to learn whether their track is real, or comes back


def group_views(
    streams: Sequence[Iterable[View]], period_s: float, start_s: float
) -> Iterator[tuple[int, float, list[View]]]:
    """Steps of `period_s`, each with every camera's view that is nearest to it in time. Long silences are left out."""
    step, views = 0, dict[int, View]()
    for view in heapq.merge(*streams, key=lambda view: view.time_s):
        wanted = round((view.time_s - start_s) / period_s)
        for passed in range(step, min(wanted, step + 1 + round(2 * HINDSIGHT_S / period_s))):
            yield passed, start_s + passed * period_s, list(views.values())
            views = {}
        step, time_s = max(step, wanted), start_s + wanted * period_s
        if view.camera not in views or abs(view.time_s - time_s) < abs(views[view.camera].time_s - time_s):
            views[view.camera] = view
    if views:
        yield step, start_s + step * period_s, list(views.values())


def fuse(
    tracker: MultiCameraTracker, steps: Iterable[tuple[int, float, list[View]]]
) -> Iterator[tuple[int, float, Array, Array]]:
    """Each step's number, time, track ids and rows.

    Tracks that are never confirmed are left out, and so is the coasting of a track that is never seen again.
    """
    waiting: deque[tuple[int, float, FusedTracks]] = deque()
    proven_s: dict[int, float] = {}  # when each confirmed track was last seen

    def release() -> tuple[int, float, Array, Array]:
        step, time_s, tracks = waiting.popleft()
        alive = (
            waiting[-1][2].ids[waiting[-1][2].confirmed] if waiting and waiting[-1][1] - time_s >= HINDSIGHT_S else ()
        )
        keep = np.array(
            [proven_s.get(track, -np.inf) >= time_s or track in alive for track in tracks.ids.tolist()], bool
        )
        return step, time_s, tracks.ids[keep], tracks.rows[keep]

    for step, time_s, views in steps:
        tracks = tracker.update(time_s, views)
        proven_s |= dict.fromkeys(tracks.ids[tracks.confirmed & (tracks.rows[:, -2] > 0)].tolist(), time_s)
        waiting.append((step, time_s, tracks))
        while time_s - waiting[0][1] >= HINDSIGHT_S:
            yield release()
    while waiting:
        yield release()
