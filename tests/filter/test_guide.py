"""Where the guide sends the detector."""

import numpy as np
import pytest

from calibration import Pitch
from filter.guide import BallGuide
from tests.filter.test_football import FPS, film, path_of
from tests.support import main_camera


@pytest.mark.parametrize(("x", "is_watched"), [(34, True), (-34, True), (10, False)])
def test_a_goal_is_watched_for_a_while_after_the_ball_goes_missing_near_it(x, is_watched):
    end, guide, watched = np.sign(x), BallGuide(Pitch()), []
    balls, camera = (
        path_of((x, 2, 0.11), (end * 10, 0, 0), 5 * FPS),
        main_camera((x + 8 * end, 0, 0), size=(1920, 1080)),
    )
    for seen in film(balls, [(x - end, 2)], camera, hidden=range(FPS, 5 * FPS)):
        guide.update(seen)
        watched.append(guide.goal_to_watch)
    places = watched[2 * FPS]
    assert bool(len(places)) == is_watched and not len(watched[-1])
    assert (end * places[:, 0] >= 52.5).all() and (np.abs(places[:, 1]) <= 3.66).all()
