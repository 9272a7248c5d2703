import re

import numpy as np
import pandas as pd
import pytest

from calibration import Camera
from common.errors import InputError
from pipeline import api
from pipeline.perception.user_cameras import PointsFile
from tests.support import main_camera

QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4"]


def clicked(path, errors):
    """Eight points, of which some rows' pixels are off by `errors`."""
    points = np.array([[x, y, 0] for x in (20, 36, 47, 52.5) for y in (-14, 20.16)])
    table = pd.DataFrame(np.c_[main_camera((36, 0, 0), 1.2).project(points), points[:, :2]], columns=list("uvxy"))
    for row, error in errors.items():
        table.loc[row, ["u", "v"]] += np.array(error)
    table.to_csv(path, index=False)
    return PointsFile(path)


def test_points_that_do_not_fit_are_named(tmp_path):
    with pytest.raises(InputError) as raised:
        clicked(tmp_path / "points.csv", {1: (230, 0), 4: (0, -300), 6: (-900, 40)}).at(0, (1280, 720))
    named = re.findall(r"\(x=(\S+), y=(\S+)\) by (\d+) px", str(raised.value))
    assert np.array(named, float) == pytest.approx(
        np.array([[20, 20.16, 230], [47, -14, 300], [52.5, -14, 901]]), abs=3
    )


def test_a_point_that_is_a_little_off_is_a_warning(tmp_path):
    points = clicked(tmp_path / "points.csv", {3: (30, 0)})
    assert points.at(0, (1280, 720)) is not None
    (warning,) = points.warnings
    assert warning.count("row") == 1 and "x=36, y=20.16" in warning


@pytest.mark.slow
def test_cameras_from_points_or_a_file(clip, tmp_path):
    truth = pd.read_csv(clip.with_name("truth_camera.csv"))
    first, last = (Camera.from_row(truth.iloc[k]) for k in (0, 19))
    points = first.to_ground(np.array([[60.0, 150], [580, 140], [560, 330], [90, 320]]))
    pd.DataFrame(np.c_[first.project(points).round(), points[:, :2]], columns=list("uvxy")).to_csv(
        tmp_path / "points.csv"
    )
    for source, path in (("points", tmp_path / "points.csv"), ("file", clip.with_name("truth_camera.csv"))):
        result = api.process(
            clip, f"calibration={source}", f"calibration.path={path}", "end=0.8", *QUICK, out=tmp_path / source
        )
        assert Camera.from_row(result.camera.iloc[19]).project(points) == pytest.approx(last.project(points), abs=2.5)
    (tmp_path / "points.csv").write_text("u,v,x,y\n1,1,0,0\n2,2,1,1\n3,3,2,2\n4,4,3,3\n")
    with pytest.raises(InputError, match="not on one line"):
        api.process(clip, "calibration=points", f"calibration.path={tmp_path / 'points.csv'}", out=tmp_path / "bad")
