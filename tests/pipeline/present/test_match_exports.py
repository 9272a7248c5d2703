"""A match with two halves, a close-up and a replay, in the formats that hold every frame."""

import importlib.util
import json
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from common.errors import ConfigError
from pipeline import api
from pipeline.config import MatchConfig
from pipeline.present.exports import kloppy_dataset
from pipeline.results import Period
from pipeline.tables import reading
from tests.small_match import BALL, DEAD_BALL, FPS, NO_BALL, PEOPLE, PERIODS, PLAY, export, write_small_match
from tests.support import RELEASED_RUN

pytestmark = pytest.mark.slow

EXTRA_TIME = [Period(1, 5, 99, 0.5, 9.9, 0), Period(2, 100, 149, 10, 14.9, 1), Period(3, 160, 299, 16, 29.9, 1)]


@pytest.fixture(scope="module")
def match(tmp_path_factory):
    return write_small_match(tmp_path_factory.mktemp("small") / "match")


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def validate_cdf(folder):
    import cdf

    cdf.TrackingSchemaValidator().validate_schema(folder / "tracking.jsonl", mode="extreme", limit=None)
    cdf.EventSchemaValidator().validate_schema(folder / "events.jsonl", mode="extreme", limit=None)
    cdf.MetaSchemaValidator().validate_schema(folder / "meta.json", mode="extreme")


def load_kloppy(folder, route, tmp_path, **match):
    from kloppy import secondspectrum

    run = api.open_run(folder)
    if route == "dataset":
        return api.to_kloppy(run, replace(run.match, **match))
    out, _ = export(folder, "kloppy", tmp_path, **match)
    return secondspectrum.load(out / "meta.json", out / "tracking.jsonl", coordinates="secondspectrum")


def test_cdf_passes_its_validator_where_the_ball_is_unknown(match, tmp_path):
    out, warnings = export(match, "cdf", tmp_path)
    validate_cdf(out)
    kept, frames = [frame for frame in PLAY if frame not in NO_BALL], lines(out / "tracking.jsonl")
    assert [line["frame_id"] + kept[0] for line in frames] == kept
    assert frames[0]["timestamp"] == "2025-05-31T19:00:00.700Z"
    assert [frame for frame, line in zip(kept, frames, strict=True) if not line["ball"]["status"]] == list(DEAD_BALL)
    assert len(warnings) == 1 and "leaves out 3 in which only people" in warnings[0]


def test_cdf_of_a_released_folder_that_opens_without_a_ball(tmp_path):
    folder = shutil.copytree(RELEASED_RUN, tmp_path / "run")
    ball = pd.read_csv(folder / "ball.csv")
    ball.loc[:19, "x":"mode"] = np.nan
    ball.to_csv(folder / "ball.csv", index=False)
    out = api.export(api.open_run(folder), "cdf") / "cdf"
    validate_cdf(out)
    assert len(lines(out / "tracking.jsonl")) == 130


@pytest.mark.parametrize(("home", "sign"), [(0, 1), (1, -1)])
def test_in_cdf_the_home_team_always_plays_to_the_right(match, tmp_path, home, sign):
    out, _ = export(match, "cdf", tmp_path, home=home)
    frames, periods = lines(out / "tracking.jsonl"), json.loads((out / "meta.json").read_text())["match"]["periods"]
    for line in frames:
        people = line["teams"]["home"]["players"] + line["teams"]["away"]["players"] + line["officials"]
        assert {int(p["id"]): (sign * p["x"], sign * p["y"]) for p in people} == {t: p[2] for t, p in PEOPLE.items()}
        assert (sign * line["ball"]["x"], sign * line["ball"]["y"], line["ball"]["z"]) == BALL
        assert line["teams"]["home"]["players"][0]["x"] == -50
    assert [period["left_team_id"] for period in periods] == ["home", "away"][::sign]
    assert [(period["period"], period["play_direction"]) for period in periods] == [
        ("first_half", "left_right"),
        ("second_half", "left_right"),
    ]
    for period in periods:
        ids = [line["frame_id"] for line in frames if line["period"] == period["period"]]
        assert (period["frame_id_start"], period["frame_id_end"]) == (ids[0], ids[-1])


def test_unknown_ends_are_named_and_never_turned(tmp_path):
    folder = write_small_match(tmp_path / "run", [PERIODS[0]._replace(left_team=None), PERIODS[1]])
    out, warnings = export(folder, "cdf", tmp_path, home=1)
    first, _ = json.loads((out / "meta.json").read_text())["match"]["periods"]
    assert "left_team_id" not in first and lines(out / "tracking.jsonl")[0]["ball"]["x"] == BALL[0]
    assert any("ends in period 1 are not known" in warning for warning in warnings)


def test_read_shirts_and_names_yield_to_the_given_ones(match, tmp_path):
    out, _ = export(match, "cdf", tmp_path, shirts={2: 0, 1001: 9})
    teams = json.loads((out / "meta.json").read_text())["teams"].values()
    assert {p["id"]: (p["jersey_number"], p.get("last_name")) for team in teams for p in team["players"]} == {
        "1": (1, "Dvořák"),
        "2": (0, None),
        "3": (101, None),
        "4": (1, "Sato"),
        "5": (9, "Okafor"),
        "1001": (9, "Okafor"),
    }


def test_a_sheet_given_at_export_names_players_and_periods_are_refused(match, tmp_path):
    (tmp_path / "sheet.csv").write_text("team,shirt,name\nHarbour,11,Berg\n")
    out, _ = export(match, "spadl", tmp_path, sheet=str(tmp_path / "sheet.csv"), shirts={3: 11})
    assert pd.read_csv(out / "players.csv").set_index("player_id").player_name[3] == "Berg"
    with pytest.raises(ConfigError, match="give it to the command that made this run"):
        export(match, "cdf", tmp_path, periods=["0-10"])


def test_a_period_given_at_export_numbers_the_first_one(match, tmp_path):
    out, _ = export(match, "cdf", tmp_path, period=3)
    assert {line["period"] for line in lines(out / "tracking.jsonl")} == {
        "first_half_extratime",
        "second_half_extratime",
    }
    with pytest.raises(ConfigError, match="give a lower one"):
        export(match, "kloppy", tmp_path, period=4)


@pytest.mark.parametrize("route", ["file", "dataset"])
@pytest.mark.parametrize("periods", [PERIODS, EXTRA_TIME], ids=["halves", "extra time after a new toss"])
@pytest.mark.parametrize("home", [0, 1])
def test_kloppy_knows_the_ends_of_every_period(tmp_path, route, periods, home):
    dataset = load_kloppy(write_small_match(tmp_path / "run", periods), route, tmp_path, home=home)
    table = dataset.transform(to_orientation="STATIC_HOME_AWAY").to_df()
    assert table.frame_id.tolist() == PLAY and set(table[f"{1 + 3 * home}_x"].round(3)) == {-50}
    starts = table.groupby("period_id").first()
    assert starts.frame_id.to_dict() == {period.number: period.first_frame for period in periods}
    assert (starts.timestamp == pd.Timedelta(0)).all()
    assert table.frame_id[table.ball_state == "dead"].tolist() == list(DEAD_BALL)
    player = dataset.metadata.teams[home].get_player_by_id("2")
    assert (player.jersey_no, player.full_name) == PEOPLE[2][3:]


@pytest.mark.parametrize("opening", [[], [5]], ids=["no one", "a stray forward"])
def test_kloppys_reader_finds_the_ends_when_the_opening_hides_them(tmp_path, opening):
    people = PEOPLE | {5: ("player", 1, (-30, 0), 9, None)}
    folder = write_small_match(tmp_path / "run", people=people, in_view=lambda t, frame: frame >= 9 or t in opening)
    dataset = load_kloppy(folder, "file", tmp_path)
    assert (dataset.metadata.orientation.name, dataset.frames[0].frame_id) == ("HOME_AWAY", 9)


def test_an_opening_that_keeps_misleading_the_reader_is_kept_and_named(tmp_path):
    people = PEOPLE | {5: ("player", 1, (-30, 0), 9, None)}
    folder = write_small_match(tmp_path / "run", people=people, in_view=lambda track, frame: track == 5)
    out, warnings = export(folder, "kloppy", tmp_path)
    assert len(lines(out / "tracking.jsonl")) == len(PLAY) and "will swap" in warnings[0]


@pytest.mark.filterwarnings("ignore:Could not determine orientation")
@pytest.mark.parametrize("route", ["file", "dataset"])
def test_a_second_half_alone_keeps_its_number_and_the_cameras_axes(tmp_path, route):
    table = load_kloppy(write_small_match(tmp_path / "run", PERIODS[1:]), route, tmp_path).to_df()
    assert set(table.period_id) == {2} and set(table["1_x"]) == {50} and len(table) == 140


@pytest.mark.parametrize("columns", [(), ("frame_id", "*_x")])
def test_the_lean_table_is_kloppys_own(match, columns):
    from kloppy.domain import TrackingDataset

    dataset = api.to_kloppy(api.open_run(match))
    for data in dataset.frames[7].players_data.values():
        data.other_data["note"] = "kept"
    lean = dataset.to_df(*columns)
    assert sum("players_data" in vars(frame) for frame in dataset.frames) == 1
    pd.testing.assert_frame_equal(lean, TrackingDataset.to_df(dataset, *columns))
    assert ("2_note" in lean) == (not columns)
    assert dataset.filter(lambda frame: frame.period.id == 2).to_df().frame_id.tolist() == list(range(160, 300))


def test_many_tracks_share_columns_and_lose_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(kloppy_dataset, "PLAYER_FRAMES", 0)
    monkeypatch.setattr(kloppy_dataset, "FEWEST_PLAYERS", 5)
    people = PEOPLE | {1001 + k: ("player", k % 2, (k / 4, 0), None, None) for k in range(100)}
    folder = write_small_match(
        tmp_path / "run",
        people=people,
        in_view=lambda track, frame: track < 1000 or 0 <= frame - 3 * (track - 1001) < 12,
    )
    run = api.open_run(folder)
    table = api.to_kloppy(run).to_df().set_index("frame_id")
    unnamed = [f"{side}_unnamed_{k}" for side in ("home", "away") for k in (1, 2)]
    assert {name[:-2] for name in table if name.endswith("_x")} == {"ball", *"12345", *unnamed}
    shared = [table[[f"{player}_track_id", f"{player}_x"]].dropna() for player in unnamed]
    fragments = run.players[(run.players.track_id > 1000) & run.players.frame.isin(PLAY)]
    assert sorted(row for part in shared for row in part.itertuples(name=None)) == sorted(
        fragments[["frame", "track_id", "x"]].itertuples(index=False, name=None)
    )
    assert sum(part.iloc[:, 0].nunique() for part in shared) <= 102  # a track keeps its column while it is in view


def test_soccernet_sides_change_at_half_time(match, tmp_path):
    out, warnings = export(match, "soccernet", tmp_path, id="2021", shirts={3: 11})
    state = json.loads((out / "game_state.json").read_text())["predictions"]
    keeper = {int(entry["image_id"]) - 2021000001: entry for entry in state if entry["track_id"] == 1}
    assert {frame: entry["attributes"]["team"] for frame, entry in keeper.items()} == {
        frame: "left" if frame < 150 else "right" for frame in PLAY
    }
    assert [keeper[frame]["bbox_pitch"]["x_bottom_middle"] for frame in (10, 200)] == [-50, 50]
    shirts = {entry["track_id"]: entry["attributes"]["jersey"] for entry in state}
    assert (shirts[2], shirts[3], shirts[1001], warnings) == ("7", "11", None, [])
    with zipfile.ZipFile(out / "cameras.zip") as cameras:
        assert cameras.namelist() == [f"camera_{frame + 1:06d}.json" for frame in PLAY]


def test_a_soccernet_sequence_without_its_id_is_warned_of(tmp_path):
    _, warnings = export(write_small_match(tmp_path / "run", path="/data/SNGS-021/img1"), "soccernet", tmp_path)
    assert "match.id=N021" in warnings[0]


@pytest.mark.parametrize(
    "name", ["cdf", "kloppy", "spadl", "sportscode", pytest.param("plots", marks=pytest.mark.slow)]
)
def test_a_run_without_play_or_periods_still_exports(match, tmp_path, name):
    folder = shutil.copytree(match, tmp_path / "run")
    pd.read_csv(match / "camera.csv").assign(view="other", period=None).to_csv(folder / "camera.csv", index=False)
    (folder / "run.json").write_text(json.dumps(api.open_run(match).record | {"periods": []}))
    out, warnings = export(folder, name, tmp_path)
    assert any(out.iterdir()) and warnings == [] and not any(lines(path) for path in out.glob("*.jsonl"))
    assert api.to_kloppy(api.open_run(folder)).to_df().empty


def test_mot_holds_only_play(match, tmp_path):
    out, _ = export(match, "mot", tmp_path)
    assert (pd.read_csv(out / "tracks.txt", header=None)[0].unique() - 1).tolist() == PLAY


def test_parquet_joins_pieces_whose_text_columns_are_empty(match, tmp_path, monkeypatch):
    ball = pd.read_csv(match / "ball.csv")
    folder = shutil.copytree(match, tmp_path / "run")
    ball.assign(mode=ball["mode"].where(ball.frame >= 250)).to_csv(folder / "ball.csv", index=False)
    monkeypatch.setattr(reading, "CHUNK_ROWS", 250)
    out, _ = export(folder, "parquet", tmp_path)
    table = pd.read_parquet(out / "ball.parquet")
    assert table["mode"].fillna("").tolist() == [""] * 250 + ["J"] * 50
    assert table.time_s.tolist() == pytest.approx(np.arange(300) / FPS)
    assert pd.read_parquet(out / "ball_candidates.parquet").empty


def test_the_plots_turn_the_second_half_to_the_ends_of_the_first(match):
    from pipeline.present.exports import plots

    run = api.open_run(match)
    drawn = plots.figures(run, plots.Ends(run, run.match))
    for axes, title, empty in zip(
        drawn["heat_maps"].axes, ("attacking right", "attacking left"), (np.s_[30:], np.s_[:26]), strict=True
    ):
        heat = axes.collections[-1].get_array().reshape(plots.HEAT_BINS[::-1])
        assert title in axes.get_title() and heat[:, empty].sum() == 0
        assert heat.sum() == pytest.approx(3 * len(PLAY))
    paths = np.concatenate(drawn["paths"].axes[0].collections[-1].get_segments())
    assert set(map(tuple, paths)) == {place for _, team, place, *_ in PEOPLE.values() if team == 0}


@pytest.fixture(scope="module")
def crowded(tmp_path_factory):
    """Tracks without a shirt, and two with the same shirt and name."""
    people = PEOPLE | {1002 + k: ("player", k % 2, (k / 4, 0), None, None) for k in range(40)} | {1100: PEOPLE[2]}
    return write_small_match(tmp_path_factory.mktemp("crowded") / "match", people=people)


@pytest.mark.parametrize("route", ["file", "dataset"])
def test_kloppys_dataset_suits_databallpy(crowded, route, tmp_path):
    dataset = load_kloppy(crowded, route, tmp_path, kick_off=MatchConfig().kick_off)
    assert dataset.metadata.date is None or dataset.metadata.date.year >= 1975
    for team in dataset.metadata.teams:
        numbers, names = {player.jersey_no for player in team.players}, {player.name for player in team.players}
        assert len(numbers) == len(names - {None}) == len(team.players) > 20 and max(numbers) <= 100
    if importlib.util.find_spec("databallpy"):  # it needs pandas 2, so only .ci/run installs it
        game = importlib.import_module("databallpy").get_game_from_kloppy(dataset)
        assert set(game.tracking_data.home_7_x.dropna().round(3)) == {PEOPLE[2][2][0]}


def test_kloppys_files_suit_floodlight(crowded, tmp_path):
    out, _ = export(crowded, "kloppy", tmp_path)
    assert {line["lastTouch"] for line in lines(out / "tracking.jsonl")} == {"home", "away", "unknown"}
    if importlib.util.find_spec("floodlight"):  # it needs pandas 2 as well
        reader = importlib.import_module("floodlight.io.secondspectrum").read_position_data_jsonl
        places, *_ = reader(out / "tracking.jsonl", out / "meta.json")
        assert places["HT1"]["Ball"].xy[10].tolist() == list(BALL[:2])


def test_hyphens_in_team_names_survive_kloppys_reader(match, tmp_path):
    dataset = load_kloppy(match, "file", tmp_path, teams=["Saint-Étienne", "PSV [U19]"])
    assert [team.name.replace("\u2010", "-") for team in dataset.metadata.teams] == ["Saint-Étienne", "PSV [U19]"]
    assert json.loads((tmp_path / "exports/kloppy/meta.json").read_text("utf-8"))["homeName"] == "Saint-Étienne"
