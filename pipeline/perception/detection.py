"""Joins the detector to the camera, which says where the pitch is, and to the guide, which says where the ball is."""

from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from common.picture import Picture
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import BallCandidates, Detections
from detector.plugin import build_detector
from detector.search import Leads, Schedule, Search
from detector.streaks import find_streaks
from filter import Observation
from filter.guide import BallGuide
from filter.types import BALL_RADIUS
from tracking_players.ground import PERSON_HEIGHT, height_in_pixels, on_pitch
from tracking_players.play_area import play_area

STREAK_SCORE, MOST_STREAKS = 0.58, 4  # for one streak alone; several make each less likely
NEARLY_IN_VIEW = 1 / 50  # image widths; a crop around a lead this far outside still shows the picture's edge


@dataclass
class DetectionState:
    schedule: Schedule
    shot: int


class DetectionStage:
    def __init__(self, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig | None = None) -> None:
        self._config, self._pitch = config, pitch
        self._search = Search(build_detector(config, runtime or RuntimeConfig()), config)
        self.restore(DetectionState(Schedule(), shot=0))

    def snapshot(self) -> DetectionState:
        """The guide starts afresh here, as it does in a resumed run, so that both give the same tables."""
        self.restore(state := DetectionState(self._search.schedule, self._shot))
        return state

    def restore(self, state: DetectionState) -> None:
        self._search.schedule, self._shot, self._guide = state.schedule, state.shot, BallGuide(self._pitch)
        self._before: Picture | None = None

    def look(
        self, picture: Picture, time_s: float, camera: Camera | None, shot: int, hurry: bool = False
    ) -> tuple[Detections | None, BallCandidates]:
        """People, or None between key frames; and ball candidates. In a `hurry`, key frames are rare and small."""
        if shot != self._shot:
            self.restore(DetectionState(Schedule(), shot))
        found, balls = None, BallCandidates()
        if self._search.key_frame_is_due(time_s, camera is not None, hurry):
            area = play_area(camera, self._pitch)
            found = self._search.key_frame(picture, time_s, area, self._guide.lost and not hurry)
            found, balls = found.keep_people(on_pitch(found.people, camera, self._pitch)), found.ball_candidates
        if camera is not None:
            places, looks = self._guide.leads(camera, balls, self._config.ball_crops)
            balls = self._search.close_looks(picture, _in_picture(places, camera), looks, balls)
            self._guide.note(camera, balls)
        return found, balls

    def update(self, seen: Observation) -> None:
        """Take the frame's whole observation, from which the next look is planned."""
        self._guide.update(seen)

    def add_streaks(
        self, picture: Picture, camera: Camera | None, motion: Array | None, people: Array, balls: Array
    ) -> Array:
        """`balls`, and when none of them is convincing, the streaks clear of `people` that are as wide as a ball."""
        before, self._before = self._before, picture
        if camera is None or motion is None or before is None or not self._config.streaks:
            return balls
        if balls[:, 3].max(initial=0) >= STREAK_SCORE:
            return balls
        streaks = find_streaks(before, picture, motion)
        ground = camera.to_ground(streaks[:, :2])[:, :2]
        length, width = (
            streaks[:, 2:] / height_in_pixels(camera, ground)[:, None] * PERSON_HEIGHT / (2 * BALL_RADIUS)
        ).T
        reach = (people[:, 3:] - people[:, 1:2]) * 0.15
        inside = (streaks[:, None, :2] > people[:, :2] - reach) & (streaks[:, None, :2] < people[:, 2:] + reach)
        shaped = (length > np.maximum(1.3, 2 * width)) & (length < 10) & (width > 0.3) & (width < 1.7)
        streaks = streaks[shaped & self._pitch.contains(ground, 10) & ~inside.all(2).any(1)]
        found = np.c_[streaks[:, :3], np.full(len(streaks), STREAK_SCORE - 0.05 * (len(streaks) - 1))]
        if not 0 < len(found) <= MOST_STREAKS:
            return balls
        others = balls[(np.linalg.norm(balls[:, None, :2] - found[:, :2], axis=2) > found[:, 2] * 0.7).all(1)]
        found[:, 2] = np.nan  # a streak says nothing of the ball's size
        return np.r_[found, others][: self._config.max_candidates]


def _in_picture(places: Array, camera: Camera) -> Leads:
    pixels = camera.project(places)
    visible = camera.in_view(pixels, NEARLY_IN_VIEW * camera.width)
    return Leads(pixels[visible], height_in_pixels(camera, places[visible, :2]))
