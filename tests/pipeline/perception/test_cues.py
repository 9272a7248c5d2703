import cv2
import numpy as np
import pytest

from calibration.shots.thumbnail import Thumbnailer
from common.picture import ArrayPicture
from pipeline.views.cues.cadence import Cadence
from pipeline.views.cues.repeats import RepeatFinder
from pipeline.views.cues.score_graphic import ScoreGraphic
from pipeline.views.cues.wipes import WipeFinder
from tests.footage import close_up, pan, wiped


def wipes(images):
    finder, thumbnail = WipeFinder(), Thumbnailer()
    found = (finder.update(thumbnail(ArrayPicture(image)), k, k / 25) for k, image in enumerate(images))
    return [wipe for wipe in found if wipe]


def grey(image):
    return cv2.cvtColor(cv2.resize(image, (240, 135), interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2GRAY)


def test_wipes_are_found_and_their_logos_told_apart():
    images = wiped(wiped(wiped(pan(30), close_up(50)), pan(50)), pan(30), colour=(20, 200, 250))
    first, second, third = found = wipes(images)
    assert [wipe.first_frame for wipe in found] == pytest.approx([24, 74, 124], abs=2)
    assert [wipe.last_frame for wipe in found] == pytest.approx([35, 85, 135], abs=2)
    assert first.logo == second.logo != third.logo


def test_a_logo_that_is_cut_in_is_a_wipe():
    logo = [cv2.circle(np.full_like(image, (90, 40, 20)), (240, 135), 60, (255, 255, 255), 12) for image in pan(14)]
    assert [(wipe.first_frame, wipe.last_frame) for wipe in wipes(pan(30) + logo + pan(30))] == [(29, 44)]


def test_a_short_shot_and_a_dissolve_are_no_wipes():
    dissolve = [cv2.addWeighted(pan(1)[0], 1 - k / 12, image, k / 12, 0) for k, image in enumerate(close_up(12, 1))]
    assert wipes(pan(30) + close_up(15) + pan(40) + dissolve + close_up(30, 1)) == []


@pytest.mark.parametrize(
    ("step", "blend", "share"), [(1, False, 0), (2, False, 1 / 2), (3, False, 2 / 3), (2, True, 1 / 2)]
)
def test_slow_motion_is_counted(step, blend, share):
    greys, cadence = [grey(image) for image in pan(31)], Cadence()
    slowed = [cv2.addWeighted(greys[k // step], 0.5, greys[(k + blend) // step], 0.5, 0) for k in range(30)]
    assert np.mean([cadence.is_filled_in(image) for image in slowed]) == pytest.approx(share, abs=0.1)


def test_the_score_is_missed_although_the_channels_logo_stays():
    def shown(image, score):
        cv2.putText(image, "CHANNEL ONE", (330, 30), 0, 0.7, (255, 255, 255), 2)
        return grey(cv2.putText(image, "HOM 1-0" * score, (20, 250), 0, 0.7, (255, 255, 255), 2))

    graphic = ScoreGraphic()
    verdicts = [graphic.is_missing(shown(image, True), 0.03) for image in pan(50)[::4]]
    assert verdicts[0] is None and verdicts[-1] is False
    assert graphic.is_missing(shown(close_up(1)[0], True), 0) is False
    assert graphic.is_missing(shown(pan(1)[0], False), 0) is True


def second_shot(clock, pace=3.0):
    """The verdict on four seconds that show the play at `clock(seconds)`, after ten seconds of it."""
    rng, finder = np.random.default_rng(0), RepeatFinder()
    starts, velocities = rng.uniform(-25, 25, (14, 2)), rng.normal(0, pace, (14, 2))
    for time_s in np.arange(0, 10, 0.12):
        finder.add(starts + velocities * time_s + rng.normal(0, 0.15, (14, 2)), time_s)
    finder.begin_shot(12)
    shown = ((starts + velocities * clock(t) + rng.normal(0.4, 0.15, (14, 2)), 12 + t) for t in np.arange(0, 4, 0.12))
    return [verdict for places, time_s in shown if (verdict := finder.add(places[2:], time_s))][-1]


@pytest.mark.parametrize("speed", [0.3, 0.5, 1])
def test_a_repeat_is_found_with_its_speed(speed):
    assert second_shot(lambda t: 4 + speed * t) == (pytest.approx(speed, abs=0.1), False)


def test_later_play_waiting_players_and_a_looped_video_are_no_repeats():
    assert second_shot(lambda t: 12 + t) == (None, True)
    assert second_shot(lambda t: 12 + t, pace=0.02) == (None, False)
    assert second_shot(lambda t: t) == (None, False)
