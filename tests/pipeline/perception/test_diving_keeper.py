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
from tests.tracking_players.scenes import RED


@pytest.mark.parametrize("end", [-1, 1])
@pytest.mark.parametrize("quarter_turns", [1, -1, 0], ids=["head left", "head right", "upright"])
def test_a_keeper_has_one_sure_box_however_they_lie(end, quarter_turns):
    place, config = np.array([50.0 * end, 0, 0]), DetectorConfig()
    camera = main_camera((44 * end, 0, 0), 2.4)
    image, upright = stadium().draw(camera), person_sprite(1.8 * camera.fy / camera.depth(place), RED, 1, 0.3, 0.4)
    sprite = np.ascontiguousarray(np.rot90(upright, quarter_turns))
    corner = camera.project(place) - [len(sprite) / 2, sprite_box(sprite)[3]]
    paste(image, sprite, *corner)
    expected = sprite_box(upright) + np.tile(camera.project(place) - [len(sprite) / 2, len(sprite)], 2)
    search = PeopleSearch(people_detectors(config, RuntimeConfig(threads=1))[0], config, Pitch())
    found = search(ArrayPicture(image), 0, CameraFrame(camera, 0, None), lambda: expected[None])
    overlaps = overlap(found.people[found.scores >= 0.6], (sprite_box(sprite) + np.tile(corner, 2))[None])
    assert (overlaps > 0).sum() == 1 and overlaps.max() > 0.5
