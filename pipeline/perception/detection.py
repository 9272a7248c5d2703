"""Joins the detector to the camera, which says where the pitch is, and to the guide, which says where the ball is."""

from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.tracker import CameraFrame
from common.arrays import Array
from common.boxes import heights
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
# Without a camera, a picture may be a close-up, or a wide view whose markings were not recognised.
SURE_PERSON, CLOSE_PERSON = 0.4, 0.25  # a detection's score; and its share of the picture's height in a close-up
FEW = 4  # people; so many of a player's size outweigh colours that suggest a close-up
IDLE_S = 1.0  # between looks at a picture in which the last look found no one of a player's size
LONGEST_CLOSE_UP_S = 15.0  # a longer shot, like a source's first, may be all there is: its colours are not believed


@dataclass
class Framing:
    """What the last look at a shot without a camera found."""

    shot_start_s: float = 0.0
    idle_until_s: float = 0.0
    is_close: bool = False


@dataclass
class DetectionState:
    shot: int = 0
    schedule: Schedule = field(default_factory=Schedule)
    earlier: list[EarlierFrame] = field(default_factory=list)
    framing: Framing = field(default_factory=Framing)


class DetectionStage:
    """In each frame: `people`, then `balls` once the people are tracked, then `update`."""

    def __init__(
        self, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig | None = None, skip_close_ups: bool = True
    ) -> None:
        self._skip_close_ups = skip_close_ups
        self.everyone: Array | None = None  # the sure boxes of this frame, on the pitch or not, if it was looked at
        self._config, self._pitch, runtime = config, pitch, runtime or RuntimeConfig()
        self._search = Search(build_detector(config, runtime), config)
        self._motion = MotionDetector(config, runtime) if config.streaks else None
        self.restore(DetectionState())

    def snapshot(self) -> DetectionState:
        """The guide starts afresh here, as it does in a resumed run, so that both give the same tables."""
        earlier = self._motion.earlier if self._motion else []
        state = DetectionState(self._shot, self._search.schedule, earlier, self._framing)
        self.restore(state)
        return state

    def restore(self, state: DetectionState) -> None:
        self._shot, self._search.schedule, self._guide = state.shot, state.schedule, BallGuide(self._pitch)
        self._framing = state.framing
        if self._motion:
            self._motion.earlier = state.earlier

    @property
    def is_close(self) -> bool:
        """Whether the last frame that `people` was given is a close-up."""
        return self._framing.is_close

    def people(self, picture: Picture, time_s: float, view: CameraFrame, hurry: bool = False) -> Detections | None:
        """None between key frames. In a `hurry`, those are rare and small."""
        self.everyone = None
        if view.shot != self._shot:
            self.restore(DetectionState(view.shot, framing=Framing(time_s)))
        if view.camera is not None:
            self._framing.is_close, self._framing.idle_until_s = False, 0.0
        if view.repeated or not self._search.key_frame_is_due(time_s, view.camera is not None, hurry):
            return None
        if view.camera is None and self._skip_close_ups:
            return self._unless_close(picture, time_s, view)
        area = play_area(view.camera, self._pitch)
        found = self._search.key_frame(picture, time_s, area, self._guide.lost and not hurry)
        self.everyone = found.people[found.scores >= SURE_PERSON]
        return found.keep_people(on_pitch(found.people, view.camera, self._pitch))

    def _unless_close(self, picture: Picture, time_s: float, view: CameraFrame) -> Detections:
        """A key frame without a camera. A close-up has no people, and at most a rare look to make sure of that."""
        framing = self._framing
        is_edited = view.shot > 0 and time_s - framing.shot_start_s < LONGEST_CLOSE_UP_S
        if view.looks_close and is_edited:
            framing.is_close = True
        elif time_s >= framing.idle_until_s:
            found = self._search.key_frame(picture, time_s, None, False)
            self.everyone = found.people[found.scores >= SURE_PERSON]
            sizes = heights(self.everyone) / picture.height
            are_tall = len(sizes) > 0 and bool(np.median(sizes) > CLOSE_PERSON)
            framing.is_close = (are_tall or len(sizes) < FEW) if view.looks_close else (are_tall and is_edited)
            framing.idle_until_s = time_s + IDLE_S * (framing.is_close or not len(sizes))
            if not framing.is_close:
                return found
        self._search.schedule.key_s = time_s
        return Detections()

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
