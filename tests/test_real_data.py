"""The figures that the docs promise, on the real data in FOOTBALL_DATA."""

import json

import pytest

from benchmarks import plays, restarts
from benchmarks.multicam import ball_error, mota, spoil, track
from filter import FilterConfig
from pipeline import api
from pipeline.scoring.fitting import measure, read_cases
from pipeline.tables.reading import Columns, read_table
from tests.support import cli


@pytest.mark.parametrize("precision", ["auto", "f32"])
def test_detection(data, precision):
    figures = json.loads(cli(data / "boxes/dfl_val", "--precision", precision, module="pipeline.validate").stdout)
    assert figures["person_f1"] >= 0.94 and figures["ball_top1"] >= 0.80


@pytest.mark.parametrize("precision", ["auto", "f32"])
def test_calibration(data, precision):
    figures = json.loads(cli(data / "pitch/dfl_val", "--precision", precision, module="pipeline.validate").stdout)
    assert figures["within_10px"] >= 0.90 and figures["valid_but_wrong"] <= 0.02


def test_the_ball_filters(data):
    cases = read_cases(data / "ball3d/test")
    default, published = measure(FilterConfig(), cases), measure(FilterConfig.published(), cases)
    floors = {"acc@0.5": 0.60, "acc@1": 0.75, "acc@2": 0.85, "acc@4": 0.92, "air_acc@2": 0.55}
    assert {name: default[name] for name, floor in floors.items() if default[name] < floor} == {}
    assert published["acc@1"] >= 0.55 and published["acc@4"] >= 0.75 and published["out_f1"] >= 0.5


def test_corners_throw_ins_and_goal_kicks(data):
    pairs = restarts.claimed_and_true(data / "ball3d/test", FilterConfig(latency="offline"))
    figures = restarts.figures(pairs, restarts.KINDS)
    assert figures["true"] == 13 and figures["f1 ±12"] >= 0.8


def test_passes_shots_and_goals(data, tmp_path):
    """A rebound from the net, a save and its rebound, a long carry, and a shot that goes just wide."""
    names = ["city_spurs", "napoli_liverpool_b", "spurs_leicester_a", "psg_angers_a"]
    figures = plays.figures(*plays.measure(data, tmp_path, names, "runtime.threads=1"))
    assert (figures["goals right"], figures["goals"], figures["false goals"]) == (3, 3, 0)
    assert min(figures["pass F1"], figures["shot F1"], figures["outcomes"]) >= 0.85


def test_a_close_up_a_cut_and_a_free_kick(data, tmp_path):
    run = api.process(data / "clips/krasnodar_freekick.mp4", "overlay=false", "runtime.threads=1", out=tmp_path)
    assert run.camera.shot.max() == 1 and run.camera.shot.argmax() == pytest.approx(23, abs=3)
    assert not run.camera.valid[:23].any() and run.camera.valid[23:].mean() >= 0.95
    (shot,) = run.events.query("type == 'shot'").itertuples()
    assert 18 < shot.speed < 36 and 1.5 < shot.peak_height < 4 and run.players.speed.max() <= 12
    assert run.events.frame[run.events.type == "free_kick"].tolist() == [pytest.approx(125, abs=3)]
    assert not shot.completed and "goal" not in set(run.events.type)  # it is tipped round the post


def test_a_dissolve(data, tmp_path):
    run = api.process(
        data / "clips/madrid_sevilla.mp4", "start=3", "end=5.5", "preset=fast", "overlay=false", out=tmp_path
    )
    assert run.camera.shot.max() == 1 and run.camera.time_s[run.camera.shot.argmax()] == pytest.approx(1.1, abs=0.4)


def test_wildtrack_and_real_flights(data, tmp_path):
    folder = data / "multicam/wildtrack"
    truth = read_table(folder / "truth.csv.gz", Columns(["frame", "track_id", "x", "y"]))
    spoil(folder, tmp_path)
    assert mota(track(folder), truth)["MOTA"] >= 0.90 and mota(track(tmp_path), truth)["MOTA"] >= 0.86
    assert ball_error(data / "ball3d/test/hawkeye_1_1", tmp_path)["mean error, cm"] < 10
