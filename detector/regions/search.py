"""Chooses the regions and the scale that the detector runs on. Searching few pixels is what makes the pipeline fast."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from common.arrays import Array
from common.boxes import heights
from common.picture import Picture, Region
from detector.config import DetectorConfig
from detector.detections import BallCandidates, Detections, DetectsObjects
from detector.networks.suppression import merge_balls
from detector.regions.mosaic import Crop, Found, detect_on_mosaic, lay_out
from detector.regions.windows import crops_of, crowd_zooms, windows_around

WIDTH_WITHOUT_CAMERA = 832  # such a picture is most likely a close-up, so a coarse search will do
ROUGH_WIDTH = 1280  # pixels, of the first pass, which measures the people in a still without a camera
SCALE_STEPS = 8  # per doubling; few distinct input shapes keep the back end's kernel cache warm
SAME_CROP = 0.4  # of a crop's side; a proposal this near the middle of another crop needs none of its own


@dataclass(frozen=True)
class PlayArea:
    """The part of a picture where people on the pitch can be."""

    region: Region
    person_height: float  # pixels, of a typical player in it


@dataclass(frozen=True)
class RegionProposals:
    """Where the ball may be, likeliest first."""

    pixels: Array  # (n, 2)
    person_heights: Array  # (n,) pixels, of a player who stood there


class Search:
    def __init__(self, detector: DetectsObjects, config: DetectorConfig) -> None:
        self._detector, self._config = detector, config
        self._most_balls = config.with_room_for_lookalikes().max_candidates

    def still(self, picture: Picture, area: PlayArea | None) -> Detections:
        """Searches one image at the ball's scale."""
        config = self._config
        if area is None:
            rough = self._detector.detect(picture, None, min(ROUGH_WIDTH / picture.width, config.max_enlargement))
            rough = rough.keep_people(rough.scores >= config.still_person_score)
            if not len(rough.people):
                return rough
            area = PlayArea((0, 0, picture.width, picture.height), float(np.median(heights(rough.people))))
        found = self._detector.detect(picture, area.region, self._scale(config.ball_height, area))
        return found.keep_people(found.scores >= config.still_person_score)

    def whole_view(self, picture: Picture, area: PlayArea | None) -> Detections:
        config = self._config
        if area is None:
            scale = min(WIDTH_WITHOUT_CAMERA / picture.width, config.max_enlargement)
            return self._detector.detect(picture, None, scale)
        return self._detector.detect(picture, area.region, self._scale(config.people_height, area))

    def around_people(self, picture: Picture, area: PlayArea, boxes: Array, person_heights: Array) -> Found | None:
        """Searches a mosaic of crops around `boxes`. None if searching the whole view would be as quick."""
        config = self._config
        scales = np.minimum(config.crop_height * crowd_zooms(boxes) / person_heights, config.max_enlargement)
        crops = crops_of(windows_around(boxes, person_heights), scales, (picture.width, picture.height))
        if not crops:
            return None
        mosaic, (width, height) = lay_out(crops), Crop(area.region, self._scale(config.people_height, area)).size
        if mosaic.width * mosaic.height >= width * height:
            return None
        found = detect_on_mosaic(self._detector, picture, mosaic)
        balls = merge_balls(found.whole.ball_candidates, self._most_balls)
        return Found(found.whole.with_balls(balls), found.cut)

    def sweep(self, picture: Picture, area: PlayArea, known: BallCandidates) -> BallCandidates:
        """`known`, plus the ball candidates anywhere on the pitch."""
        found = self._detector.detect(picture, area.region, self._scale(self._config.ball_height, area))
        return merge_balls(BallCandidates.concatenate([known, found.ball_candidates]), self._most_balls)

    def in_crops(
        self, picture: Picture, proposals: RegionProposals, most: int, known: BallCandidates
    ) -> BallCandidates:
        """`known`, plus the ball candidates in at most `most` crops around the proposals."""
        found = [
            self._detector.detect(picture, *crop).ball_candidates
            for crop in islice(self._crops(picture, proposals), most)
        ]
        return merge_balls(BallCandidates.concatenate([known, *found]), self._most_balls)

    def _scale(self, wanted_height: float, area: PlayArea) -> float:
        steps = np.round(np.log2(wanted_height / area.person_height) * SCALE_STEPS)
        return min(float(2 ** (steps / SCALE_STEPS)), self._config.max_enlargement)

    def _crops(self, picture: Picture, proposals: RegionProposals) -> Iterator[Crop]:
        config, size = self._config, (picture.width, picture.height)
        centres: list[tuple[float, float]] = []
        for (u, v), person_height in zip(proposals.pixels.tolist(), proposals.person_heights.tolist(), strict=True):
            scale = min(config.ball_height / person_height, config.max_enlargement)
            # Even sides and corners keep the colour planes of a video frame in step with its brightness.
            side = max(min(round(config.crop_size / scale / 2) * 2, min(size) // 2 * 2), 2)
            if all(max(abs(u - x), abs(v - y)) > SAME_CROP * side for x, y in centres):
                left = int(min(max(u - side / 2, 0), picture.width - side)) // 2 * 2
                top = int(min(max(v - side / 2, 0), picture.height - side)) // 2 * 2
                yield Crop((left, top, left + side, top + side), config.crop_size / side)
                centres.append((u, v))
