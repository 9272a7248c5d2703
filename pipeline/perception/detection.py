"""Joins the detector to the camera, which says where the pitch is, and to the guide, which says where the ball is."""

from dataclasses import dataclass, field

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.tracker import CameraFrame
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import BallCandidates, Detections
from detector.evidence import combined, motion_evidence
from detector.motion import EarlierFrame, MotionDetector
from detector.plugin import build_detector
from detector.search import Leads, Schedule, Search
from filter import Observation
from filter.guide import BallGuide
from tracking_players.ground import height_in_pixels, on_pitch
from tracking_players.play_area import play_area

NEARLY_IN_VIEW = 1 / 50  # image widths; a crop around a lead this far outside still shows the picture's edge


@dataclass
class DetectionState:
    shot: int = 0
    schedule: Schedule = field(default_factory=Schedule)
    earlier: list[EarlierFrame] = field(default_factory=list)


class DetectionStage:
    """In each frame: `people`, then `balls` once the people are tracked, then `update`."""

    def __init__(self, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig | None = None) -> None:
        self._config, self._pitch, runtime = config, pitch, runtime or RuntimeConfig()
        self._search = Search(build_detector(config, runtime), config)
        self._motion = MotionDetector(config, runtime) if config.streaks else None
        self.restore(DetectionState())

    def snapshot(self) -> DetectionState:
        """The guide starts afresh here, as it does in a resumed run, so that both give the same tables."""
        state = DetectionState(self._shot, self._search.schedule, self._motion.earlier if self._motion else [])
        self.restore(state)
        return state

    def restore(self, state: DetectionState) -> None:
        self._shot, self._search.schedule, self._guide = state.shot, state.schedule, BallGuide(self._pitch)
        if self._motion:
            self._motion.earlier = state.earlier

    def people(self, picture: Picture, time_s: float, view: CameraFrame, hurry: bool = False) -> Detections | None:
        """None between key frames. In a `hurry`, those are rare and small."""
        if view.shot != self._shot:
            self.restore(DetectionState(view.shot))
        if view.repeated or not self._search.key_frame_is_due(time_s, view.camera is not None, hurry):
            return None
        area = play_area(view.camera, self._pitch)
        found = self._search.key_frame(picture, time_s, area, self._guide.lost and not hurry)
        return found.keep_people(on_pitch(found.people, view.camera, self._pitch))

    def balls(
        self, picture: Picture, time_s: float, view: CameraFrame, key_frame: Detections | None, people: Array
    ) -> BallCandidates:
        """From motion anywhere, from the key frame, and from close looks at the best of those. `people` are boxes."""
        camera, config = view.camera, self._config
        seen = BallCandidates() if key_frame is None else key_frame.ball_candidates
        if self._motion:
            self._motion.follow(view.flow.homography if view.flow else None)
        if camera is None or view.repeated:  # in a repeated frame, the ball would seem to have stopped
            return seen
        moving, person_height = BallCandidates(), 0.0
        if self._motion and (area := play_area(camera, self._pitch)):
            person_height = area.person_height
            moving = motion_evidence(self._motion.detect(picture, time_s, person_height), people)
            moving = moving[moving.scores >= config.min_ball_score]
        places, looks = self._guide.leads(camera, combined(seen, moving, person_height), config.ball_crops)
        seen = self._search.close_looks(picture, _in_picture(places, camera), looks, seen)
        found = combined(seen, moving, person_height)[: config.max_candidates]
        self._guide.note(camera, found)
        return found

    def update(self, seen: Observation) -> None:
        """Take the frame's whole observation, from which the next look is planned."""
        self._guide.update(seen)


def _in_picture(places: Array, camera: Camera) -> Leads:
    pixels = camera.project(places)
    visible = camera.in_view(pixels, NEARLY_IN_VIEW * camera.width)
    return Leads(pixels[visible], height_in_pixels(camera, places[visible, :2]))
