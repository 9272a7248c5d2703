"""What everyone in view has in common in each of many frames. `seen_in` counts a detection's frame from 0."""

import numpy as np

from common.arrays import Array

LONGEST_MOVE = 1  # metres between detection frames; more is an error, which must not move the whole crowd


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
