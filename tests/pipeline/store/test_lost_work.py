"""Corrections, tables and opened runs are not lost or mixed up when a folder is damaged or written again."""

import shutil

import pandas as pd
import pytest

from common.errors import InputError
from pipeline import api
from tests.matches import correct
from tests.pipeline.video.clocked import write_clocked
from tests.support import RELEASED_RUN, TABLES, run

pytestmark = pytest.mark.slow
NAME_6, NAME_13 = (f"action: set, track: {track}, name: Zoë 🙂 {track}" for track in (6, 13))
QUICK = "overlay=false", "runtime.threads=1", "preset=fast"


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED_RUN, tmp_path / "released")


@pytest.fixture(scope="module")
def _made_today(tmp_path_factory):
    run(f"observations={RELEASED_RUN}", f"out={(out := tmp_path_factory.mktemp('today'))}")
    return out


@pytest.fixture
def today(_made_today, tmp_path):
    return shutil.copytree(_made_today, tmp_path / "today")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_file_of_which_nothing_fits_is_refused_and_changes_nothing(released):
    correct(released, NAME_6)
    before = contents(released)
    with pytest.raises(InputError, match="No correction in .* fits this run"):
        correct(released, "action: set, track: 900, team: 1", "action: delete_event, type: goal, frame: 7")
    assert contents(released) == before


def test_corrections_that_a_later_file_drops_are_kept_in_a_file_that_applies(released):
    correct(released, NAME_6)
    both = correct(released, NAME_6, NAME_13).labels
    assert not (released / "earlier_corrections").exists()
    correct(released, NAME_13)
    correct(released)
    run(f"run={released}", f"corrections={released / 'earlier_corrections/1.yaml'}")
    assert api.open_run(released).labels == both and len(both) == 2
    assert "Zoë 🙂 13" in (released / "earlier_corrections/2.yaml").read_text("utf-8")


def test_another_source_that_is_forced_into_a_folder_does_not_get_its_corrections(today, released):
    correct(today, NAME_6)
    run(f"observations={released}", f"out={today}", "force=true")  # a copy of the same tables
    assert api.open_run(today).labels
    (released / "ball_candidates.csv").write_text("frame,u,v\n")
    run(f"observations={released}", f"out={today}", "force=true")
    assert not api.open_run(today).labels and "Zoë" in (today / "earlier_corrections/1.yaml").read_text("utf-8")


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("cut", ["between rows", "in the last row", "to nothing"])
@pytest.mark.parametrize("kind", ["released", "today"])
def test_a_truncated_table_is_refused(request, kind, cut, name):
    folder = request.getfixturevalue(kind)
    *rows, last = (folder / name).read_bytes().splitlines(keepends=True)
    left = {"between rows": rows, "in the last row": [*rows, last[:5]], "to nothing": []}[cut]
    (folder / name).write_bytes(b"".join(left))
    with pytest.raises(InputError, match=f"{name} is truncated"):
        run(f"run={folder}", "export=mot")
    with pytest.raises(InputError, match=f"{name} is truncated"):
        api.open_run(folder)


def test_observations_refuses_a_table_that_breaks_off(today, tmp_path):
    text = (today / "players.csv").read_text()
    (today / "players.csv").write_text(text[: text.index("\n75,") + 6])
    with pytest.raises(InputError, match="players.csv is truncated"):
        run(f"observations={today}", f"out={tmp_path / 'out'}")


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}, {"encoding": "utf-16"}]
)
@pytest.mark.parametrize("kind", ["released", "today"])
def test_a_table_that_a_spreadsheet_saved_again_is_whole(request, kind, options):
    folder = request.getfixturevalue(kind)
    players = api.open_run(folder).players
    pd.read_csv(folder / "players.csv").to_csv(folder / "players.csv", index=False, float_format="%.8g", **options)
    pd.testing.assert_frame_equal(api.open_run(folder).players, players)


@pytest.mark.parametrize("form", ["{:g}", "{:.1f}"])
def test_a_released_table_with_shorter_numbers_in_one_column_is_whole(released, form):
    table = pd.read_csv(released / "players.csv", dtype=str)
    table.assign(x=table.x.astype(float).map(form.format, "ignore")).to_csv(released / "players.csv", index=False)
    assert len(api.open_run(released).players) == len(table)


def test_a_run_keeps_its_own_tables_when_its_folder_is_processed_again(tmp_path):
    video, out = write_clocked(tmp_path / "a.mp4", 0.2), tmp_path / "out"
    first = api.process(video, *QUICK, out=out)
    second = api.process(video, *QUICK, "speed=0.5", out=out)
    assert first.camera.action_s.isna().all() and second.camera.action_s.notna().all()
    assert [result.action_s for result in first.frames()] != [result.action_s for result in second.frames()]
    with pytest.raises(InputError, match="holds a later run"):
        api.export(first, "mot")
    assert api.export(second, "mot").is_dir() and len(second.ball) == 5


def test_a_run_whose_folder_another_program_has_written_says_so(released):
    opened = api.open_run(released)
    frames = opened.frames()
    correct(released, "action: delete_track, track: 6")
    for read in (lambda: opened.players, lambda: next(frames), lambda: api.to_kloppy(opened)):
        with pytest.raises(InputError, match="written again after it was opened"):
            read()
