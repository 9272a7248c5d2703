from collections import Counter

from pipeline.match.tally import Tally


def warnings(play, with_camera):
    return " ".join(Tally(1000, with_camera, 50, 50, views=Counter(play=play, other=1000 - play)).warnings)


def test_close_ups_are_not_frames_without_a_camera():
    assert warnings(play=400, with_camera=390) == ""
    assert "25% of the frames of play" in warnings(play=400, with_camera=100)
    assert "calibration.views=false" in warnings(play=60, with_camera=60)
