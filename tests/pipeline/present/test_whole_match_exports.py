"""The match clock and the players out of view, in the exports."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pandas as pd
import pytest

from calibration.pitch import Pitch
from pipeline.api import to_kloppy
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.positions import add_positions
from pipeline.present.exports.shared.visible_area import visible_area
from pipeline.store.columns import fill_columns
from pipeline.store.run import Run
from tests.small_match import FPS, export, write_small_match
from tests.support import main_camera

AWAY = range(30, 90)  # the frames in which track 3 is out of view


@pytest.fixture(scope="module")
def match(tmp_path_factory):
    """Its first half is shown from 44:55, and the second from 20:00 on a clock that started again."""
    folder = tmp_path_factory.mktemp("whole") / "match"
    write_small_match(folder, in_view=lambda track, frame: track != 3 or frame not in AWAY)
    fill_columns(folder / "camera.csv", clock_s=lambda frame: frame // FPS + (2695 if frame < 150 else 1184))
    add_positions(Run(folder), FrameErrors(print))
    return folder


def lines(folder):
    return [json.loads(line) for line in (folder / "tracking.jsonl").read_text().splitlines()]


def test_times_follow_the_clock(match, tmp_path):
    clocks = {line["frameIdx"]: line["gameClock"] for line in lines(export(match, "kloppy", tmp_path)[0])}
    assert [clocks[20], clocks[21], clocks[200]] == pytest.approx([2697, 2697.1, 1204], abs=0.1)
    actions = pd.read_csv(export(match, "spadl", tmp_path)[0] / "actions.csv")
    assert actions.groupby("period_id").time_seconds.min().tolist() == pytest.approx([2696, 1204], abs=0.1)
    timeline = (export(match, "sportscode", tmp_path)[0] / "timeline.xml").read_text()
    assert all(f"<text>{minute}</text>" in timeline for minute in ("45", "45+1", "66"))


def test_kloppy_flags_inferred_players_on_request(match, tmp_path):
    def third(line):
        return [player for player in line["homePlayers"] if player["playerId"] == "3"]

    plain, whole = (lines(export(match, "kloppy", tmp_path / str(on), inferred=on)[0]) for on in (False, True))
    assert all(bool(third(line)) != (line["frameIdx"] in AWAY) for line in plain)
    assert all(third(line)[0]["inferred"] == (line["frameIdx"] in AWAY) and line["visibleArea"] for line in whole)
    table = to_kloppy(Run(match), replace(Run(match).match, inferred=True)).to_df().set_index("frame_id")
    assert table["3_x"].notna().all() and table.index[table["3_inferred"]].tolist() == list(AWAY)
    assert table.visible_area.notna().all()


def test_cdf_marks_them_as_not_visible_and_stays_valid(match, tmp_path):
    import cdf

    folder, _ = export(match, "cdf", tmp_path, inferred=True)
    cdf.TrackingSchemaValidator().validate_schema(folder / "tracking.jsonl", mode="extreme", limit=None)
    unseen = [p["id"] for line in lines(folder) for p in line["teams"]["home"]["players"] if not p["is_visible"]]
    assert unseen == ["3"] * len(AWAY)
    areas = pd.read_json(folder / "visible_area.jsonl", lines=True)
    assert areas.frame_id.tolist() == [line["frame_id"] for line in lines(folder)]


def test_parquet_has_the_positions_and_the_visible_area(match, tmp_path):
    folder, _ = export(match, "parquet", tmp_path, inferred=True)
    positions, areas = (pd.read_parquet(folder / f"{name}.parquet") for name in ("positions", "visible_area"))
    assert set(positions.frame[positions.seen == 1]) == set(areas.frame)


@pytest.mark.parametrize(("target", "focal"), [((0, 0, 0), 1.5), ((45, 30, 0), 3), ((0, 30, 15), 0.5)])
def test_the_visible_area_holds_what_the_camera_shows(target, focal):
    camera, places = main_camera(target, focal), np.random.default_rng(0).uniform((-52, -34), (52, 34), (300, 2))
    area = np.array(visible_area(camera, Pitch()), np.float32)
    is_inside = [cv2.pointPolygonTest(area, place, False) > 0 for place in places]
    assert is_inside == camera.in_view(camera.project(np.c_[places, np.zeros(300)])).tolist()
