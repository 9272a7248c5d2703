"""Opens a recorded source: a folder of images, or one or more video files that are read as one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from common.errors import ConfigError, InputError, NoFramesError
from pipeline.config import Config
from pipeline.options.parts import video_paths
from pipeline.options.sidecars import own_extent
from pipeline.video.frames import Cursor, Frame, PartStart, Source, SourceInfo
from pipeline.video.images import ImageFolder
from pipeline.video.reader import EPSILON_S, VideoFile, clock_time

SAME_SHAPE = 0.02  # parts whose width over height differs by less are scaled to the first one's size


class Part(NamedTuple):
    """What is used of one file, in its own time."""

    path: Path
    start_s: float = 0.0
    end_s: float | None = None

    def length_s(self, file: SourceInfo) -> float:
        """Infinite if it is not known."""
        last_s = min(file.duration_s or math.inf, self.end_s or math.inf)
        return last_s - self.start_s if last_s > self.start_s else math.inf


class Recording:
    """Video files as one source, whose frame numbers and times go on from each file into the next.

    `start_s` and `end_s` count through the parts that are used. `offset_s` is added to the times in warnings.
    With `may_guess`, it seeks even in formats that can hold a timestamp twice; the caller then checks where it landed.
    """

    def __init__(
        self,
        parts: Sequence[Part],
        start_s: float = 0.0,
        end_s: float | None = None,
        threads: int = 0,
        offset_s: float = 0.0,
        may_guess: bool = False,
        deblock: bool = True,
    ) -> None:
        self._offset_s = offset_s
        self._parts, self._start_s, self._end_s = parts, start_s, math.inf if end_s is None else end_s
        self.files = [VideoFile(part.path, threads, may_guess, deblock) for part in parts]
        first = self.files[0].info
        for file in self.files:
            if abs(file.info.width / file.info.height * first.height / first.width - 1) > SAME_SHAPE:
                raise InputError(
                    f"{file.path} is {file.info.width}x{file.info.height}, another shape than the first part's "
                    f"{first.width}x{first.height}: run it by itself."
                )
        lengths_s = (part.length_s(file.info) for part, file in zip(parts, self.files, strict=True))
        duration_s = min(sum(lengths_s), self._end_s) - start_s
        self.info = replace(first, duration_s=duration_s if 0 < duration_s < math.inf else None, start_s=start_s)
        self.starts: list[PartStart] = []  # of the parts that the last reading reached

    @property
    def ending(self) -> str | None:
        return " ".join(start.ending for start in self.starts if start.ending) or None

    def frames(self, after: Cursor | None = None) -> Iterator[Frame]:
        self.starts, last = list(after.parts) if after else [], after
        first_index, joined_s = (self.starts[-1].index, self.starts[-1].joined_s) if after else (0, 0.0)
        step_s = 0.0
        for index in range(first_index, len(self.files)):
            for frame in self._part_frames(index, joined_s, last, step_s):
                last = frame.cursor
                yield frame
            file = self.files[index]
            if self.starts and self.starts[-1].index == index:
                *earlier, start = self.starts
                if ending := file.early_ending(start.file_start_s - start.start_s - self._offset_s):
                    named = f"{file.path.name}: {ending}" if len(self.files) > 1 else ending
                    self.starts = [*earlier, replace(start, ending=named)]
                step_s = 1 / file.info.fps
            elif file.read_until_s <= self._parts[index].start_s:
                raise InputError(f"{file.path} has no frame from its sidecar's start on: give an earlier start.")
            joined_s += file.read_until_s - self._parts[index].start_s
            if joined_s >= self._end_s - EPSILON_S:
                break
        if last is None:
            raise NoFramesError(
                f"{self.files[-1].path} has no frame from start={self._start_s:g} s on, as the video ends at "
                f"{clock_time(joined_s)}: give an earlier start."
            )

    def _part_frames(self, index: int, joined_s: float, last: Cursor | None, step_s: float) -> Iterator[Frame]:
        """`joined_s` is the length of the parts before it, and `last` the frame before, which lasts `step_s`."""
        part, start, after = self._parts[index], None, None
        start_s = part.start_s + max(self._start_s - joined_s, 0)
        end_s = min(part.start_s + self._end_s - joined_s, math.inf if part.end_s is None else part.end_s)
        if last is not None and self.starts[-1].index == index:
            start = self.starts[-1]
            after = Cursor(last.frame - start.first_frame, last.time_s - start.start_s, last.stamp, start.file_start_s)
        for frame in self.files[index].between(start_s, end_s, after, (self.info.width, self.info.height)):
            own = frame.cursor
            if start is None:
                first_frame, first_s = (last.frame + 1, last.time_s + step_s) if last else (0, 0.0)
                start = PartStart(index, first_frame, first_s, own.origin_s, joined_s)
                self.starts = [*self.starts, start]
            first = self.starts[0]
            origin_s = first.joined_s + first.file_start_s - self._parts[first.index].start_s
            cursor = Cursor(start.first_frame + own.frame, start.start_s + own.time_s, own.stamp, origin_s, self.starts)
            damage = frame.damage and (start.start_s + frame.damage[0], start.start_s + frame.damage[1])
            yield Frame(frame.picture, cursor, damage)


def open_source(path: Path, config: Config, offset_s: float = 0.0, may_guess: bool = False) -> Source:
    """`path` is as `video=` takes it, so it may list several files. See `Recording` for the rest."""
    if path.is_dir():
        return ImageFolder(path, config.fps, config.start_s, config.end_s, config.aspect_ratio)
    paths = video_paths(str(path))
    parts = [Part(path, *own_extent(path)) for path in paths] if len(paths) > 1 else [Part(paths[0])]
    recording = Recording(
        parts, config.start_s, config.end_s, config.runtime.threads, offset_s, may_guess, config.deblock
    )
    if config.fps is not None:
        raise ConfigError("fps= is for a folder of images; a video has its own timestamps, so leave it out.")
    recording.info = recording.info.in_shape(config.aspect_ratio)
    return recording


def open_to_show(path: Path, config: Config, may_guess: bool = False) -> Source:
    """For pictures that people will see, so always with the deblocking filter."""
    return open_source(path, replace(config, deblock=True), may_guess=may_guess)
