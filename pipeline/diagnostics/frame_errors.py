"""Skips and logs a frame in which an unexpected error occurs. The run stops only if such errors keep happening."""

import contextlib
import os
import threading
import traceback
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from common.commands import one_line
from common.errors import PipelineError, is_out_of_memory
from pipeline.results import FrameResult

Item = TypeVar("Item")
LOG = "frame_errors.txt"
STRICT = "FOOTBALL_STRICT"  # with this environment variable set to 1, as in the tests, the first error is raised
NOT_ONE_FRAMES = (PipelineError, OSError)  # bad input, a full disk: the next frame would fare no better
# The run stops when a stage loses more than this share of all frames, or of any STRETCH consecutive frames.
TOLERATED_SHARE = 0.5
STRETCH = 500  # 20 s at 25 fps, so that one odd graphic or close-up passes
FRAMES_LISTED = 20  # per error, to keep the log and the checkpoint small


class RepeatedError(PipelineError):
    """An unexpected error keeps happening."""


@dataclass
class FrameError:
    """All the errors that one line of code raised in one stage."""

    stage: str
    origin: str  # the error's type, file and line
    summary: str  # of the first such error, as is the traceback
    traceback: str
    count: int = 0  # of skipped frames
    frames: list[int] = field(default_factory=list)  # the first of them

    def renumbered(self, frames_before: int) -> "FrameError":
        return replace(self, frames=[frame + frames_before for frame in self.frames])

    @property
    def warning(self) -> str:
        skipped = f"Frame {self.frames[0]} was" if self.count == 1 else f"{self.count} frames were"
        first = "" if self.count == 1 else f", first at frame {self.frames[0]}"
        return f"{skipped} skipped in {self.stage} after an unexpected error{first} ({self.summary})."


class FrameErrors:
    """The errors of one run. `warn` is called once for each new kind, and tracebacks go to LOG in `folder`."""

    def __init__(self, warn: Callable[[str], None], folder: Path | None = None) -> None:
        self.logged: list[FrameError] = []
        self._warn, self._log = warn, folder and folder / LOG
        self._recent: dict[str, deque[int]] = defaultdict(deque)
        self._lock = threading.Lock()  # frames are also prepared in the decoding thread

    @contextlib.contextmanager
    def skipping(self, stage: str, frame: int) -> Iterator[None]:
        """An unexpected error ends the block, and the code after it runs."""
        try:
            yield
        except Exception as error:
            if not is_skippable(error):
                raise
            self.skip(stage, [frame], error)

    def each(
        self, stage: str, convert: Callable[[FrameResult], Item], results: Iterable[FrameResult]
    ) -> Iterator[Item]:
        """Like `map`, without the frames that fail."""
        for result in results:
            converted = []
            with self.skipping(stage, result.frame):
                converted.append(convert(result))
            yield from converted

    def skip(self, stage: str, frames: Sequence[int], error: Exception) -> None:
        """Log the error, and stop the run if the stage has lost too many frames of late."""
        self.log(stage, frames, error)
        recent = self._recent[stage]
        recent.extend(frames)
        while recent[0] <= frames[-1] - STRETCH:
            recent.popleft()
        if len(recent) > TOLERATED_SHARE * STRETCH:
            raise self.repeated(stage) from error

    def log(self, stage: str, frames: Sequence[int], error: Exception) -> None:
        place = traceback.extract_tb(error.__traceback__)[-1]
        origin = f"{type(error).__name__} at {place.filename}:{place.lineno}"
        summary, trace = f"{type(error).__name__}: {one_line(error)}", "".join(traceback.format_exception(error))
        entry = FrameError(stage, origin, summary, trace, len(frames), list(frames[:FRAMES_LISTED]))
        with self._lock:
            is_new = self._entry(stage, origin) is None
            self.carry_over([entry])
        if is_new:
            self._warn(entry.warning if self._log else f"{entry.warning}\n{entry.traceback}")

    def carry_over(self, earlier: Iterable[FrameError]) -> None:
        """Add these errors, such as those of the saved work from which this run continues."""
        for entry in earlier:
            if known := self._entry(entry.stage, entry.origin):
                known.count, known.frames = known.count + entry.count, [*known.frames, *entry.frames][:FRAMES_LISTED]
            else:
                self.logged.append(entry)
        self._write_log()

    def clear(self) -> None:
        """Forget all errors, because the work that met them is done again."""
        self.logged, self._recent = [], defaultdict(deque)
        if self._log:
            self._log.unlink(missing_ok=True)

    def require_rare(self, frames: int) -> None:
        """At the end of a run of `frames`, raise if a stage lost too many. This covers runs shorter than STRETCH."""
        for stage in {entry.stage for entry in self.logged}:
            if sum(entry.count for entry in self.logged if entry.stage == stage) > TOLERATED_SHARE * frames:
                raise self.repeated(stage)

    def repeated(self, stage: str) -> RepeatedError:
        worst = max((entry for entry in self.logged if entry.stage == stage), key=lambda entry: entry.count)
        return RepeatedError(
            f"An unexpected error keeps happening in {stage}, from frame {worst.frames[0]} on ({worst.summary}): "
            f"please report it with {self._log or 'its traceback'}."
        )

    @property
    def warnings(self) -> list[str]:
        return [f"{entry.warning} Please report it with {LOG}." for entry in self.logged]

    def _entry(self, stage: str, origin: str) -> FrameError | None:
        return next((known for known in self.logged if (known.stage, known.origin) == (stage, origin)), None)

    def _write_log(self) -> None:
        if self._log and self.logged:
            parts = (f"{entry.warning}\nFrames: {entry.frames}\n{entry.traceback}" for entry in self.logged)
            self._log.write_text("\n".join(parts), "utf-8", "backslashreplace")


def is_skippable(error: Exception) -> bool:
    return not isinstance(error, NOT_ONE_FRAMES) and not is_out_of_memory(error) and os.environ.get(STRICT) != "1"
