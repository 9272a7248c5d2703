"""Detection in an image that has no frames before or after it."""

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.picture import Picture
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.detections import Detections
from detector.plugin import build_detector
from detector.regions.search import Search
from filter.stills import ranked_by_place
from tracking_players.tracking.ground import on_pitch
from tracking_players.tracking.play_area import play_area


class StillDetection:
    def __init__(self, config: DetectorConfig, pitch: Pitch, runtime: RuntimeConfig) -> None:
        self._search, self._pitch = Search(build_detector(config, runtime), config), pitch

    def __call__(self, picture: Picture, camera: Camera | None) -> Detections:
        found = self._search.still(picture, play_area(camera, self._pitch))
        if camera is None:
            return found
        found = found.keep_people(on_pitch(found.people, camera, self._pitch))
        return found.with_balls(ranked_by_place(found.ball_candidates, camera, self._pitch))
