"""Where, when and at what scale the detector looks. Looking less is what makes the pipeline fast.

People are detected on key frames only. The ball is looked for in every frame, in small crops around leads.
"""

from dataclasses import dataclass

import numpy as np

from common.arrays import Array
from common.boxes import heights
from common.picture import Picture, Region
from detector.config import DetectorConfig
from detector.detections import BallCandidates, Detections, DetectsObjects
from detector.suppression import merge_balls

# Without a camera the picture is most likely a close-up, which is worth only a small and rare look.
WIDTH_WITHOUT_CAMERA, EVERY_S_WITHOUT_CAMERA = 832, 0.16
ROUGH_WIDTH = 1280  # pixels, of the look that measures the people in a still without a camera
HURRIED_EVERY_S = 0.28  # between key frames while a live source is ahead of the pipeline
SCALE_STEPS = 8  # per doubling; few distinct input shapes keep the back end's kernel cache warm
SAME_CROP = 0.4  # of a crop's side; a lead this near the middle of another crop is seen in it
EARLY_SHARE, EARLY_S = 0.03, 0.002  # a key frame may come this early, since timestamps are rounded


@dataclass(frozen=True)
class PlayArea:
    """The part of a picture where people on the pitch can be."""

    region: Region
    person_height: float  # pixels, of a typical player in it


@dataclass(frozen=True)
class Leads:
    """Where the ball may be, likeliest first."""

    pixels: Array  # (n, 2)
    person_heights: Array  # (n,) pixels, of a player who stood there


@dataclass
class Schedule:
    key_s: float | None = None  # the time of the last key frame
    swept_s: float | None = None  # and of the last that was enlarged to find a lost ball


class Search:
    def __init__(self, detector: DetectsObjects, config: DetectorConfig) -> None:
        self._detector, self._config = detector, config
        self.schedule = Schedule()

    def still(self, picture: Picture, area: PlayArea | None) -> Detections:
        """A thorough look at one image."""
        config = self._config
        if area is None:
            rough = self._detector.detect(picture, None, min(ROUGH_WIDTH / picture.width, config.max_enlargement))
            rough = rough.keep_people(rough.scores >= config.still_person_score)
            if not len(rough.people):
                return rough
            area = PlayArea((0, 0, picture.width, picture.height), float(np.median(heights(rough.people))))
        found = self._detector.detect(picture, area.region, self._scale(config.ball_height, area))
        return found.keep_people(found.scores >= config.still_person_score)

    def key_frame_is_due(self, time_s: float, has_camera: bool, hurry: bool) -> bool:
        every_s = max(self._config.people_every_s, EVERY_S_WITHOUT_CAMERA * (not has_camera), HURRIED_EVERY_S * hurry)
        return _due(self.schedule.key_s, time_s, every_s)

    def key_frame(self, picture: Picture, time_s: float, area: PlayArea | None, ball_is_lost: bool) -> Detections:
        schedule, config = self.schedule, self._config
        schedule.key_s, height = time_s, config.people_height
        if area is None:
            scale = min(WIDTH_WITHOUT_CAMERA / picture.width, config.max_enlargement)
            return self._detector.detect(picture, None, scale)
        if ball_is_lost and _due(schedule.swept_s, time_s, config.search_every_s):
            schedule.swept_s, height = time_s, max(height, config.ball_height)
        return self._detector.detect(picture, area.region, self._scale(height, area))

    def close_looks(self, picture: Picture, leads: Leads, most: int, known: BallCandidates) -> BallCandidates:
        """`known`, and the candidates in at most `most` crops around the leads."""
        found = [self._detector.detect(picture, *crop).ball_candidates for crop in self._crops(picture, leads)[:most]]
        return merge_balls(BallCandidates.joined(known, *found), self._config.max_candidates)

    def _scale(self, wanted_height: float, area: PlayArea) -> float:
        steps = np.round(np.log2(wanted_height / area.person_height) * SCALE_STEPS)
        return min(float(2 ** (steps / SCALE_STEPS)), self._config.max_enlargement)

    def _crops(self, picture: Picture, leads: Leads) -> list[tuple[Region, float]]:
        config, size = self._config, np.array([picture.width, picture.height])
        crops: list[tuple[Region, float]] = []
        centres: list[Array] = []
        for pixel, person_height in zip(leads.pixels, leads.person_heights, strict=True):
            scale = min(config.ball_height / person_height, config.max_enlargement)
            # Even sides and corners keep the colour planes of a video frame in step with its brightness.
            side = max(min(round(config.crop_size / scale / 2) * 2, int(size.min()) // 2 * 2), 2)
            if all(np.abs(pixel - centre).max() > SAME_CROP * side for centre in centres):
                left, top = ((pixel - side / 2).clip(0, size - side) // 2 * 2).astype(int).tolist()
                crops.append(((left, top, left + side, top + side), config.crop_size / side))
                centres.append(pixel)
        return crops


def _due(last_s: float | None, time_s: float, every_s: float) -> bool:
    return last_s is None or time_s - last_s >= every_s * (1 - EARLY_SHARE) - EARLY_S
