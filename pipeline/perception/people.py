"""Detects people. The camera limits the search to the pitch, and the tracks say where to look between whole views."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.tracker import CameraFrame
from common.arrays import Array
from common.boxes import heights, moved
from common.picture import Picture
from common.timing import is_due
from detector.config import DetectorConfig
from detector.detections import Detections, DetectsObjects
from detector.regions.lying import with_lying_person
from detector.regions.near import with_near_people
from detector.regions.newcomers import standing_out
from detector.regions.search import WIDTH_WITHOUT_CAMERA, PlayArea, Search
from tracking_players.tracking.ground import feet_on_pitch, height_in_pixels, on_pitch
from tracking_players.tracking.play_area import play_area
from tracking_players.tracking.region_proposals import propose_regions

# Without a camera, a picture may be a close-up, or a wide view whose markings were not recognised.
SURE_PERSON, CLOSE_PERSON = 0.4, 0.25  # a detection's score; and its share of the picture's height in a close-up
FEW = 4  # with this many people of a player's size, a picture is wide whatever its colours suggest
IDLE_S = 1.0  # between detections in a close-up, or in a picture without people
LONGEST_CLOSE_UP_S = 15.0  # a longer shot, or a source's first, is not judged a close-up by its colours alone
EVERY_S_WITHOUT_CAMERA = 0.16  # between detection frames; such a picture is most likely a close-up
HURRIED_EVERY_S = 0.28  # between detection frames, while the pipeline is behind a live source
HURRIED_RARITY = 2  # whole views are then this many times rarer, since each delays several frames
NEAREST_PERSON = 0.6  # of the picture's height; someone taller is not looked for
WORTH_A_LOOK = 0.22  # the score from which a detection is looked at again, although no track took it
DIVES_WITHIN = 8.0  # metres from the middle of a goal; the nearest track there is taken for the keeper's
INTO_GOAL = 1.0  # metres beyond the line that a keeper may lie


@dataclass
class Framing:
    """What the last look at a shot without a camera found."""

    shot_start_s: float = 0.0
    idle_until_s: float = 0.0
    is_close: bool = False


@dataclass
class PeopleSearchState:
    shot: int = 0
    framing: Framing = field(default_factory=Framing)
    key_s: float | None = None  # the time of the last detection frame
    whole_s: float | None = None  # and of the last that showed the detector the whole pitch
    last_boxes: Array = field(default_factory=lambda: np.empty((0, 4)))  # its detections, moved with the picture


class PeopleSearch:
    def __init__(
        self,
        detector: DetectsObjects,
        config: DetectorConfig,
        pitch: Pitch,
        skip_close_ups: bool = True,
        without_camera: DetectsObjects | None = None,
    ) -> None:
        self._blind_search = Search(without_camera or detector, config)
        self._search, self._config, self._pitch = Search(detector, config), config, pitch
        self._detector, self._skip_close_ups = detector, skip_close_ups
        self.state = PeopleSearchState()
        self.everyone: Array | None = None  # this frame's confident boxes, also off the pitch; None without detection

    @property
    def is_close(self) -> bool:
        """Whether the last frame is a close-up."""
        return self.state.framing.is_close

    def load_all(self, picture: Picture) -> None:
        """Load the detector for pictures without a camera, so that a live close-up does not wait for it."""
        self._blind_search.whole_view(picture, None)

    def __call__(
        self,
        picture: Picture,
        time_s: float,
        view: CameraFrame,
        tracked: Callable[[], Array] | None = None,
        hurry: bool = False,
    ) -> Detections | None:
        """None between detection frames, which are rare in a `hurry`. `tracked` gives the expected boxes."""
        if view.shot != self.state.shot:
            self.state = PeopleSearchState(view.shot, Framing(time_s))
        state, camera, self.everyone = self.state, view.camera, None
        if camera is not None:
            state.framing.is_close, state.framing.idle_until_s = False, 0.0
        if camera is None or view.motion is None:
            state.whole_s = None
        else:
            state.last_boxes = moved(state.last_boxes, view.motion)
        every_s = max(self._config.people_every_s, EVERY_S_WITHOUT_CAMERA * (camera is None), HURRIED_EVERY_S * hurry)
        if view.repeated or not is_due(state.key_s, time_s, every_s):
            return None
        state.key_s = time_s
        if camera is None and self._skip_close_ups:
            return self._unless_close(picture, time_s, view)
        area, found = play_area(camera, self._pitch), None
        whole_every_s = self._config.whole_every_s * (HURRIED_RARITY if hurry else 1)
        # A detector of the user's own is shown only real pictures.
        may_pack = not (self._config.plugin or is_due(state.whole_s, time_s, whole_every_s))
        if tracked and camera and area and may_pack:
            found = self._look_around(tracked(), picture, camera, area)
        if found is None:
            found, state.whole_s = (self._search if area else self._blind_search).whole_view(picture, area), time_s
            found = self._with_near_people(found, picture, camera, area)
            state.last_boxes = found.people[found.scores >= WORTH_A_LOOK]
        if tracked and camera and not self._config.plugin:
            found = self._with_diving_keeper(found, tracked(), picture, camera)
        state.last_boxes = state.last_boxes[on_pitch(state.last_boxes, camera, self._pitch)]
        self.everyone = found.people[found.scores >= SURE_PERSON]
        return found.keep_people(on_pitch(found.people, camera, self._pitch))

    def _with_near_people(
        self, found: Detections, picture: Picture, camera: Camera | None, area: PlayArea | None
    ) -> Detections:
        """`found` is from a whole view. A detector of the user's own is left to deal with sizes itself."""
        if self._config.plugin:
            return found
        if camera is None or area is None:
            scale = min(WIDTH_WITHOUT_CAMERA / picture.width, self._config.max_enlargement)
            region, tallest = (0, 0, picture.width, picture.height), NEAREST_PERSON * picture.height
            return with_near_people(found, self._blind_search, picture, region, scale, tallest)
        left, _, right, bottom = area.region
        nearest = camera.to_ground(np.array([[(left + right) / 2, bottom]]))[:, :2]
        tallest = min(float(height_in_pixels(camera, nearest)[0]), NEAREST_PERSON * picture.height)
        scale = self._config.people_height / area.person_height
        return with_near_people(found, self._search, picture, area.region, scale, tallest)

    def _with_diving_keeper(self, found: Detections, tracked: Array, picture: Picture, camera: Camera) -> Detections:
        def are_on_grass(boxes: Array) -> Array:
            return self._pitch.contains(feet_on_pitch(camera, boxes), INTO_GOAL)

        tracked = tracked[are_on_grass(tracked)]
        places = feet_on_pitch(camera, tracked)
        to_goal = np.linalg.norm(np.abs(places) - [self._pitch.length / 2, 0], axis=1)
        if not (to_goal < DIVES_WITHIN).any():
            return found
        keeper = to_goal.argmin()
        height = float(height_in_pixels(camera, places)[keeper])
        scale = min(self._config.crop_height / height, self._config.max_enlargement)
        return with_lying_person(found, self._detector, picture, tracked[keeper], height, scale, are_on_grass)

    def _look_around(self, tracked: Array, picture: Picture, camera: Camera, area: PlayArea) -> Detections | None:
        newcomers = standing_out(picture, area.person_height)
        boxes, person_heights = propose_regions(tracked, self.state.last_boxes, newcomers, camera, self._pitch)
        if (found := self._search.around_people(picture, area, boxes, person_heights)) is None:
            return None
        self.state.last_boxes = np.r_[found.whole.people[found.whole.scores >= WORTH_A_LOOK], found.cut]
        return found.whole

    def _unless_close(self, picture: Picture, time_s: float, view: CameraFrame) -> Detections:
        """A detection frame without a camera. A close-up lists no people, and is only checked now and then."""
        framing = self.state.framing
        is_edited = view.shot > 0 and time_s - framing.shot_start_s < LONGEST_CLOSE_UP_S
        if view.looks_close and is_edited:
            framing.is_close = True
        elif time_s >= framing.idle_until_s:
            found = self._blind_search.whole_view(picture, None)
            self.everyone = found.people[found.scores >= SURE_PERSON]
            sizes = heights(self.everyone) / picture.height
            are_tall = len(sizes) > 0 and bool(np.median(sizes) > CLOSE_PERSON)
            framing.is_close = (are_tall or len(sizes) < FEW) if view.looks_close else (are_tall and is_edited)
            framing.idle_until_s = time_s + IDLE_S * (framing.is_close or not len(sizes))
            if not framing.is_close:
                return self._with_near_people(found, picture, None, None)
        return Detections()
