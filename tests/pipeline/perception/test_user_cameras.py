import numpy as np
import pandas as pd
import pytest

from calibration import Camera
from common.errors import InputError
from pipeline import api

QUICK = ["overlay=false", "preset=fast", "checkpoint_s=0.4"]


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
