from collections import Counter
from dataclasses import replace

from pipeline import api
from pipeline.match.tally import Tally
from tests.support import RELEASED_RUN


def warnings(play, with_camera):
    return " ".join(Tally(1000, with_camera, 50, 50, views=Counter(play=play, other=1000 - play)).warnings)


def test_close_ups_are_not_frames_without_a_camera():
    assert warnings(play=400, with_camera=390) == ""
    assert "25% of the frames of play" in warnings(play=400, with_camera=100)
    assert "calibration.views=false" in warnings(play=60, with_camera=60)


def test_a_rate_too_low_for_shots_is_named():
    results = [replace(result, time_s=result.time_s + 100) for result in api.open_run(RELEASED_RUN).frames()]
    for every, expected in ((1, []), (2, []), (12, ["The video has only 2.1 frames a second"])):
        tally = Tally()
        for result in results[::every]:
            tally.add(result)
        assert [warning.partition(",")[0] for warning in tally.warnings] == expected


def test_a_long_pause_is_no_low_rate():
    tally = Tally()
    for result in api.open_run(RELEASED_RUN).frames():
        tally.add(replace(result, time_s=result.time_s + 900 * (result.frame > 70)))
    assert not tally.unknown and not tally.warnings
