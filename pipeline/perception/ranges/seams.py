"""Aligns a range with the one before it, by matching the frames that both have read."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from common.arrays import Array
from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.scan import PACES
from pipeline.video.frames import Cursor
from pipeline.video.pace import COMPARED_FRAMES, read_log

PROOF_FRAMES = 8  # overlapping frames that must be identical in both ranges
SLACK_FRAMES = 1.5  # by which two readings' times may differ where files are joined


@dataclass(frozen=True)
class Piece:
    """A range that has been read, and its offset in the whole video."""

    folder: Path
    progress: Checkpoint
    lead_in: int = 0  # its first frames, which belong to the range before
    frames_before: int = 0  # added to its frame numbers
    seconds_before: float = 0.0  # and to its times, on the video's clock

    @property
    def last(self) -> Cursor:
        assert self.progress.cursor is not None
        return self.progress.cursor

    @property
    def seam(self) -> int:
        """The first frame after its lead-in, numbered as in the whole video."""
        return self.frames_before + self.lead_in

    @cached_property
    def paces(self) -> Array:
        return read_log(self.folder / PACES, self.last.frame + 1)


def laid_after(before: Piece, folder: Path, progress: Checkpoint, fps: float) -> Piece | None:
    """The range in `folder`, aligned with `before`. None if their overlaps differ, as when timestamps restart."""
    if progress.cursor is None:
        return None
    after, end_s = Piece(folder, progress), float(before.paces["time_s"][-1])
    expected_s = end_s + before.progress.origin_s - progress.origin_s
    misses = np.abs(after.paces["time_s"] - expected_s) * fps
    for row in sorted(np.flatnonzero(misses <= SLACK_FRAMES).tolist(), key=misses.__getitem__):
        count = min(PROOF_FRAMES, row + 1 - COMPARED_FRAMES, len(before.paces))
        ours, theirs = after.paces[row + 1 - count : row + 1], before.paces[-count:]
        if count > 0 and all(np.array_equal(ours[name], theirs[name], equal_nan=True) for name in ("peak", "change")):
            seconds = before.seconds_before + end_s - float(after.paces["time_s"][row])
            return Piece(folder, progress, row + 1, before.frames_before + before.last.frame - row, seconds)
    return None
