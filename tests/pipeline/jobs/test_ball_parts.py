"""The ball filter in parts gives every frame and event once, whoever does the work."""

from collections import Counter

import numpy as np
import pytest

from filter import BallFilter, BallResult, BallState, Observation
from pipeline import api
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import STRICT
from pipeline.match import ball_parts
from pipeline.match.ball import Final
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter
from tests.pipeline.jobs.test_archive import cluster  # noqa: F401
from tests.support import assert_same_tables, run, simulated_observations

SECONDS, PART_S = 80, 40  # two parts, of which the second takes over in its last ten seconds


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    folder, (observations, _, _) = tmp_path_factory.mktemp("given"), simulated_observations(SECONDS)
    with TableWriter(folder / "camera.csv", layouts.CAMERA) as table:
        table.write_all(rows.camera_row(seen, (1920, 1080)) for seen in observations)
    with TableWriter(folder / "players.csv", {"frame": 0, "track_id": 0, "x": 3, "y": 3}) as table:
        table.write_all((seen.frame, *row) for seen in observations for row in seen.players.tolist())
    with TableWriter(folder / "ball_candidates.csv", layouts.CANDIDATES) as table:
        table.write_all((seen.frame, *row) for seen in observations for row in seen.candidates.tolist())
    return folder


@pytest.fixture(scope="module")
def filtered(given, tmp_path_factory):
    def filter_with(*options):
        out = tmp_path_factory.mktemp("parts")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ball_parts, "PART_S", PART_S)
            run(f"observations={given}", f"out={out}", *options)
        return api.open_run(out)

    return filter_with


@pytest.fixture(scope="module")
def in_order(filtered):
    return filtered()


@pytest.mark.parametrize(("minutes", "range_s", "seams"), [(5, 90, [7]), (10, 90, [7, 307]), (10, 0, [7])])
def test_only_a_long_table_is_divided(tmp_path, minutes, range_s, seams):
    (tmp_path / "camera.csv").write_text("frame,time_s\n" + "".join(f"{7 + s},{s}\n" for s in range(60 * minutes)))
    parts = ball_parts.plan_parts(tmp_path / "camera.csv", Config(range_s=range_s))
    assert [part.frames.start for part in parts] == seams
    assert [frame for part in parts for frame in part.frames] == list(range(7, 7 + 60 * minutes))


@pytest.mark.parametrize(
    ("until_200", "last"),
    [
        ({}, 129),
        ({"position": None, "visible": False, "sigma": None, "in_play": None}, 129),
        ({"in_play": False}, 199),
        ({"position": None, "visible": False, "sigma": None, "in_play": False}, 199),
        ({"visible": False}, 199),
        ({"sigma": 3.0}, 199),
    ],
)
def test_a_part_runs_on_through_the_lead_in_a_stoppage_and_an_unclear_ball(until_200, last):
    def final(second):
        cells = {"position": (0, 0, 0), "visible": True, "sigma": 0.4, "in_play": True}
        state = BallState(second, second, **cells | (until_200 if second < 200 else {}))
        return Final(Observation(second, second, None), BallResult(state, []))

    assert [one.seen.frame for one in ball_parts._until_relieved(map(final, range(300)), 100)] == list(range(last + 1))


def test_a_part_that_another_has_run_past_gives_nothing(tmp_path):
    spans = {tmp_path / "a": range(8), tmp_path / "b": range(3, 7), tmp_path / "c": range(6, 10)}
    for folder, frames in spans.items():
        folder.mkdir()
        for name in ("ball.csv", "events.csv"):
            (folder / name).write_text("frame,by\n" + "".join(f"{frame},{folder.name}\n" for frame in frames))
    ball_parts.join_parts(list(spans), tmp_path)
    for name in ("ball.csv", "events.csv"):
        assert (tmp_path / name).read_text().split()[1:] == [f"{k},{by}" for k, by in enumerate("aaaaaaaacc")]


@pytest.mark.slow
def test_the_seam_does_not_show(filtered, in_order):
    """Later on, either search may take a wrong turn, so there the truth is the judge."""
    whole, (_, truth, _) = filtered("range_s=0"), simulated_observations(SECONDS)
    assert in_order.ball.frame.tolist() == list(range(25 * SECONDS))
    ours, theirs = (result.ball[["x", "y", "z"]].to_numpy() for result in (in_order, whole))
    gaps = np.linalg.norm(ours - theirs, axis=1)
    seam = np.flatnonzero(gaps > 0)[0]
    assert seam >= 25 * (PART_S + ball_parts.LEAD_IN_S) and gaps[seam : seam + 50].max() < 0.1
    assert np.mean(np.linalg.norm(ours - truth, axis=1)[seam:] < 1) > 0.85
    parted = np.flatnonzero(np.r_[gaps, np.inf] >= 0.1)[0]
    ours, theirs = (result.events[result.events.frame < parted][["frame", "type"]] for result in (in_order, whole))
    assert ours.equals(theirs) and ours.frame.max() > seam
    assert in_order.record["counts"] == whole.record["counts"] | {
        "events": Counter(in_order.events.type),
        "ball_seen": in_order.ball.visible.sum(),
    }


@pytest.mark.slow
def test_two_workers_give_the_same_tables(filtered, in_order):
    assert_same_tables(in_order.path, filtered("executor.workers=2").path)


@pytest.mark.slow
def test_a_ray_cluster_gives_the_same_tables(filtered, in_order, cluster):  # noqa: F811
    assert_same_tables(in_order.path, filtered("executor=ray", f"executor.address={cluster[0].address}").path)


@pytest.mark.slow
def test_a_fault_where_parts_overlap_costs_its_frame_and_is_told_once(filtered, monkeypatch):
    update = BallFilter.update

    def failing(self, seen):
        if seen.frame == 1100:
            raise IndexError("planted")
        return update(self, seen)

    monkeypatch.delenv(STRICT)
    monkeypatch.setattr(BallFilter, "update", failing)
    result = filtered()
    assert len(result.ball) == 25 * SECONDS
    assert [warning[:23] for warning in result.warnings if "planted" in warning] == ["Frame 1100 was skipped "]


@pytest.mark.slow
def test_parts_without_a_camera_people_or_candidates_give_empty_rows_and_leave_no_files(tmp_path):
    (given := tmp_path / "given").mkdir()
    with TableWriter(given / "camera.csv", layouts.CAMERA) as table:
        table.write_all(rows.camera_row(Observation(k, k / 2, None), (1920, 1080)) for k in range(2000))
    (given / "players.csv").write_text("frame,track_id,x,y\n")
    (given / "ball_candidates.csv").write_text("frame,u,v\n")
    for name, range_s in (("parts", 90), ("whole", 0)):
        run(f"observations={given}", f"out={tmp_path / name}", f"range_s={range_s}")
    assert_same_tables(tmp_path / "parts", tmp_path / "whole")
    assert len(ball := api.open_run(tmp_path / "parts").ball) == 2000 and ball.x.isna().all()
    assert len(list((tmp_path / "parts").rglob("*"))) == len(list((tmp_path / "whole").rglob("*")))
