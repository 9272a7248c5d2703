"""Chooses the frames in which points are worth clicking, and reads their pictures."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pandas as pd

from calibration.history import HISTORY_S
from pipeline.video.frames import Cursor, Frame, Source

MOST_GAPS = 4  # runs of frames without a camera; the longest are taken
# A camera is carried back for only HISTORY_S, so most frames come from a gap's start. The longest gap also gets some
# from later on, in case its start shows too few markings.
EARLY_FRAMES, LATER_FRAMES = 3, 4
EARLY_S = 0.9 * HISTORY_S
SEEK_BEYOND_S = 5.0  # a nearer frame is reached sooner by decoding on


def frames_to_click(cameras: pd.DataFrame) -> list[int]:
    """From the columns frame, time_s, shot, valid and view of camera.csv."""
    is_valid = cameras.valid.astype(bool)
    run = (cameras.shot.diff().ne(0) | is_valid.ne(is_valid.shift())).cumsum()
    gaps = [gap for _, gap in cameras[~is_valid].groupby(run)]
    gaps.sort(key=lambda gap: (gap.view.iloc[0] != "play", -len(gap)))
    chosen: set[int] = set()
    for gap in gaps[:MOST_GAPS]:
        early = int((gap.time_s < gap.time_s.iloc[0] + EARLY_S).sum())
        rows = _spread(0, early, EARLY_FRAMES)
        if gap is gaps[0] and len(gap) > early:
            rows += _spread(early, len(gap), LATER_FRAMES)
        chosen.update(gap.frame.iloc[rows].astype(int))
    return sorted(chosen)


def _spread(start: int, stop: int, count: int) -> list[int]:
    return (start + (np.arange(count) + 0.5) / count * (stop - start)).astype(int).tolist()


def read_chosen(source: Source, chosen: list[int], times_s: pd.Series, last: Cursor | None) -> Iterator[Frame]:
    """`times_s` are those of all frames. `last` is the last frame's cursor, without which the source cannot seek."""
    can_seek, read_to_s = last is not None and (last.stamp is not None or not last.parts), 0.0
    with contextlib.ExitStack() as stack:
        frames = stack.enter_context(contextlib.closing(frame for frame in source.frames()))
        for number in chosen:
            if last and can_seek and times_s[number] - read_to_s > SEEK_BEYOND_S:
                stack.close()
                after = last.rewound(number - 1, float(times_s[number - 1 : number + 1].mean()))
                frames = stack.enter_context(contextlib.closing(frame for frame in source.frames(after)))
            if found := next((frame for frame in frames if frame.cursor.frame == number), None):
                yield found
            read_to_s = times_s[number]
