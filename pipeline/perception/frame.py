"""All that is read from a frame's pixels: first its camera and its people, then its ball candidates and shirts."""

import copy
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from calibration.pose import look_at, to_camera
from calibration.render import Stadium
from calibration.tracker import CameraFrame, CameraState, CameraTracker
from common.picture import ArrayPicture, Picture, use_one_thread
from common.runtime import visible_cores
from common.timing import is_due
from detector.detections import BallCandidates, Detections
from detector.plugin import ball_detector, people_detectors
from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.progress import Stopwatch
from pipeline.perception.backfill import Backfill
from pipeline.perception.ball import BallSearch, BallSearchState
from pipeline.perception.people import PeopleSearch, PeopleSearchState
from pipeline.perception.user_cameras import CameraFile, PointsFile
from pipeline.video.frames import Frame
from pipeline.video.planes import load_plane_kernels
from pipeline.views.cues.log import ShotLog
from pipeline.views.cues.records import Cue, Stretch
from tracking_players.shirts.reader import ShirtReader
from tracking_players.shirts.turns import Turns
from tracking_players.tracking.tracker import People, PlayerTracker, TrackerState

HURRIED_LOOK_EVERY_S = 0.08  # between ball searches when behind; this harms less than skipping whole frames
WARM_UP_STEP_S = 0.14  # short enough for motion to compare three frames


@dataclass
class Perceived:
    view: CameraFrame
    people: People
    detection_frame: bool  # the people were detected, not followed
    seen: Observation
    cues: list[Cue] = field(default_factory=list)  # those that this frame completes
    stretch: Stretch | None = None  # the shot so far; None for a frame that was skipped


@dataclass
class PerceptionState:
    cameras: CameraState
    people: PeopleSearchState
    players: TrackerState
    shots: ShotLog
    ball: BallSearchState
    shirts: Turns
    backfill: Backfill
    searched_s: float | None = None  # the last frame's time, if it was searched for the ball


class Perception:
    """Call it with a frame, then `add_details`. Each must get the frames in order, but they may run side by side."""

    def __init__(self, config: Config, watch: Stopwatch | None = None) -> None:
        use_one_thread()
        self.cores = config.runtime.threads or visible_cores()
        runtime = replace(config.runtime, threads=max(self.cores // 2, 1))  # half for the people, half for the ball
        self._pitch, calibration = config.pitch.build(), config.calibration
        table = Path(calibration.path or "")
        self._points = PointsFile(table) if calibration.source == "points" else None
        self._known = CameraFile(table) if calibration.source == "file" else None
        self._cameras = CameraTracker(calibration, self._pitch, runtime)
        of_players, of_anyone = people_detectors(config.detector, runtime)
        self._people = PeopleSearch(of_players, config.detector, self._pitch, calibration.views, of_anyone)
        of_balls = ball_detector(config.detector, runtime, of_players)
        self.ball = BallSearch(of_balls, config.detector, self._pitch, runtime)
        self._shirts = ShirtReader(config.tracking.shirt_weights, runtime) if config.tracking.shirts else None
        self._turns = Turns(config.tracking.shirt_every_s)
        self._players, self._watch = PlayerTracker(config.tracking), watch or Stopwatch()
        self._shots, self.backfill = ShotLog(), Backfill()
        self._look_every_s, self._people_every_s = config.detector.look_every_s, config.detector.people_every_s
        self._searched_s: float | None = None

    def warm_up(self) -> None:
        """Compile and load all that a frame needs, on a drawn pitch, so that no live frame waits for it."""
        fresh = copy.deepcopy(self.snapshot())
        camera = to_camera(look_at(np.array([0, -64, 17]), np.zeros(3), 1.4), 640, 360)  # any that sees the pitch
        picture = ArrayPicture(Stadium.random(np.random.default_rng(0), self._pitch).draw(camera))
        person = Detections(np.array([[300.0, 125, 320, 180]]), np.ones(1), np.eye(3)[1:2])
        for frame in range(3):
            seen = Observation(frame, frame * WARM_UP_STEP_S, camera, np.array([[320.0, 180, 4, 0.9]]))
            view, is_key = self._cameras.update(picture, seen.time_s), frame < 2
            view = replace(view, camera=camera, repeated=False)
            self._people(picture, frame * self._people_every_s, view, lambda: person.people)  # each a detection frame
            people = self._players.update(picture, seen.time_s, person if is_key else None, camera)
            self.add_details(picture, Perceived(view, people, is_key, seen))
        self._people.load_all(picture)
        load_plane_kernels()
        self.restore(fresh)

    @property
    def warnings(self) -> list[str]:
        return [*(self._points.warnings if self._points else []), *self._cameras.warnings]

    def snapshot(self) -> PerceptionState:
        """The state for a checkpoint. Call it only when `add_details` has run for every frame so far."""
        states = self._cameras.state, self._people.state, self._players.state, self._shots, self.ball.snapshot()
        return PerceptionState(*states, copy.deepcopy(self._turns), self.backfill, self._searched_s)

    def restore(self, state: PerceptionState) -> None:
        self._cameras.state, self._people.state = state.cameras, state.people
        self._players.state, self._shots = state.players, state.shots
        self._turns, self.backfill, self._searched_s = state.shirts, state.backfill, state.searched_s
        self.ball.restore(state.ball)

    @property
    def shot(self) -> int:
        return self._cameras.state.shot

    def begin_shot(self, time_s: float) -> None:
        """After a break in the source."""
        self._cameras.restart(time_s)

    def __call__(self, frame: Frame, hurry: bool = False) -> Perceived:
        """Find the camera and the people.

        The only ball candidates so far are those that the people's detector found.
        """
        picture, index, time_s = frame.picture, frame.cursor.frame, frame.cursor.time_s
        size = picture.width, picture.height
        with self._watch("calibration"):
            if self._known:
                view = self._cameras.follow_shots(picture, time_s, self._known.at(index, size))
            else:
                given = self._points.at(index, size) if self._points else None
                view = self._cameras.update(picture, time_s, given, hurry)
        with self._watch("detection"):
            found = self._people(picture, time_s, view, partial(self._players.expected, time_s, view.motion), hurry)
        with self._watch("tracking"):
            people = self._players.update(picture, time_s, found, view.camera, view.motion, view.shot)
        balls, players = (found or Detections()).balls, np.column_stack((people.ids, people.ground))
        every_s = max(self._look_every_s, HURRIED_LOOK_EVERY_S * hurry)
        is_look_due = found is not None or is_due(self._searched_s, time_s, every_s)
        searched = is_look_due and not view.repeated  # in a repeated frame, the ball would seem to have stopped
        self._searched_s = time_s if searched else None  # so that no two frames in a row are left out
        seen = Observation(index, time_s, view.camera, balls, players, view.shot, searched=searched)
        seen.fit_error = view.fit_error
        with self._watch("calibration"):
            if self._people.everyone is not None:
                self._cameras.note_people(self._people.everyone, view.camera)
            detected = None if found is None else people
            cues = self._shots.add(picture, frame.cursor, view, self._people.is_close, detected)
        return Perceived(view, people, found is not None, seen, cues, self._shots.so_far())

    def add_details(self, picture: Picture, perceived: Perceived, hurry: bool = False) -> None:
        """Complete the candidates, and read the shirts. The camera and people need neither, so it may lag behind."""
        seen, people = perceived.seen, perceived.people
        readings, known = people.readings, BallCandidates.of_rows(seen.candidates)
        if self._shirts and perceived.detection_frame and seen.searched:
            readings = self._turns.read_due(self._shirts, picture, seen.time_s, people.ids, people.boxes)
        found = self.ball(picture if seen.searched else None, perceived.view, seen, people, known, hurry)
        seen.candidates, people.readings = found.rows, readings
