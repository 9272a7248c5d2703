"""A frame has two times: `time_s` in the video, and `action_s` on the pitch, by which all motion is worked out.

The stages know only one. They are given `action_s` in place of `time_s`, and their results get `time_s` back.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.picture import Picture
from filter.types import Event, Observation
from pipeline.match.cadence import BLOCK_S, CONTEXT_S, Changes, true_times
from pipeline.results import FrameResult
from pipeline.store.columns import fill_columns
from pipeline.store.observations import read_cameras
from pipeline.video.pace import Pace, PaceMeter, read_log

SAME_TIME_S = 1e-4  # if no frame's two times differ by more, there is one clock
LEAST_STEP_S = 1e-4  # times must increase, also as a table rounds them
REMEMBERED_FRAMES = 20_000  # live, how long the video time of an event's start is kept: over five minutes


def pan_between(before: Camera | None, after: Camera | None) -> float:
    """Image widths by which the pitch moved, at two places so that a zoom counts too."""
    if before is None or after is None:
        return math.nan
    pixels = [(across * before.width, 0.6 * before.height) for across in (0.25, 0.75)]
    moved = after.project(before.to_ground(np.array(pixels))).tolist()
    return sum(map(math.dist, moved, pixels)) / len(pixels) / before.width


def recover_times(cameras: Path, log: Path, speed: float) -> tuple[Array, Array | None]:
    """Each frame's `time_s`, and its `action_s` unless that is the same. `cameras` is from the pass over the pixels."""
    rows, last = [], None
    for seen in read_cameras(cameras):
        rows.append((seen.time_s / speed, seen.shot, pan_between(last, seen.camera)))
        last = seen.camera
    (passed_s, shots, pans), paces = np.array(rows).T, read_log(log, len(rows))
    video_s = np.where(np.isnan(paces["time_s"]), passed_s, paces["time_s"])
    steps_s = np.diff(video_s)
    for shot in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(shots)) + 1):
        changes = Changes(video_s[shot], **{name: paces[name][shot] for name in Pace._fields}, pan=pans[shot])
        steps_s[shot[:-1]] = np.diff(true_times(changes))
    action_s = np.r_[0, (steps_s * speed).clip(LEAST_STEP_S / 10).cumsum()]
    return video_s, None if speed == 1 and np.abs(action_s - video_s).max() < SAME_TIME_S else action_s


def write_times(cameras: Path, log: Path, speed: float) -> None:
    """Write `time_s` and `action_s` into the camera table, if they differ."""
    video_s, action_s = recover_times(cameras, log, speed)
    if action_s is not None:
        fill_columns(cameras, time_s=lambda k: f"{video_s[k]:.6f}", action_s=lambda k: f"{action_s[k]:.6f}")


def on_action_clock(observations: Iterable[Observation]) -> Iterator[Observation]:
    return (seen if seen.action_s is None else replace(seen, time_s=seen.action_s) for seen in observations)


def on_video_clock(event: Event, times_s: dict[int, float]) -> Event:
    """`times_s` are the video's, by frame."""
    start_s = None if event.start_frame is None else times_s.get(event.start_frame)
    return replace(event, time_s=times_s[event.frame], start_time_s=start_s)


class LiveClock:
    """Recovers `action_s` for a live source, judging each step by the last few seconds."""

    def __init__(self, speed: float) -> None:
        self._speed, self._meter = speed, PaceMeter()
        self._recent: deque[tuple[float, ...]] = deque()  # rows of Changes
        self._last: Observation | None = None
        self._picture_s = self._picture_action_s = 0.0  # of the last frame that was no repeat
        self._video_s: dict[int, float] = {}  # by frame

    def stamp(self, seen: Observation, video_s: float, picture: Picture | None, repeated: bool) -> None:
        """Put the newest frame on the action's clock."""
        last, recent = self._last, self._recent
        if last is None or last.shot != seen.shot:
            recent.clear()
        recent.append((video_s, *self._meter(picture), pan_between(last.camera if last else None, seen.camera)))
        while video_s - recent[0][0] > BLOCK_S + CONTEXT_S and len(recent) > 2:
            recent.popleft()
        changes = Changes(*np.array(recent).T)
        since_s = video_s - self._picture_s
        if self._picture_s >= changes.time_s[0]:
            taken_s = true_times(changes, only_last_s=BLOCK_S)
            since_s = taken_s[-1] - taken_s[changes.time_s.searchsorted(self._picture_s)]
        action_s = self._picture_action_s + float(since_s) * self._speed
        seen.time_s = action_s if last is None else max(action_s, last.time_s + LEAST_STEP_S / 10)
        if not repeated:
            self._picture_s, self._picture_action_s = video_s, seen.time_s
        self._last, self._video_s[seen.frame] = seen, video_s
        self._video_s.pop(seen.frame - REMEMBERED_FRAMES, None)

    def restored(self, seen: Observation, result: FrameResult) -> tuple[Observation, FrameResult]:
        """A final frame on the video's clock."""
        times_s = self._video_s
        events = [on_video_clock(event, times_s) for event in result.events]
        time_s, action_s = times_s[seen.frame], seen.time_s
        result = replace(
            result, time_s=time_s, action_s=action_s, ball=replace(result.ball, time_s=time_s), events=events
        )
        return replace(seen, time_s=time_s, action_s=action_s), result
