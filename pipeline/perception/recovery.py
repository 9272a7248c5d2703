"""Keeps the pass over the pixels going through frames that are dropped or fail."""

import math

from calibration.tracker import CameraFrame
from filter import Observation
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.perception.frame import Perceived, Perception
from pipeline.video.frames import Cursor, Frame
from tracking_players import People

RELAPSE_S = 1.0  # a second error this soon suggests that the trackers' state is at fault rather than the frame


class RecoveringPerception:
    def __init__(self, perception: Perception, errors: FrameErrors) -> None:
        self._perception, self._errors = perception, errors
        self._shot, self._failed_s = 0, -math.inf

    def __call__(self, frame: Frame, hurry: bool = False) -> Perceived:
        """A frame that fails counts as skipped."""
        with self._errors.skipping("perception", frame.cursor.frame):
            perceived = self._perception(frame, hurry)
            self._shot = perceived.seen.shot
            return perceived
        self._recover(frame.cursor.time_s)
        return self.skip(frame.cursor)

    def skip(self, cursor: Cursor) -> Perceived:
        """No camera and no people; the ball was not searched for, so the filter carries it through."""
        seen = Observation(cursor.frame, cursor.time_s, None, shot=self._shot, searched=False)
        return Perceived(CameraFrame(None, self._shot, None), People.none(), False, seen)

    def begin_shot(self, time_s: float) -> None:
        self._shot = self._perception.begin_shot(time_s)

    def _recover(self, time_s: float) -> None:
        """Go on as from a checkpoint, which keeps the tracks. If that did not help, drop them as a cut does."""
        state = self._perception.snapshot()
        self._perception.restore(state)
        self._shot = state.cameras.shot
        if time_s - self._failed_s < RELAPSE_S:
            self.begin_shot(time_s)
        self._failed_s = time_s
