import numpy as np
import pytest

from calibration import Pitch
from calibration.tracker import CameraFrame
from common.matching import overlap
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from detector.config import DetectorConfig
from detector.plugin import people_detectors
from pipeline.perception.people import PeopleSearch
from synthetic.figures import paste, person_sprite, sprite_box
from tests.footage import stadium
from tests.support import main_camera
from tests.tracking_players.scenes import RED, WHITE


@pytest.mark.parametrize("has_camera", [True, False])
def test_from_a_low_stand_the_nearest_people_come_whole(has_camera):
    camera, config, boxes = main_camera((0, -12, 0), 1.1, position=(0, -38, 3)), DetectorConfig(), []
    image = stadium().draw(camera)
    for k, place in enumerate(
        np.array([[-9, -8, 0], [-3, -12, 0], [7, -10, 0], [1, -14, 0], [-2, -29, 0], [2, -29, 0]])
    ):
        sprite = person_sprite(1.8 * camera.fy / camera.depth(place), (RED, WHITE)[k % 2], 1, 0.6, 0.4)
        corner = camera.project(place) - [len(sprite) / 2, len(sprite)]
        paste(image, sprite, *corner)
        boxes.append(sprite_box(sprite) + np.tile(corner, 2))
    of_players, of_anyone = people_detectors(config, RuntimeConfig(threads=1))
    search = PeopleSearch(of_players, config, Pitch(), without_camera=of_anyone)
    found = search(ArrayPicture(image), 0, CameraFrame(camera if has_camera else None, 0, None))
    overlaps = overlap(found.people[found.scores >= 0.35], np.array(boxes[-2:]))
    assert (overlaps > 0).sum(0).tolist() == [1, 1] and overlaps.max(0).min() > 0.5
