"""The bounded pipeline that takes frames through perception, for files and live sources alike.

    decoding thread  ->  the caller's thread: camera and people  ->  one more thread: ball and shirts

Decoding, the networks and the kernels all release the GIL, so the threads keep two cores busy. With one core, the same
steps run in turn. The results are the same either way, and a frame that is skipped or fails does not stop the rest.
"""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

from calibration.tracker import CameraFrame
from filter import Observation
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Stopwatch
from pipeline.perception.frame import Perceived, Perception
from pipeline.video.frames import Cursor, Frame
from tracking_players import People

RELAPSE_S = 1.0  # a second error this soon suggests that the trackers' state is at fault rather than the frame
SHORT_QUEUE = 8  # frames: enough to absorb one search of the whole pitch, while adding little delay to a live source
Tag = TypeVar("Tag")


class FrameQueue(contextlib.ExitStack, Generic[Tag]):
    """Put frames in with `add` or `skip`, each with a tag of the caller's, and take them out with `finished`.

    `afterwards` is called with each tag and result in the ball's thread, for work that should share that core.
    """

    def __init__(
        self,
        perception: Perception,
        errors: FrameErrors,
        watch: Stopwatch,
        max_length: int = SHORT_QUEUE,
        afterwards: Callable[[Tag, Perceived], None] = lambda *_: None,
    ) -> None:
        super().__init__()
        self._perception, self._errors, self._watch, self._afterwards = perception, errors, watch, afterwards
        self._failed_s, self._max_length = -math.inf, max_length
        self._pending: deque[tuple[Tag, Perceived, Future[None] | None]] = deque()
        self._thread = ThreadPoolExecutor(1) if perception.cores > 1 else None
        if self._thread:
            self.callback(self._thread.shutdown, cancel_futures=True)

    def add(self, tag: Tag, frame: Frame, is_late: Callable[[], bool] = lambda: False) -> None:
        """A frame that fails counts as skipped. A late one gets less of the detector's time."""
        perceived = None
        with self._errors.skipping("perception", frame.cursor.frame):
            perceived = self._perception(frame, is_late())
        if perceived:
            self._then(tag, perceived, lambda: self._add_details(frame, perceived, is_late()))
            return
        if frame.cursor.time_s - self._failed_s < RELAPSE_S:  # drop the tracks, as a cut does
            self._perception.begin_shot(frame.cursor.time_s)
        self._failed_s = frame.cursor.time_s
        self._then(tag, self._nothing(frame.cursor), self._perception.ball.recover)

    def skip(self, tag: Tag, cursor: Cursor) -> None:
        self._then(tag, self._nothing(cursor), lambda: None)

    def finished(self, all_of_them: bool = False) -> Iterator[tuple[Tag, Perceived]]:
        """The finished frames, in order. It blocks only while the queue is over `max_length`, or for `all_of_them`."""
        while self._pending:
            tag, perceived, work = self._pending[0]
            if work is not None:
                if not (work.done() or all_of_them or len(self._pending) > self._max_length):
                    return
                with self._watch("detection"):
                    work.result()
            self._pending.popleft()
            yield tag, perceived

    def _then(self, tag: Tag, perceived: Perceived, search: Callable[[], None]) -> None:
        def work() -> None:
            search()
            self._afterwards(tag, perceived)

        if self._thread is None:
            with self._watch("detection"):
                work()
        self._pending.append((tag, perceived, self._thread.submit(work) if self._thread else None))

    def _add_details(self, frame: Frame, perceived: Perceived, hurry: bool) -> None:
        with self._errors.skipping("the ball's search", frame.cursor.frame):
            self._perception.add_details(frame.picture, perceived, hurry)
            return
        perceived.seen.candidates, perceived.seen.searched = perceived.seen.candidates[:0], False
        self._perception.ball.recover()

    def _nothing(self, cursor: Cursor) -> Perceived:
        """No camera and no people; the ball was not searched for, so the filter carries it through."""
        shot = self._perception.shot
        seen = Observation(cursor.frame, cursor.time_s, None, shot=shot, searched=False)
        return Perceived(CameraFrame(None, shot, None), People.none(), False, seen)
