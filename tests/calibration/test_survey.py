"""The pitch's size, measured over a shot."""

import numpy as np
import pytest

from calibration import Pitch
from calibration.checks.survey import Side, Survey
from calibration.render import Stadium
from calibration.tracker import CameraTracker
from common.picture import ArrayPicture
from common.runtime import RuntimeConfig
from tests.calibration.test_tracker import SIZE
from tests.support import main_camera


def survey_of(pitch, targets_x):
    """Each view is a shot's next moment, and is too narrow to hold both the centre and a penalty area."""
    stadium, tracker = Stadium.random(np.random.default_rng(5), pitch), CameraTracker(runtime=RuntimeConfig(threads=1))
    for k, x in enumerate(targets_x):
        tracker.update(ArrayPicture(stadium.draw(main_camera((x, 14, 0), 2.6, SIZE))), k / 5)
    return tracker.state.review.survey


@pytest.mark.slow
@pytest.mark.parametrize("pitch", [Pitch(), Pitch(100, 68), Pitch(110, 72)], ids=str)
def test_a_pan_from_the_centre_to_a_goal_gives_both_sides(pitch):
    survey = survey_of(pitch, np.linspace(0, 42, 36))
    assert survey.corrected(Pitch()) == pitch and survey.unmeasured == []


@pytest.mark.slow
def test_a_view_of_one_end_leaves_the_length_unmeasured():
    survey = survey_of(Pitch(100, 64), [40] * 12)
    assert survey.corrected(Pitch()) == Pitch(105, 64) and survey.unmeasured == ["length"]


@pytest.mark.parametrize(
    ("length", "width", "fitted_better", "expected"),
    [
        (105, 71.5, 5, (105, 68)),  # a camber hides the far line
        (101.5, 71, 0, (101.5, 68)),  # and does so on a short pitch
        (103.6, 67, 5, (105, 68)),  # a wide lens
        (107, 68, 5, (105, 68)),  # as one shot from a tight camera gave
        (103, 67, 5, (103, 67)),
        (105, 71, 10, (105, 71)),
    ],
)
def test_the_usual_size_stands_unless_a_side_clearly_differs(length, width, fitted_better, expected):
    survey = Survey(Side([width] * 10, 10, fitted_better), Side([length], 10, fitted_better))
    assert survey.corrected(Pitch()) == Pitch(*expected)
