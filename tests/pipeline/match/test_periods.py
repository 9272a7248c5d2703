import json
import shutil

import pandas as pd
import pytest

from benchmarks.long.tables import write_long_run
from common.errors import ConfigError, InputError
from pipeline import api
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.periods import write_periods
from pipeline.match.summary import write_summary
from pipeline.options.loading import load_config
from pipeline.options.sheet import read_sheet
from pipeline.options.sidecars import with_sidecar
from pipeline.store import provenance
from pipeline.store.columns import fill_columns
from tests.support import run

SECOND_HALF = 825  # its first frame, after three seconds of a graphic


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    return write_long_run(tmp_path_factory.mktemp("match"), 1)


@pytest.fixture
def folder(generated, tmp_path):
    return shutil.copytree(generated, tmp_path / "run")


def periods_of(folder, *options):
    return write_periods(folder, load_config("video=match.mp4", *options))


def test_the_change_of_ends_is_found_and_only_play_has_a_period(folder):
    fill_columns(folder / "camera.csv", period=lambda frame: None)
    first, second = periods_of(folder)
    assert (first.number, first.first_frame, first.left_team) == (1, 0, 0) and first.last_frame < 750
    assert (second.number, second.last_frame, second.left_team) == (2, 1499, 1) and second.first_frame >= SECOND_HALF
    camera = pd.read_csv(folder / "camera.csv")
    play = camera[camera["view"] == "play"]
    assert (play.period == 1 + (play.frame >= SECOND_HALF)).all() and camera.period.count() == len(play)


def test_the_ends_agree_with_the_keepers_teams_wherever_the_others_stand(folder):
    players = pd.read_csv(folder / "players.csv").query("frame < 200")
    players.assign(team=players.team.where(players.role == "goalkeeper", 1 - players.team)).to_csv(
        folder / "players.csv", index=False
    )
    assert (players.role == "goalkeeper").any() and periods_of(folder, "match.period=4")[0].left_team == 0


@pytest.mark.parametrize("second_s", [2700, 2710])
def test_the_clock_leaves_out_the_warm_up_and_half_time(folder, second_s):
    def clock_s(frame):
        return (frame - 150) // 25 if 150 <= frame < 700 else second_s + (frame - 950) // 25 if frame >= 950 else None

    fill_columns(folder / "camera.csv", clock_s=clock_s)
    found = [(p.number, p.first_frame, p.last_frame, p.left_team) for p in periods_of(folder)]
    assert found == [(1, 100, 699, 0), (2, 900, 1499, 1)]


def test_a_clock_that_runs_on_allows_no_change_of_ends_and_numbers_the_period(folder):
    fill_columns(folder / "camera.csv", clock_s=lambda frame: 4000 + frame // 25)
    assert [period.number for period in periods_of(folder)] == [2]
    assert [period.number for period in periods_of(folder, "match.period=1")] == [1]


def test_periods_count_from_the_one_that_is_given(folder):
    assert [period.number for period in periods_of(folder, "match.period=3")] == [3, 4]
    assert [period.number for period in periods_of(folder, "match.period=4")] == [4]


@pytest.mark.parametrize("periods", ["[0:02-0:30,0:33-]", "[[2,30],[33,60]]", "[{start:2,end:30},{start:0:33}]"])
def test_given_periods_stand_and_their_ends_are_found(folder, periods):
    found = periods_of(folder, f"match.periods={periods}")
    assert [(p.first_frame, p.last_frame, p.left_team) for p in found] == [(50, 749, 0), (SECOND_HALF, 1499, 1)]


def test_given_periods_are_on_the_videos_clock(folder):
    [second] = periods_of(folder, "start=10:00", "match.periods=[0-9:00,10:33]")
    assert (second.number, second.first_frame) == (2, SECOND_HALF)
    with pytest.raises(ConfigError, match="between seconds 0 and 60"):
        periods_of(folder, "match.periods=[45:00-90:00]")


@pytest.mark.parametrize(
    "periods", ["[30-10]", "[0-40,30-60]", "[5,5]", "[0,1,2,3,4]", "[soon]", "[[1,2,3]]", "[{a:1}]"]
)
def test_impossible_periods_are_refused_at_once(periods):
    with pytest.raises(ConfigError, match="match.periods"):
        load_config("video=match.mp4", f"match.periods={periods}")


@pytest.mark.slow
def test_nothing_outside_the_periods_counts(generated, tmp_path):
    run(f"observations={generated}", "match.periods=[5-12]", f"out={tmp_path / 'out'}")
    result = api.open_run(tmp_path / "out")
    assert len(result.events) and result.events.time_s.between(5, 12).all()
    assert result.summary.query("kind == 'track'").time_in_view_s.max() <= 7.01
    assert result.is_fragment(1001) and result.summary.time_in_view_s.min() > 0


@pytest.mark.slow
def test_events_get_the_match_minute(folder, tmp_path):
    fill_columns(folder / "camera.csv", clock_s=lambda k: k // 25 + (2680 if k < SECOND_HALF else 2700 - 33))
    run(f"observations={folder}", f"out={tmp_path / 'out'}")
    events = api.open_run(tmp_path / "out").events
    expected = pd.cut(events.frame, [-1, 499, SECOND_HALF - 1, 1500], labels=["45", "45+1", "46"])
    assert events.minute.tolist() == expected.tolist() and events.minute.nunique() == 3


def test_the_summary_keeps_the_first_halfs_ends_names_people_and_sets_fragments_apart(folder):
    record = json.loads((folder / "run.json").read_text())
    record["sheet"], record["config"]["match"]["shirts"] = [{"team": 0, "shirt": 10, "name": "Ito"}], {"2": 99}
    write_summary(api.Run(folder, record), ["A", "B"], folder / "summary.csv", FrameErrors(print))
    summary, players = pd.read_csv(folder / "summary.csv"), pd.read_csv(folder / "players.csv")
    rows, striker = summary.set_index("track_id"), players[players.track_id == 10]
    assert rows.mean_x[10] == pytest.approx(striker.x.where(striker.frame < SECOND_HALF, -striker.x).mean(), abs=0.01)
    assert rows.share_in_view[10] == pytest.approx(len(striker) / (1500 - 75), abs=0.001)
    assert (rows.shirt[10], rows.name[10], rows.shirt[2]) == (10, "Ito", 99) and rows.name.count() == 1
    assert set(summary.track_id[summary.kind == "fragment"]) == set(players.track_id[players.track_id > 1000]) != set()


def test_a_sidecar_names_a_sheet_beside_it_and_no_other_file(tmp_path):
    (tmp_path / "squads.csv").write_text("Team;Shirt;Name\ninter;10;Martínez\n1;9;\n", "utf-8")
    (tmp_path / "a.yaml").write_text(
        "match:\n  teams: [Inter, Napoli]\n  sheet: squads.csv\n  periods:\n  - 1:30-48:10\n"
    )
    match = with_sidecar(load_config("video=a.mp4"), tmp_path / "a.mp4").match
    assert read_sheet(match) == [(0, 10, "Martínez"), (1, 9, None)] and match.spans_s == [(90, 2890)]
    (tmp_path / "a.yaml").write_text("match:\n  sheet: ../squads.csv\n")
    with pytest.raises(ConfigError, match="same folder"):
        with_sidecar(load_config("video=a.mp4"), tmp_path / "a.mp4")


@pytest.mark.parametrize(
    ("rows", "cause"), [("Roma,1,A", "row 2: team"), ("0,0,A", "1 to 99"), ("0,5,A\n0,5,B", "twice")]
)
def test_a_wrong_sheet_is_refused_with_its_row(tmp_path, rows, cause):
    (tmp_path / "sheet.csv").write_text(f"team,shirt,name\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_sheet(load_config("video=a.mp4", f"match.sheet={tmp_path / 'sheet.csv'}").match)


def test_a_name_is_one_plain_line(tmp_path):
    (tmp_path / "sheet.csv").write_text('team,shirt,name\n0,10,"Lautaro\xa0\n Martínez\x1b"\n')
    (entry,) = read_sheet(load_config("video=a.mp4", f"match.sheet={tmp_path / 'sheet.csv'}").match)
    assert entry.name == "Lautaro Martínez"


def test_a_corrected_name_needs_no_new_pass_over_the_pixels_but_another_number_does(tmp_path):
    def keys(row):
        (tmp_path / "sheet.csv").write_text(f"team,shirt,name\n{row}\n")
        return provenance.keys(load_config("video=a.mp4", f"match.sheet={tmp_path / 'sheet.csv'}"), [], {})

    first, renamed, renumbered = keys("0,5,A"), keys("0,5,B"), keys("0,6,A")
    assert first != renamed and first[provenance.PIXELS] == renamed[provenance.PIXELS] != renumbered[provenance.PIXELS]
