"""A video of a pitch that is not 105 by 68 m."""

import numpy as np
import pytest

from calibration import Pitch
from calibration.render import Stadium
from pipeline import api
from pipeline.perception import scan
from pipeline.store.observations import read_cameras
from pipeline.store.unknown import assumed_pitch
from pipeline.video.encoder import Encoder
from tests.support import assert_same_tables, main_camera, run

pytestmark = pytest.mark.slow
QUICK = (
    "overlay=false",
    "runtime.threads=1",
    "preset=fast",
    "detector.people_every_s=1",
    "calibration.check_every_s=0.5",
)
SIZE, FPS, TRUE = (640, 360), 10, {"length": 100, "width": 64}


def film(path, target, focal):
    image = Stadium.random(np.random.default_rng(5), Pitch(**TRUE)).draw(main_camera(target, focal, SIZE))
    with Encoder(path, SIZE, FPS, 15) as encoder:
        for frame in range(4 * FPS):
            encoder.write(image, frame / FPS)
    return path


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return film(tmp_path_factory.mktemp("pitch") / "small.mp4", (22, 5, 0), 1.1)


@pytest.mark.parametrize("range_s", [0, 1])
def test_the_measured_size_gives_the_tables_of_the_true_one(video, tmp_path, range_s):
    measured = api.process(video, *QUICK, f"range_s={range_s}", out=tmp_path / "measured")
    given = api.process(
        video, *QUICK, f"range_s={range_s}", "pitch.length=100", "pitch.width=64", out=tmp_path / "given"
    )
    assert measured.record["pitch"] == given.record["pitch"] == TRUE and measured.pitch == Pitch(**TRUE)
    assert [set(one.record["pitch_basis"].values()) for one in (measured, given)] == [{"measured"}, {"given"}]
    assert_same_tables(measured.path, given.path)
    assert measured.warnings == given.warnings
    *_, last = read_cameras(measured.path / "camera.csv")
    assert last.camera.position == pytest.approx((0, -62, 17), abs=1)


def test_the_measured_size_holds_in_a_resumed_run_a_rerun_and_the_filter_alone(video, tmp_path, monkeypatch):
    words, rows, write = (f"video={video}", f"out={tmp_path / 'out'}", *QUICK, "checkpoint_s=1"), [], scan.write_people

    def stopping_in_the_second_pass(*arguments):
        rows.append(write(*arguments))
        if len(rows) == 65:
            raise KeyboardInterrupt

    monkeypatch.setattr(scan, "write_people", stopping_in_the_second_pass)
    with pytest.raises(KeyboardInterrupt):
        run(*words)
    run(*words)
    run(*words, "filter.latency=3")
    run(f"observations={tmp_path / 'out'}", f"out={tmp_path / 'filtered'}")
    assert (
        len(rows) < 90 and [api.open_run(tmp_path / name).record["pitch"] for name in ("out", "filtered")] == [TRUE] * 2
    )


def test_a_size_that_is_given_stays_even_if_it_is_the_usual_one(video, tmp_path):
    result = api.process(video, *QUICK, "pitch.length=105", "pitch.width=68", out=tmp_path)
    assert result.pitch == Pitch() and "try pitch.length=100 pitch.width=64" in " ".join(result.warnings)


def test_a_side_that_the_video_does_not_show_is_named(tmp_path):
    result = api.process(film(tmp_path / "end.mp4", (40, 14, 0), 2.2), *QUICK, out=tmp_path / "out")
    assert result.record["pitch"] == {"length": 105, "width": 64}
    assert result.record["pitch_basis"] == {"length": "assumed", "width": "measured"}
    assert "its length could not be measured" in " ".join(result.warnings)
    assert assumed_pitch(result.record) == "105 × 64 m, length assumed"
