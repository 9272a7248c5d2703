"""Decides where, when and at what scale the detector looks. Looking less is what makes the pipeline fast."""

from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from calibration.pitch import PENALTY_SPOT, Pitch
from common.arrays import Array
from common.picture import Picture, Region
from detector.detections import Detections, merge_balls
from detector.detector import Detector
from detector.streaks import find_streaks
from filter import BallFilter, FilterConfig, Observation
from filter.kalman.clutter import FLAG_HEIGHT, FLAG_REACH
from filter.types import BALL_RADIUS
from tracking_players.ground import PERSON_HEIGHT, feet_on_pitch, height_in_pixels

RUN_OFF = 3.0  # metres beyond the lines where players and assistant referees may be
HEIGHT_RANGE = (0.25, 1.7)  # of a box, against an upright person at its place
WIDTH_WITHOUT_CAMERA = 832
EVERY_S_WITHOUT_CAMERA = 0.16
SCALE_STEPS = 8  # per doubling; few distinct input shapes keep the back end's kernel cache warm
HURRIED_EVERY_S = 0.28
LOST_AFTER_S, DOUBTFUL_SCORE = 0.2, 0.35
STREAK_SCORE, MOST_STREAKS = 0.58, 4  # for one streak alone; several make each less likely
MARK_WITHIN, UNLIKELY_PLACE = 0.005, 0.6  # image widths; and the share of its score that a candidate there keeps
SCOUT_BEAM = 32
NEAR, FOLLOWED_MEMORY, RIVAL_MARGIN = 0.02, 0.2, 0.08  # in image widths, per frame, and in score


@dataclass
class LookoutState:
    key_s: float | None = None
    searched_s: float | None = None
    shot: int = 0


class Lookout:
    def __init__(self, detector: Detector, pitch: Pitch) -> None:
        self._detector, self._config, self._pitch = detector, detector.config, pitch
        self.state = LookoutState()
        self.restart_scout()

    def restart_scout(self) -> None:
        """The scout is a small ball filter of its own, so that detections do not depend on the filter's options."""
        self._scout = BallFilter(FilterConfig(latency=0, beam=SCOUT_BEAM), self._pitch)
        self._followed = 0.0  # recent score of what the scout follows
        self._rival: Array | None = None
        self._before: Picture | None = None
        self._assistants: Array = np.empty((0, 2))

    def tell(self, seen: Observation) -> None:
        self._scout.update(seen)
        self._assistants = seen.players[np.isin(seen.players[:, 0], list(seen.officials)), 1:]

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

    def still(self, picture: Picture, camera: Camera | None) -> Detections:
        """A thorough look at one image."""
        if camera is not None and (view := self._pitch_view(camera)):
            region, person = view
        else:
            rough = self._detector.detect(picture, None, min(1280 / picture.width, self._config.max_enlargement))
            sure = rough.people[rough.scores >= self._config.still_person_score]
            if not len(sure):
                return rough.keep_people(np.zeros(0, int))
            region, person = (0, 0, picture.width, picture.height), float(np.median(sure[:, 3] - sure[:, 1]))
        found = self._detector.detect(picture, region, self._scale(self._config.ball_height, person))
        found = self._on_pitch(found, camera)
        if camera is not None:
            found.balls = self._ranked_by_place(found.balls, camera)
        return found.keep_people(found.scores >= self._config.still_person_score)

    def _ranked_by_place(self, balls: Array, camera: Camera) -> Array:
        """One image cannot show that a painted mark or a spare ball never moves, so their places count against them."""
        marks = camera.project(np.outer([-1, 0, 1], [self._pitch.length / 2 - PENALTY_SPOT, 0, 0]))
        on_mark = (np.linalg.norm(balls[:, None, :2] - marks, axis=2) < MARK_WITHIN * camera.width).any(1)
        beyond = ~self._pitch.contains(camera.to_ground(balls[:, :2]), RUN_OFF)
        balls[:, 3] *= np.where(on_mark | beyond, UNLIKELY_PLACE, 1)
        return balls[np.argsort(-balls[:, 3], kind="stable")]

    def look(
        self, picture: Picture, time_s: float, camera: Camera | None, shot: int, hurry: bool = False
    ) -> tuple[Detections | None, Array]:
        """People, or None between key frames; and ball candidates. In a `hurry`, key frames are rare and small."""
        if shot != self.state.shot:
            self.state = LookoutState(shot=shot)
            self.restart_scout()
        places, unseen_s = self._scout.likely_places()
        every_s = max(self._config.people_every_s, EVERY_S_WITHOUT_CAMERA * (camera is None), HURRIED_EVERY_S * hurry)
        found = None
        if _due(self.state.key_s, time_s, every_s):
            lost = unseen_s > LOST_AFTER_S or self._followed < DOUBTFUL_SCORE
            found = self._key_frame(picture, time_s, camera, lost and not hurry)
        balls = np.empty((0, 4)) if found is None else found.balls
        return found, balls if camera is None else self._look_closely(picture, camera, balls, places, unseen_s)

    def _key_frame(self, picture: Picture, time_s: float, camera: Camera | None, lost: bool) -> Detections:
        state, config = self.state, self._config
        state.key_s, height = time_s, config.people_height
        region, scale = None, min(WIDTH_WITHOUT_CAMERA / picture.width, config.max_enlargement)
        if camera is not None and (view := self._pitch_view(camera)):
            if lost and _due(state.searched_s, time_s, config.search_every_s):
                state.searched_s, height = time_s, max(height, config.ball_height)
            region, scale = view[0], self._scale(height, view[1])
        return self._on_pitch(self._detector.detect(picture, region, scale), camera)

    def _look_closely(self, picture: Picture, camera: Camera, balls: Array, places: Array, unseen_s: float) -> Array:
        """Add the candidates from crops around the scout's places and the rival. One will do while all is well."""
        self._note_rival(camera, balls, places)
        most = self._config.ball_crops
        leads = (
            places if self._rival is None else np.insert(places, min(int(most > 1), len(places)), self._rival, axis=0)
        )
        crops = self._crops(camera, leads)[: most if self._rival is not None or unseen_s > 0 else 1]
        close = [self._detector.detect(picture, *crop).balls for crop in crops]
        balls, self._rival = merge_balls(np.concatenate([balls, *close]), self._config.max_candidates), None
        self._followed += FOLLOWED_MEMORY * (self._score_near(camera, balls, places) - self._followed)
        self._note_rival(camera, balls, places)
        return balls

    @staticmethod
    def _score_near(camera: Camera, balls: Array, places: Array) -> float:
        """The best score of a candidate where the scout expects the ball."""
        gaps = np.linalg.norm(balls[:, None, :2] - camera.project(places[:1]), axis=2)
        return float(balls[(gaps < NEAR * camera.width).any(1), 3].max(initial=0))

    def _note_rival(self, camera: Camera, balls: Array, places: Array) -> None:
        """A candidate elsewhere that scores better than what the scout follows gets a close look too.

        Otherwise a boot that is looked at in every frame would outweigh a ball that is seen only on key frames.
        """
        flags = camera.project(np.c_[self._assistants, np.full(len(self._assistants), FLAG_HEIGHT)])
        reach = height_in_pixels(camera, self._assistants) * FLAG_REACH / PERSON_HEIGHT
        balls = balls[~(np.linalg.norm(balls[:, None, :2] - flags, axis=2) < reach).any(1)]
        if len(balls) and balls[0, 3] > max(self._followed + RIVAL_MARGIN, self._score_near(camera, balls, places)):
            self._rival = camera.position + camera.rays(balls[0, :2]) * _range_to_grass(camera, balls[0, :2])

    def _scale(self, wanted: float, person: float) -> float:
        return min(
            float(2 ** (np.round(np.log2(wanted / person) * SCALE_STEPS) / SCALE_STEPS)), self._config.max_enlargement
        )

    def _pitch_view(self, camera: Camera) -> tuple[Region, float] | None:
        """The part of the picture where people on the pitch can be, and their typical height in it."""
        size = np.array([camera.width, camera.height])
        grid = np.stack(np.meshgrid(np.linspace(0, 1, 17), np.linspace(0, 1, 33)), -1).reshape(-1, 2) * size
        ground = camera.to_ground(grid)[:, :2]
        inside = self._pitch.contains(ground, RUN_OFF)
        if not inside.any():
            return None
        heights, pixels, cell = height_in_pixels(camera, ground[inside]), grid[inside], size / [16, 32]
        low = np.array([pixels[:, 0].min(), (pixels[:, 1] - 1.2 * heights).min()]) - cell
        left, top, right, bottom = (
            (np.r_[low, pixels.max(0) + cell].clip(0, np.tile(size, 2)) // 2 * 2).astype(int).tolist()
        )
        # Most players stand in the far part, where a row of pixels covers more grass.
        return (left, top, right, bottom), float(np.exp(np.average(np.log(heights), weights=heights**-2.0)))

    def _on_pitch(self, found: Detections, camera: Camera | None) -> Detections:
        if camera is None:
            return found
        ground = feet_on_pitch(camera, found.people)
        ratio = (found.people[:, 3] - found.people[:, 1]) / height_in_pixels(camera, ground)
        return found.keep_people(
            self._pitch.contains(ground, RUN_OFF) & (ratio > HEIGHT_RANGE[0]) & (ratio < HEIGHT_RANGE[1])
        )

    def _crops(self, camera: Camera, places: Array) -> list[tuple[Region, float]]:
        crops: list[tuple[Region, float]] = []
        centres: list[Array] = []
        pixels, size = camera.project(places), np.array([camera.width, camera.height])
        visible = camera.in_view(pixels, camera.width / 50)
        for pixel, person in zip(pixels[visible], height_in_pixels(camera, places[visible, :2]), strict=True):
            if len(crops) == self._config.ball_crops:
                break
            scale = min(self._config.ball_height / person, self._config.max_enlargement)
            side = max(min(round(self._config.crop_size / scale / 2) * 2, int(size.min()) // 2 * 2), 2)
            if all(np.abs(pixel - centre).max() > 0.4 * side for centre in centres):
                left, top = ((pixel - side / 2).clip(0, size - side) // 2 * 2).astype(int).tolist()
                crops.append(((left, top, left + side, top + side), self._config.crop_size / side))
                centres.append(pixel)
        return crops


def _range_to_grass(camera: Camera, pixel: Array) -> float:
    """Against the stands, a ball is no further away than the far side of a pitch."""
    return float(
        np.fmin(np.linalg.norm(camera.to_ground(pixel) - camera.position), np.linalg.norm(camera.position) + 50)
    )


def _due(last_s: float | None, time_s: float, every_s: float) -> bool:
    return last_s is None or time_s - last_s >= every_s * 0.97 - 0.002  # timestamps are often rounded to milliseconds
