"""A shoot-out adds nothing to the match's score, and a penalty in the match does."""

import json

import numpy as np
import pandas as pd
import pytest

from calibration import Pitch
from pipeline.match.shoot_out import LiveShootOut, with_shoot_out
from pipeline.present.figures import Figures
from pipeline.store import layouts, rows
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tests.stories import CAMERA, frames_of, path_through, told
from tests.support import run

MARK, KEEPER, IN_NET, WIDE = (41.5, 0), (52.3, 0), (54.3, 2.8), (58, 7)
TEAMS = {track: int(track > 10) for track in range(1, 22)}


def penalty(taker, target, after):
    """A shot of video, in which the other team's keeper stays in the middle."""
    keeper = 11 if taker < 11 else 10
    path = path_through(MARK, (MARK, 2), (target, 0.6), (target, 1.5))
    return frames_of(path, {taker: (41.1, 0), keeper: KEEPER}, TEAMS, [keeper], after=after)


def attack(after=()):
    places = {1: (25, 12), 2: (30, -8), 3: (33, 6), 4: (38, -6), 11: KEEPER}
    first, *others = (np.add(places[track], (0.4, 0)) for track in (1, 2, 3, 4))
    legs = [leg for place in others for leg in ((place, 1.2), (place, 0.6))]
    return frames_of(
        path_through(first, (first, 1), *legs, (IN_NET, 0.7), (IN_NET, 1.5)), places, TEAMS, [11], after=after
    )


def after_a_goal(*kicks):
    frames = attack()
    for taker, target in kicks:
        frames = penalty(taker, target, frames)
    return frames


def goals_and_kicks(frames):
    events = with_shoot_out(told(frames), Pitch())
    return sum(e.type == "goal" for e in events), [(e.team, e.outcome) for e in events if e.type == "shoot_out"]


SHOOT_OUT = (2, IN_NET), (12, IN_NET), (3, WIDE), (13, IN_NET)


def test_the_kicks_are_told_apart_from_the_goals():
    assert goals_and_kicks(after_a_goal(*SHOOT_OUT)) == (1, [(0, "goal"), (1, "goal"), (0, "missed"), (1, "goal")])


@pytest.mark.parametrize("retakes", [0, 1, 2])
def test_a_last_minute_penalty_counts_even_if_it_is_taken_again(retakes):
    assert goals_and_kicks(after_a_goal(*[(2, WIDE)] * retakes, (2, IN_NET))) == (2, [])


def test_penalties_that_open_play_follows_count():
    assert goals_and_kicks(attack(after_a_goal(*SHOOT_OUT))) == (5, [])


def test_live_the_kicks_are_told_apart_once_that_is_clear_and_all_of_them_at_the_end():
    events, live = told(after_a_goal(*SHOOT_OUT)), LiveShootOut(Pitch())
    streamed = [row for event in events for row in live.retell([event])]
    assert [e.type for e in streamed if e.type in ("goal", "shoot_out")] == ["goal"] * 3 + ["shoot_out"] * 2
    assert with_shoot_out(streamed, Pitch()) == with_shoot_out(events, Pitch())


@pytest.mark.slow
def test_no_table_or_export_counts_them(tmp_path):
    (seen := tmp_path / "seen").mkdir()
    with (
        TableWriter(seen / "camera.csv", layouts.CAMERA) as cameras,
        TableWriter(seen / "ball_candidates.csv", layouts.CANDIDATES) as candidates,
    ):
        people = []
        for shown, ball, *_ in after_a_goal(*SHOOT_OUT):
            cameras.write(*rows.camera_row(shown, (CAMERA.width, CAMERA.height)))
            candidates.write(shown.frame, *CAMERA.project(np.array(ball)), None, 0.8)
            people += [
                (shown.frame, int(k), x, y, TEAMS[k], "goalkeeper" if k in shown.keepers else "player")
                for k, x, y in shown.players
            ]
    columns = ["frame", "track_id", "x", "y", "team", "role"]
    pd.DataFrame(people, columns=columns).to_csv(seen / "players.csv", index=False)
    assert run(f"observations={seen}", "export=cdf,spadl,sportscode", f"out={tmp_path / 'run'}")
    done, exports = Run(tmp_path / "run"), tmp_path / "run/exports"
    assert done.record["counts"]["events"]["shoot_out"] == 4 and Figures(done).teams.goals.tolist() == [1, 0]
    played_s = len(attack()) / done.fps
    assert done.summary.query("kind == 'track'").time_in_view_s.max() == pytest.approx(played_s, abs=2)
    assert done.summary.minutes_played.max() * 60 == pytest.approx(played_s, abs=2)
    assert pd.read_csv(exports / "spadl/actions.csv").type_name.str.startswith("shot").sum() == 1
    cdf = [json.loads(line)["event"] for line in (exports / "cdf/events.jsonl").read_text().splitlines()]
    assert [event["type"] for event in cdf].count("shot") == 1
