"""All that is read from a frame's pixels: its camera, its people and its ball candidates."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from calibration.shots import ShotDetector
from calibration.tracker import CameraFrame, CameraState, CameraTracker
from detector.detector import Detector
from filter import Observation
from pipeline.config import Config
from pipeline.lookout import Lookout, LookoutState
from pipeline.progress import Stopwatch
from pipeline.user_cameras import CameraFile, read_points
from pipeline.video.frames import Frame
from tracking_players.tracker import People, PlayerTracker, TrackerState


@dataclass
class Perceived:
    view: CameraFrame
    people: People
    key_frame: bool  # the people were detected, not followed
    seen: Observation


@dataclass
class PerceptionState:
    cameras: CameraState
    lookout: LookoutState
    players: TrackerState


class Perception:
    def __init__(self, config: Config, size: tuple[int, int], watch: Stopwatch | None = None) -> None:
        cv2.setNumThreads(1)  # the cores belong to decoding and inference
        pitch, calibration = config.pitch.build(), config.calibration
        table = Path(calibration.path or "")
        self._given = read_points(table, size) if calibration.source == "points" else {}
        self._known = CameraFile(table) if calibration.source == "file" else None
        self._cameras = CameraTracker(calibration, pitch, config.runtime)
        self._lookout = Lookout(Detector(config.detector, config.runtime), pitch)
        self._players = PlayerTracker(config.tracking)
        self._size, self._watch = size, watch or Stopwatch()

    def snapshot(self) -> PerceptionState:
        """The scout starts afresh here, as it does in a resumed run, so that both give the same tables."""
        self._lookout.restart_scout()
        return PerceptionState(self._cameras.state, self._lookout.state, self._players.state)

    def restore(self, state: PerceptionState) -> None:
        self._cameras.state, self._lookout.state, self._players.state = state.cameras, state.lookout, state.players

    def begin_shot(self, time_s: float) -> int:
        """After a break in the source. Returns the new shot's number."""
        self._cameras.state.small, self._cameras.state.shots = None, ShotDetector()
        self._cameras.begin_shot(time_s)
        return self._cameras.state.shot

    def __call__(self, frame: Frame) -> Perceived:
        picture, index, time_s = frame.picture, frame.cursor.frame, frame.cursor.time_s
        with self._watch("calibration"):
            if self._known:
                view = self._cameras.follow_shots(picture, time_s, self._known.at(index, self._size))
            else:
                view = self._cameras.update(picture, time_s, self._given.get(index))
        with self._watch("detection"):
            found, balls = self._lookout.look(picture, time_s, view.camera, view.shot)
        with self._watch("tracking"):
            people = self._players.update(picture, time_s, found, view.camera, view.motion, view.shot)
            seen = Observation(index, time_s, view.camera, balls, np.c_[people.ids, people.ground], view.shot)
            self._lookout.tell(seen)
        return Perceived(view, people, found is not None, seen)
