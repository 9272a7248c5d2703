"""Cuts tracks where the tracker had lost sight of them, so that hindsight decides who came back.

The tracker has one box to go by, which may be a second one on someone else. Hindsight has all that follows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from tracking_players.people import TrackedFrame

TRUSTED_MISS_S = 0.4  # for so long, someone's motion alone says where they are


class _Stay(NamedTuple):
    new_id: int
    seen_s: float
    is_placed: bool


def cut_at_absences(frames: Iterable[TrackedFrame], join_gap_s: float) -> Iterator[TrackedFrame]:
    """With new ids, in order of appearance. What could not be joined again, for its length or no camera, is not cut."""
    stays, new_ids, key_s = dict[int, _Stay](), count(1), 0.0
    for frame in frames:
        if tracks := frame.people.ids.tolist():
            for track, is_placed in sorted(zip(tracks, frame.people.placed.tolist(), strict=True)):
                last = stays.get(track)
                can_join = last and last.is_placed and is_placed and frame.time_s - last.seen_s <= join_gap_s
                is_new = last is None or (can_join and key_s - last.seen_s > TRUSTED_MISS_S)
                stays[track] = _Stay(last.new_id if last and not is_new else next(new_ids), frame.time_s, is_placed)
            people = replace(frame.people, ids=np.array([stays[track].new_id for track in tracks]))
            frame, key_s = replace(frame, people=people), frame.time_s
        yield frame
