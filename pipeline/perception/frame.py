"""All that is read from a frame's pixels: its camera, its people and its ball candidates."""

import copy
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from calibration.pose import look_at, to_camera
from calibration.render import Stadium
from calibration.shots import ShotDetector
from calibration.tracker import CameraFrame, CameraState, CameraTracker
from common.picture import ArrayPicture
from detector.detections import Detections
from detector.detector import Detector
from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.progress import Stopwatch
from pipeline.lookout import Lookout, LookoutState
from pipeline.perception.user_cameras import CameraFile, PointsFile
from pipeline.video.frames import Frame
from tracking_players.tracker import People, PlayerTracker, TrackerState

ASSISTANT_SHARE = 0.35  # of the detector's belief that someone on the touchline is a referee; kits decide later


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
    def __init__(self, config: Config, watch: Stopwatch | None = None) -> None:
        cv2.setNumThreads(1)  # the cores belong to decoding and inference
        self._pitch, calibration = config.pitch.build(), config.calibration
        table = Path(calibration.path or "")
        self._points = PointsFile(table) if calibration.source == "points" else None
        self._known = CameraFile(table) if calibration.source == "file" else None
        self._lookout = Lookout(Detector(config.detector, config.runtime), self._pitch)
        self._cameras = CameraTracker(calibration, self._pitch, config.runtime)
        self._players, self._watch = PlayerTracker(config.tracking), watch or Stopwatch()

    def warm_up(self) -> Observation:
        """Compile and load all that a frame needs, on a drawn pitch, so that no live frame waits for it."""
        fresh, camera = (
            copy.deepcopy(self.snapshot()),
            to_camera(look_at(np.array([0, -64, 17]), np.zeros(3), 1.4), 640, 360),
        )
        picture = ArrayPicture(Stadium.random(np.random.default_rng(0), self._pitch).draw(camera))
        person = Detections(np.array([[300.0, 150, 312, 180]]), np.ones(1), np.eye(3)[1:2])
        for frame in range(3):
            seen = Observation(frame, frame / 25, camera, np.array([[320.0, 180, 4, 0.9]]))
            self._cameras.update(picture, seen.time_s)
            self._lookout.look(picture, seen.time_s, camera, 0)
            self._players.update(picture, seen.time_s, person if frame < 2 else None, camera)
            self._lookout.tell(seen)
        self.restore(fresh)
        return seen

    def snapshot(self) -> PerceptionState:
        """The scout starts afresh here, as it does in a resumed run, so that both give the same tables."""
        self._lookout.restart_scout()
        return PerceptionState(self._cameras.state, self._lookout.state, self._players.state)

    def restore(self, state: PerceptionState) -> None:
        self._cameras.state, self._lookout.state, self._players.state = state.cameras, state.lookout, state.players
        self._lookout.restart_scout()

    def begin_shot(self, time_s: float) -> int:
        """After a break in the source. Returns the new shot's number."""
        self._cameras.state.small, self._cameras.state.shots = None, ShotDetector()
        self._cameras.begin_shot(time_s)
        return self._cameras.state.shot

    def __call__(self, frame: Frame, hurry: bool = False) -> Perceived:
        picture, index, time_s = frame.picture, frame.cursor.frame, frame.cursor.time_s
        size = picture.width, picture.height
        with self._watch("calibration"):
            if self._known:
                view = self._cameras.follow_shots(picture, time_s, self._known.at(index, size))
            else:
                view = self._cameras.update(picture, time_s, self._points.at(index, size) if self._points else None)
        found, balls, searched = None, np.empty((0, 4)), not self._cameras.state.repeated
        if searched:  # in a repeated frame, the ball would seem to have stopped
            with self._watch("detection"):
                found, balls = self._lookout.look(picture, time_s, view.camera, view.shot, hurry)
        with self._watch("tracking"):
            people = self._players.update(picture, time_s, found, view.camera, view.motion, view.shot)
        with self._watch("detection"):
            balls = self._lookout.add_streaks(picture, view.camera, view.motion, people.boxes, balls)
            seen = Observation(index, time_s, view.camera, balls, np.c_[people.ids, people.ground], view.shot)
            seen.searched = searched
            assistants = (np.abs(people.ground[:, 1]) > self._pitch.width / 2 - 1) & (
                people.roles[:, 2] > ASSISTANT_SHARE
            )
            self._lookout.tell(replace(seen, officials=set(people.ids[assistants].tolist())))
        return Perceived(view, people, found is not None, seen)
