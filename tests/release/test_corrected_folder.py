"""`corrected/` is what release 0.1.0 wrote for four seconds of the demo, with team names and a sheet, and then for
`run=` with the six corrections in its record. The video, the truth and the page are left out."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline import api
from tests.support import TABLES, assert_same_tables, run

CORRECTED = Path(__file__).parent / "corrected"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(CORRECTED, tmp_path / "run")


def assert_has_every_cell(table, path):
    written = pd.read_csv(path)
    assert len(written) > 0
    for column in written:
        read, expected = ([None if pd.isna(v) else v for v in part[column]] for part in (table, written))
        assert read == pytest.approx(expected), column


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("path", [CORRECTED, CORRECTED / "uncorrected"], ids=["corrected", "uncorrected"])
def test_every_cell_is_read(path, name):
    assert_has_every_cell(getattr(api.open_run(path), name.removesuffix(".csv")), path / name)


def test_the_record_is_read():
    opened = api.open_run(CORRECTED)
    assert opened.match.teams == ["Reds", "Whites"] and (opened.pitch.length, opened.pitch.width) == (105, 68)
    assert [entry.name for entry in opened.sheet] == ["Home Seven", "Away Nine"]
    assert [(period.number, period.first_frame, period.last_frame) for period in opened.periods] == [(1, 0, 99)]
    assert [warning[:12] for warning in opened.warnings] == ["Correction 6"]
    assert (opened.name_of(10, 0, 23), opened.name_of(12, 1, 9)) == ("Zoë", "Away Nine")


def test_frames_hold_every_row():
    opened = api.open_run(CORRECTED)
    frames = list(opened.frames())
    assert [person.track_id for frame in frames for person in frame.people] == opened.players.track_id.tolist()
    assert [event.type for frame in frames for event in frame.events] == opened.events.type.tolist()
    assert len(frames) == 100 and frames[60].shirts == {10: 23, 12: 9}


@pytest.mark.slow
def test_its_exports_have_the_corrected_names(folder):
    exports = api.export(api.open_run(folder), "cdf", "spadl", "sportscode")
    assert "Zoë" in json.dumps(json.loads((exports / "cdf/meta.json").read_text("utf-8")), ensure_ascii=False)
    assert_same_tables(CORRECTED, folder)


@pytest.mark.slow
def test_its_corrections_apply_again_and_can_be_undone(folder, tmp_path):
    outcomes, file = api.open_run(folder).record["corrections"], tmp_path / "corrections.yaml"
    file.write_text(json.dumps({"corrections": [outcome["correction"] for outcome in outcomes]}))
    run(f"run={folder}", f"corrections={file}")
    again = api.open_run(folder)
    assert [bool(outcome["misfit"]) for outcome in again.record["corrections"]] == [False] * 5 + [True]
    assert_has_every_cell(again.players, CORRECTED / "players.csv")
    file.write_text("corrections: []")
    run(f"run={folder}", f"corrections={file}")
    assert_same_tables(CORRECTED / "uncorrected", folder)
