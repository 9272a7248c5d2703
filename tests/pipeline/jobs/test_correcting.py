"""run=DIR corrections=FILE, on the released folder, on a generated match and on a few frames of video."""

import gzip
import json
import shutil

import av
import numpy as np
import pandas as pd
import pytest

from common.errors import ConfigError, InputError
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.corrections import tables
from pipeline.match.positions import add_positions
from pipeline.store.run import Run
from tests.matches import copy_of_generated, correct
from tests.support import RELEASED_RUN, TABLES, assert_same_tables, ffmpeg, run

pytestmark = pytest.mark.slow

# In the released folder, 13 passes to 6 in frames 23 to 76. Both are in team 0.
MOVE_6 = "action: set, track: 6, team: 1, shirt: 44, name: Zoë"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED_RUN, tmp_path / "run")


def person(opened, track):
    return opened.summary.set_index("track_id").loc[track]


def events(opened):
    table = opened.events[["type", "track_id", "to_track_id", "completed"]].astype(object)
    return [tuple(cell for cell in row if not pd.isna(cell)) for row in table.itertuples(index=False)]


def misfits(opened):
    return [outcome["misfit"] for outcome in opened.record["corrections"]]


def test_a_new_team_changes_the_pass_the_turnovers_and_possession(folder):
    corrected = correct(folder, MOVE_6)
    assert list(person(corrected, 6)[["team", "team_name", "shirt", "name"]]) == [1, "Light kit", 44, "Zoë"]
    assert corrected.players.query("track_id == 6")[["team", "shirt"]].drop_duplicates().values.tolist() == [[1, 44]]
    assert events(corrected)[:5] == [
        ("kick", 13),
        ("pass", 13, 6, 0),
        ("interception", 6),
        ("possession", 13, 6),
        ("kick", 6),
    ]
    assert corrected.summary.query("kind == 'team'").possession_share.tolist() == pytest.approx(
        [56 / 149, 93 / 149], abs=0.02
    )
    assert (
        corrected.record["counts"]["events"]["possession"] == 2 and "Zo\\u00eb" in (folder / "report.html").read_text()
    )
    assert_same_tables(folder / "uncorrected", RELEASED_RUN)
    assert person(Run(folder / "uncorrected"), 6).team == 0


def test_cells_that_no_correction_touches_stay_as_they_were(folder):
    correct(folder, "action: set, track: 6, name: Zoë")
    for name in TABLES[:-1]:
        old = pd.read_csv(RELEASED_RUN / name, dtype=str)
        pd.testing.assert_frame_equal(pd.read_csv(folder / name, dtype=str)[old.columns], old)


@pytest.mark.parametrize("entry", ["action: delete_track, track: 6", "action: set, track: 6, role: referee"])
def test_a_ghost_or_an_official_never_had_the_ball(folder, entry):
    corrected = correct(folder, entry)
    assert events(corrected)[0] == ("kick", 13) and not any(6 in event for event in events(corrected))
    assert 6 not in set(corrected.ball.track_id.dropna())
    assert corrected.players.query("track_id == 6").team.isna().all()


def test_a_swap_is_mended_by_two_splits_and_two_joins(folder):
    splits = (f"action: split, track: {track}, frame: 50, new_track: {track + 100}" for track in (6, 13))
    corrected = correct(folder, *splits, "action: join, track: 106, into: 13", "action: join, track: 113, into: 6")
    old = Run(RELEASED_RUN).players
    swapped = old.track_id.where(old.frame < 50, old.track_id.replace({6: 13, 13: 6}))
    assert corrected.players.track_id.tolist() == swapped.tolist()
    assert events(corrected)[:3] == [("kick", 13), ("carry", 13), ("kick", 13)]  # the pass was to himself


def test_a_split_gives_each_touch_to_who_made_it(folder):
    corrected = correct(folder, "action: split, track: 6, frame: 50")
    assert events(corrected)[:3] == [("kick", 13), ("pass", 13, 21, 1), ("kick", 21)]


def test_a_join_adds_up_the_time_in_view(folder):
    corrected = correct(folder, "action: split, track: 3, frame: 50", "action: join, track: 21, into: 3")
    assert misfits(corrected) == [None, None]
    assert person(corrected, 3).time_in_view_s == person(Run(RELEASED_RUN), 3).time_in_view_s


def test_correcting_only_events_keeps_the_peoples_tables_as_a_whole_correction_writes_them(folder, monkeypatch):
    add_positions(opened := Run(folder, Run(folder).record), FrameErrors(print))
    opened.record["files"]["positions.csv"] = (folder / "positions.csv").stat().st_size
    (folder / "run.json").write_text(json.dumps(opened.record))
    whole, entry = shutil.copytree(folder, folder.with_name("whole")), "action: delete_event, type: pass, frame: 76"
    quick = correct(folder, entry)
    assert all((folder / name).samefile(folder / "uncorrected" / name) for name in tables.OF_PEOPLE)
    monkeypatch.setattr(tables, "_leaves_people_alone", lambda *_: False)
    whole = correct(whole, entry)
    for name in ("players", "positions", "events", "summary"):
        pd.testing.assert_frame_equal(quick.table(name), whole.table(name))


def test_a_deleted_pass_takes_its_kick(folder):
    assert events(correct(folder, "action: delete_event, type: pass, frame: 76")) == [("kick", 6), ("bounce",)]


def test_a_run_that_is_all_replay_is_empty(folder):
    corrected = correct(folder, "action: replay, shot: 0", options=["export=mot,cdf"])
    assert set(corrected.camera["view"]) == {"replay"} and corrected.record["counts"]["with_ball"] == 0
    assert corrected.players.empty and corrected.events.empty and corrected.summary.empty


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("action: set, track: 99, team: 1", "there is no track 99"),
        ("action: delete_track, track: 3, seen: [23, -6, -12]", "not at x -6, y -12 in frame 23; track 13 is"),
        ("action: join, track: 3, into: 4", "in different places in 148 frames"),
        ("action: join, track: 3, into: 3", "itself"),
        ("action: split, track: 3, frame: 900", "seen only from frame"),
        ("action: split, track: 3, frame: 50, new_track: 4", "already a track 4"),
        ("action: delete_event, type: pass, frame: 70", "the nearest is in frame 76"),
        ("action: replay, shot: 2", "there is no shot 2"),
        ("action: replay, shot: 0, frames: [0, 99]", "lasts from frame 0 to 149"),
    ],
)
def test_a_misfit_is_named_and_kept_and_the_rest_applied(folder, entry, cause):
    corrected = correct(folder, entry, "action: set, track: 6, shirt: 44")
    (warning,) = corrected.warnings
    assert warning.startswith("Correction 1 (") and cause in warning and misfits(corrected)[1] is None
    assert person(corrected, 6).shirt == 44 and len(corrected.players) == len(Run(RELEASED_RUN).players)
    assert correct(folder, "action: set, track: 6, shirt: 44").warnings == []


def test_each_file_starts_from_the_uncorrected_tables(folder, tmp_path):
    other = shutil.copytree(RELEASED_RUN, tmp_path / "other")
    correct(folder, MOVE_6, "action: delete_track, track: 3")
    for target in (folder, other):
        correct(target, "action: delete_track, track: 4")
    assert_same_tables(folder, other)
    restored = correct(folder)
    assert_same_tables(folder, RELEASED_RUN)
    assert not (folder / "uncorrected").exists() and "corrections" not in restored.record
    assert restored.record["counts"] == Run(RELEASED_RUN).record["counts"]


def test_earlier_exports_are_made_again_with_their_options(folder):
    run(f"run={folder}", "export=kloppy", "match.id=derby", "match.shirts={6:9,13:10}")
    correct(folder, MOVE_6)
    meta = json.loads((folder / "exports/kloppy/meta.json").read_text())
    home, away = ({player["number"] for player in meta[f"{side}Players"]} for side in ("home", "away"))
    assert meta["ssiId"] == "derby" and 10 in home and 44 in away and 9 not in home | away


def test_team_names_given_with_one_file_hold_until_an_empty_one(folder):
    correct(folder, "action: set, track: 6, team: Napoli", options=["match.teams=[Inter,Napoli]"])
    assert person(correct(folder, "action: set, track: 3, team: inter"), 3).team_name == "Inter"
    assert correct(folder).match.teams == ["Dark kit", "Light kit"]


def test_compressed_tables_are_corrected_and_restored(folder):
    (folder / "players.csv.gz").write_bytes(gzip.compress((folder / "players.csv").read_bytes()))
    (folder / "players.csv").unlink()
    assert person(correct(folder, MOVE_6), 6).team == 1
    assert correct(folder).players.equals(Run(RELEASED_RUN).players)


def test_without_the_uncorrected_tables_nothing_is_touched(folder):
    correct(folder, MOVE_6)
    shutil.rmtree(folder / "uncorrected")
    with pytest.raises(InputError, match="which is gone"):
        correct(folder)
    assert person(Run(folder), 6).team == 1


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("action: rename, track: 6", "action must be one of"),
        ("action: set, track: 6", "one or more of team"),
        ("action: set, team: 1", "set needs track"),
        ("action: set, track: 6, number: 4", "no 'number'"),
        ("action: set, track: six, team: 1", "whole number"),
        ("action: set, track: 6, team: 2", "team must be 0, 1, Dark kit, Light kit or null"),
        ("action: set, track: 6, shirt: 100", "from 1 to 99"),
        ("action: set, track: 6, role: referee, team: 0", "no team"),
        ("action: delete_track, track: 6, seen: [23, -6,5, 2]", "a frame, x and y"),
    ],
)
def test_a_faulty_file_is_refused_whole(folder, entry, cause):
    with pytest.raises(InputError, match=f"correction 2: .*{cause}"):
        correct(folder, MOVE_6, entry)
    assert_same_tables(folder, RELEASED_RUN)


def test_corrections_go_with_run_alone():
    with pytest.raises(ConfigError, match="run=DIR corrections="):
        run("video=demo", "corrections=corrections.yaml")


def test_replays_goals_fragments_and_the_sheet_in_a_match(tmp_path_factory):
    folder = copy_of_generated(tmp_path_factory, minutes=1)
    before = Run(shutil.copytree(folder, folder.with_name("before")))
    goal = before.events.query("type == 'goal'").frame.iloc[0]
    shot = before.camera.shot[before.events.query("type == 'kick_off'").frame.iloc[1]]
    frames, fragment = before.camera.query(f"shot == {shot}").frame, before.players.track_id.max()
    after = correct(
        folder,
        f"action: replay, shot: {shot}",
        f"action: delete_event, type: goal, frame: {goal}",
        f"action: set, track: {fragment}, team: Harbour, shirt: 2",
        "action: set, track: 10, shirt: 9",
    )
    assert not any(
        table.frame.isin(frames).any() for table in (after.players, after.events, after.ball.dropna(subset="x"))
    )
    assert after.camera.period[frames].isna().all() and len(after.ball) == len(before.ball)
    assert after.events.query(f"frame == {goal} and type in ('shot', 'goal_line')").completed.tolist() == [0, 0]
    assert list(person(after, fragment)[["kind", "name"]]) == ["track", "Berg"] and person(after, 10)["name"] == "Ito"
    assert after.periods[0].left_team == 0


@pytest.fixture
def filmed(folder, tmp_path):
    """The released folder, as if it came from a video of grass and had an overlay."""
    ffmpeg("-f", "lavfi", "-i", "color=green:1280x720:d=0.2", video := tmp_path / "match.mp4")
    shutil.copy(video, folder / "overlay.mp4")
    record = json.loads((folder / "run.json").read_text())
    record["source"]["path"], record["files"]["overlay.mp4"] = str(video), video.stat().st_size
    (folder / "run.json").write_text(json.dumps(record))
    return video


def marked_around(folder, track):
    row = Run(RELEASED_RUN).players.query(f"track_id == {track} and frame == 4").iloc[0]
    with av.open(str(folder / "overlay.mp4")) as container:
        image = list(container.decode(video=0))[4].to_ndarray(format="rgb24")
    u, v = round(row.left + row.width / 2), round(row.top + row.height)
    patch = image[v : v + 25, u - 15 : u + 15].reshape(-1, 3)
    return {
        colour for colour, channel in (("coral", 0), ("blue", 2)) if np.median(patch[patch.max(1) > 200, channel]) > 200
    }


def test_the_overlay_is_drawn_again_once_its_video_is_back(folder, filmed):
    hidden, bare = filmed.rename(filmed.with_name("elsewhere.mp4")), (folder / "overlay.mp4").read_bytes()
    corrected = correct(folder, "action: set, track: 13, team: 1")
    (warning,) = corrected.warnings
    assert "does not show the present corrections" in warning and str(filmed) in warning
    assert person(corrected, 13).team == 1 and (folder / "overlay.mp4").read_bytes() == bare
    assert correct(folder).warnings == []
    hidden.rename(folder / filmed.name)
    assert correct(folder, "action: set, track: 13, team: 1").warnings == []
    assert marked_around(folder, 13) == {"coral"}
    correct(folder)
    assert marked_around(folder, 13) == {"blue"}


def test_another_video_in_its_place_is_not_drawn_on(folder, filmed):
    ffmpeg("-f", "lavfi", "-i", "color=green:320x180:d=0.2", filmed)
    assert "gone or has changed" in correct(folder, MOVE_6).warnings[0]


def test_running_the_video_again_keeps_the_corrections(clip, tmp_path):
    ffmpeg("-i", clip, "-frames:v", 20, "-crf", 17, video := tmp_path / "short.mp4")
    words = f"video={video}", f"out={(out := tmp_path / 'out')}", "preset=fast"
    run(*words)
    players, (ghost, named) = (out / "players.csv").read_bytes(), Run(out).players.track_id.unique()[:2]
    correct(out, f"action: delete_track, track: {ghost}", f"action: set, track: {named}, name: Zoë")
    written = (out / "run.json").stat().st_mtime_ns
    run(*words)
    assert (out / "run.json").stat().st_mtime_ns == written
    for change in ("filter.latency=3", "force=true"):
        run(*words, change)
        again = Run(out)
        assert misfits(again) == [None, None] and person(again, named)["name"] == "Zoë"
        assert ghost not in set(again.players.track_id) and (out / "uncorrected/players.csv").read_bytes() == players
    assert not any("overlay" in warning for warning in correct(out).warnings)
    assert (out / "players.csv").read_bytes() == players
