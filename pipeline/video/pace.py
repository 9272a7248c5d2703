"""Measures how much each frame differs from the one before, from which its true time is later recovered."""

import math
import os
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture, quartered, size_at_width
from pipeline.video.frames import Cursor, Frame, Source

FINE_WIDTH = 480  # pixels; a running player still shows, while compression noise is averaged away
COARSE_BLUR = 1.5  # pixels at a quarter of that width; players move less, so change is linear in time
RECORD = np.dtype([("time_s", "f8"), ("peak", "f4"), ("change", "f4"), ("correlation", "f4")])
COMPARED_FRAMES = 2  # before a frame, that its pace depends on


class Pace(NamedTuple):
    """How a frame differs from the one before; NaN where there is none."""

    peak: float = math.nan  # grey levels by which a pixel changed most: low in a repeat
    change: float = math.nan  # the root mean square: doubled after a frame that was dropped
    correlation: float = math.nan  # the change's correlation with the one before: high for motion, low for a flash


class PaceMeter:
    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None
        self._last_change: Array | None = None  # of length 1

    def __call__(self, picture: Picture | None) -> Pace:
        last, last_change, self._last, self._last_change = self._last, self._last_change, None, None
        try:
            if picture is None:
                return Pace()
            fine = picture.grey(size_at_width(picture, FINE_WIDTH))
        except Exception:  # perception meets the same picture, and reports it
            return Pace()
        coarse: Array = quartered(fine).astype(np.float32)
        self._last = fine, (coarse := cv2.GaussianBlur(coarse, (0, 0), COARSE_BLUR))
        if last is None:
            return Pace()
        length = cv2.norm(coarse, last[1])
        self._last_change = change = (coarse - last[1]) / (length or 1)
        correlation = math.nan if last_change is None else float((change * last_change).sum())
        return Pace(cv2.norm(fine, last[0], cv2.NORM_INF), length / math.sqrt(coarse.size), correlation)


def at_speed(cursor: Cursor, speed: float) -> Cursor:
    return replace(cursor, time_s=cursor.time_s * speed)


def paced_frames(source: Source, speed: float, log: Path, after: Cursor | None = None) -> Iterator[Frame]:
    """The source's frames, with slow motion in real seconds. Each frame's RECORD goes to `log`.

    The log stays COMPARED_FRAMES ahead of the caller, because a resumed pass has no earlier pictures to compare with.
    """
    meter, held = PaceMeter(), deque[Frame]()
    log.touch()
    logged = min(log.stat().st_size // RECORD.itemsize, after.frame + 1 + COMPARED_FRAMES if after else 0)
    os.truncate(log, logged * RECORD.itemsize)
    with log.open("ab", buffering=0) as file:
        for frame in source.frames(after and at_speed(after, 1 / speed)):
            # `lost` records are missing after a power cut.
            pace, lost = meter(frame.picture), frame.cursor.frame - logged
            if lost >= 0:
                records = [(math.nan, *Pace())] * lost + [(frame.cursor.time_s, *pace)]
                file.write(np.array(records, RECORD).tobytes())
                logged += len(records)
            held.append(replace(frame, cursor=at_speed(frame.cursor, speed)))
            if len(held) > COMPARED_FRAMES:
                yield held.popleft()
    yield from held


def read_log(log: Path, frames: int) -> Array:
    """A RECORD for each frame, of NaN where the log has none."""
    records = np.full(frames, np.nan, RECORD)
    content = log.read_bytes() if log.is_file() else b""
    count = min(len(content) // RECORD.itemsize, frames)
    records[:count] = np.frombuffer(content, RECORD, count)
    return records
