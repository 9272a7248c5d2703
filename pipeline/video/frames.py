"""The types that all sources of frames share, and the thread that decodes ahead."""

import contextlib
import queue
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol, TypeVar

from common.errors import InputError
from common.picture import Picture

MAX_SIDE, MAX_PIXELS, MIN_SIDE = 8192, 8192 * 4352, 16
TOO_LARGE = "above the limit of 8192x4352: scale it down first."
VIDEO_SUFFIXES = {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".ts", ".m2ts", ".mts", ".mxf", ".avi", ".mpg", ".mpeg"}
VIDEO_SUFFIXES |= {".vob", ".flv", ".wmv", ".asf", ".ogv", ".3gp", ".dv"}
QUEUED_FRAMES = 4  # decoded ahead: more would smooth the work further, and cost memory
HELD_PIXELS, MOST_HELD = 50_000_000, 50  # 75 MB of video; and frames
Item = TypeVar("Item")


@dataclass(frozen=True)
class PartStart:
    """Where one of a recording's files begins."""

    index: int  # among the files that were given
    first_frame: int
    start_s: float  # that frame's time
    file_start_s: float  # and its time in its own file
    joined_s: float  # the length of the parts before it, with what start= left out
    ending: str | None = None  # a warning, once the file is known to end early


@dataclass(frozen=True)
class Cursor:
    """A frame's place in its source, from which reading can go on."""

    frame: int  # counted from the first frame that is used
    time_s: float
    stamp: int | None = None  # its timestamp in the file, when that can be sought
    origin_s: float = 0.0  # the file's time at time_s = 0
    parts: list[PartStart] = field(default_factory=list)  # the files so far; the last holds this frame

    def rewound(self, frame: int, time_s: float) -> "Cursor":
        """The cursor of an earlier frame. `time_s` may be any time between that frame's and the next one's."""
        return replace(self, frame=frame, time_s=time_s, parts=[p for p in self.parts if p.first_frame <= frame])


@dataclass(frozen=True)
class Frame:
    picture: Picture
    cursor: Cursor
    damage: tuple[float, float] | None = None  # a stretch up to this frame that did not decode cleanly


@dataclass(frozen=True)
class SourceInfo:
    width: int
    height: int
    fps: float
    duration_s: float | None  # of the part that is used, as the header claims
    start_s: float = 0.0  # where that part begins in the file

    def in_shape(self, aspect: float | None) -> "SourceInfo":
        """Stretched sideways to this width over height, if one is given."""
        info = replace(self, width=2 * round(self.height * aspect / 2)) if aspect else self
        check_size("With that aspect=, the picture", info.width, info.height)
        return info


class Source(Protocol):
    info: SourceInfo

    @property
    def ending(self) -> str | None:
        """After reading: a warning if the source ended early."""

    def frames(self, after: Cursor | None = None) -> Iterator[Frame]: ...


def check_size(name: object, width: int, height: int) -> None:
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(f"{name} is {width}x{height}, {TOO_LARGE}")
    if min(width, height) < MIN_SIDE:
        raise InputError(f"{name} is {width}x{height}, too small to show a pitch: use 640x360 or more.")


def frames_to_hold(info: SourceInfo) -> int:
    """The length of the queue between two stages: enough to even out their bursts of work, within a memory limit."""
    return max(min(HELD_PIXELS // (info.width * info.height), MOST_HELD), QUEUED_FRAMES)


@contextlib.contextmanager
def prefetching(
    items: Iterator[Item], has_spare_core: bool = True, ahead: int = QUEUED_FRAMES
) -> Iterator[Iterator[Item]]:
    """Iterate over `items` in a thread, up to `ahead` items before the caller. Errors are raised in the caller."""
    if not has_spare_core:
        with contextlib.closing(item for item in items) as in_turn:
            yield in_turn
        return
    waiting: queue.SimpleQueue[list[Item] | BaseException] = queue.SimpleQueue()
    room, stop = threading.Semaphore(ahead), threading.Event()

    def produce() -> None:
        try:
            for item in items:
                waiting.put([item])
                room.acquire()
                if stop.is_set():
                    return
            waiting.put([])
        except BaseException as error:
            waiting.put(error)

    def consume() -> Iterator[Item]:
        for entry in iter(waiting.get, []):
            if isinstance(entry, BaseException):
                raise entry
            room.release()
            yield entry[0]

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        yield consume()
    finally:
        stop.set()
        room.release()
        thread.join(5)
