"""Corrections of events, ends and names, written by hand and applied to the small match."""

import shutil

import pandas as pd
import pytest

from common.errors import InputError
from pipeline.store.run import Run
from tests.matches import copy_of_generated, correct
from tests.small_match import EVENTS, write_small_match
from tests.support import RELEASED_RUN

pytestmark = pytest.mark.slow
FITS = "action: set, track: 3, shirt: 4"


@pytest.fixture
def folder(tmp_path):
    return write_small_match(tmp_path / "run")


def between(run, first, last, *columns):
    table = run.events.query(f"{first} <= frame <= {last}")[["type", "frame", *columns]].astype(object)
    return sorted(tuple(None if pd.isna(cell) else cell for cell in row) for row in table.itertuples(index=False))


def test_a_goal_that_was_missed_gets_its_shot_and_kick(folder):
    run = correct(folder, "action: add_event, type: goal, frame: 250, track: 5")
    assert between(run, 240, 260, "track_id", "team", "start_frame", "completed", "unsure") == [
        ("goal", 250, 5, 1, 250, None, 0),
        ("kick", 250, 5, 1, None, None, 0),
        ("shot", 250, 5, 1, 250, 1, 0),
    ]
    assert run.events.frame.is_monotonic_increasing


def test_a_deleted_goal_that_is_entered_again_finds_its_shot(folder):
    entries = "action: delete_event, type: goal, frame: 210", "action: add_event, type: goal, frame: 212, track: 3"
    assert between(correct(folder, *entries), 200, 220, "track_id", "start_frame", "completed") == [
        ("free_kick", 200, 2, None, None),
        ("goal", 212, 3, 200, None),
        ("kick", 200, 3, None, None),
        ("shot", 210, 3, 200, 1),
    ]


def test_a_goal_from_a_rebound_leaves_the_saved_shot(folder):
    run = correct(folder, "action: add_event, type: goal, frame: 99, track: 3")
    assert between(run, 90, 99, "track_id", "completed") == [
        ("goal", 99, 3, None),
        ("kick", 99, 3, None),
        ("save", 90, 4, None),
        ("shot", 90, 2, 0),
        ("shot", 99, 3, 1),
    ]


def test_a_shots_outcome_brings_and_takes_the_row_that_ends_it(folder):
    run = correct(
        folder,
        "action: set_event, type: shot, frame: 90, outcome: goal",
        "action: set_event, type: shot, frame: 210, outcome: saved, to_track: 4",
    )
    assert between(run, 90, 90, "track_id", "team") == [("goal", 90, 2, 0), ("shot", 90, 2, 0)]
    assert between(run, 210, 210, "track_id", "team") == [("save", 210, 4, 1), ("shot", 210, 2, 0)]


def test_a_pass_follows_its_new_receiver_and_takes_its_kick_along(folder):
    run = correct(folder, "action: set_event, type: pass, frame: 50, to_track: 2, start_frame: 42, new_frame: 48")
    assert between(run, 30, 51, "track_id", "to_track_id", "completed", "time_s") == [
        ("kick", 42, 3, None, None, 4.2),
        ("pass", 48, 3, 2, 1, 4.8),
    ]


def test_an_event_in_a_replay_stands_at_the_nearest_play_and_follows_a_later_split(folder):
    entries = (
        "action: add_event, type: corner, frame: 132, track: 3",
        "action: split, track: 3, frame: 99, new_track: 8",
    )
    assert between(correct(folder, *entries), 125, 134, "track_id") == [("corner", 129, 8)]


def test_swapping_the_names_turns_every_team_and_twice_restores_them(folder):
    before = Run(folder)
    players, events = before.players, before.events
    run = correct(folder, "action: swap_teams")
    assert (run.players.team + players.team).dropna().eq(1).all()
    assert (run.events.team + events.team).dropna().eq(1).all() and len(run.events) == len(EVENTS)
    assert run.summary.set_index("track_id").team_name[2] == "Valley"
    assert correct(folder, "action: swap_teams", "action: swap_teams").events.equals(events)
    for team in (0, 1):
        run = correct(folder, f"action: ends, period: 1, left_team: {team}", "action: swap_teams")
        assert run.periods[0].left_team == 1 - team


def test_a_goal_that_the_run_has_already_is_changed_and_not_doubled(folder):
    run = correct(folder, "action: add_event, type: goal, frame: 215, track: 3")
    assert between(run, 205, 220, "track_id", "confidence") == [("goal", 215, 3, 1), ("shot", 210, 3, None)]


def test_a_new_goal_has_its_assist_and_is_one_action(folder):
    run = correct(folder, "action: add_event, type: goal, frame: 30, track: 3", options=["export=spadl"])
    assert between(run, 30, 30, "assist", "outcome", "start_x")[::2] == [
        ("goal", 30, 2, None, 3),
        ("shot", 30, 2, "goal", 3),
    ]
    assert len(pd.read_csv(folder / "exports/spadl/actions.csv").query("type_name == 'shot' and time_seconds < 4")) == 1


def test_mended_events_outlast_decoding_the_events_again(tmp_path):
    """Without track 6, whom 13 passed to in frame 76, the story has neither that pass nor that kick."""
    folder, ghost = shutil.copytree(RELEASED_RUN, tmp_path / "run"), "action: delete_track, track: 6"
    assert ("pass", 76) not in between(correct(folder, ghost), 0, 150)
    entries = "action: set_event, type: pass, frame: 76, to_track: 3", "action: delete_event, type: kick, frame: 76"
    run = correct(folder, *entries, ghost)
    assert [row for row in between(run, 0, 150, "to_track_id") if row[0] == "pass"] == [("pass", 76, 3)]
    assert run.warnings == []


def test_a_goal_follows_the_ends(tmp_path_factory):
    folder = copy_of_generated(tmp_path_factory, minutes=1)
    first = Run(folder).periods[0]
    goals = [
        correct(folder, f"action: ends, period: 1, left_team: {team}").events.query("type == 'goal'").iloc[0]
        for team in (first.left_team, 1 - first.left_team)
    ]
    assert goals[0].frame <= first.last_frame and goals[0].team == 1 - goals[1].team


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("action: set_event, type: goal, frame: 290, new_frame: 215", "already a goal in frame 210"),
        ("action: add_event, type: goal, frame: 9000, track: 2", "there is no frame 9000"),
        ("action: add_event, type: goal, frame: 250, track: 77", "there is no track 77"),
        ("action: set_event, type: pass, frame: 50, start_frame: 55", "after its end"),
        ("action: confirm_event, type: pass, frame: 51", "the nearest is in frame 50"),
        ("action: ends, period: 4, left_team: 0", "there is no period 4"),
    ],
)
def test_an_edit_that_does_not_fit_is_named_and_changes_nothing(folder, entry, cause):
    events, run = Run(folder).events, correct(folder, entry, FITS)
    assert cause in run.warnings[0] and run.events.equals(events)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("action: set_event, type: pass, frame: 50, outcome: saved", "must be one of complete, lost"),
        ("action: add_event, type: corner, frame: 50, outcome: lost", "only a pass and a shot"),
        ("action: ends, period: 1, left_team: Town", "left_team must be 0, 1, Harbour, Valley,"),
    ],
)
def test_a_faulty_edit_is_refused(folder, entry, cause):
    with pytest.raises(InputError, match=cause):
        correct(folder, entry)
