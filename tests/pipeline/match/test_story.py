"""Whatever the ball does, the tables, the page and the exports tell one story."""

import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from pipeline.store import layouts, rows
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter
from tests.stories import CAMERA, assert_consistent, path_through
from tests.support import run

PLACES = {1: (30, 8), 2: (38, -2), 3: (44, 5), 11: (51, 0), 12: (41, 1), 13: (46, -6), 14: (35, 4)}
TEAMS = {track: int(track > 10) for track in PLACES}  # 11 keeps the goal that team 0 attacks
ENDS = (54.3, 2.5), (54.3, -2.5), (57, 7), PLACES[11], PLACES[12]


def write_attacks(folder, seed):
    """Each is a shot of video: some passes, and a ball towards the goal."""
    rng, frame = np.random.default_rng(seed), 0
    folder.mkdir()
    with (
        TableWriter(folder / "camera.csv", layouts.CAMERA) as cameras,
        TableWriter(folder / "ball_candidates.csv", layouts.CANDIDATES) as candidates,
    ):
        people = []
        for shot, end in enumerate(rng.permutation(ENDS)):
            first, *others = (np.add(PLACES[track], (0.4, 0)) for track in rng.permutation([1, 2, 3]))
            for ball in path_through(first, (first, 1), *((place, 0.9) for place in others), (end, 0.6), (end, 1.5)):
                seen = rows.Observation(frame, frame / 25, CAMERA, shot=shot)
                cameras.write(*rows.camera_row(seen, (CAMERA.width, CAMERA.height)))
                candidates.write(frame, *CAMERA.project(ball) + rng.normal(0, 0.5, 2), None, 0.8)
                people += [(frame, k, *xy, TEAMS[k], "goalkeeper" if k == 11 else "player") for k, xy in PLACES.items()]
                frame += 1
    pd.DataFrame(people, columns=["frame", "track_id", "x", "y", "team", "role"]).to_csv(
        folder / "players.csv", index=False
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_all_agree_on_the_goals_the_shots_and_who_has_the_ball(tmp_path, seed):
    write_attacks(tmp_path / "seen", seed)
    assert run(f"observations={tmp_path / 'seen'}", "export=cdf,spadl,sportscode", f"out={tmp_path / 'run'}")
    done, exports = Run(tmp_path / "run"), tmp_path / "run/exports"
    events = [event for result in done.frames() for event in result.events]
    assert_consistent(events, TEAMS)
    scorers, shots = [e.track_id for e in events if e.type == "goal"], sum(e.type == "shot" for e in events)
    assert len(scorers) == 2 == done.record["counts"]["events"]["goal"]
    assert {event.team for event in events if event.type == "goal"} == {0}

    cdf = [json.loads(line)["event"] for line in (exports / "cdf/events.jsonl").read_text().splitlines()]
    cdf = [event for event in cdf if event["type"] == "shot"]
    assert len(cdf) == shots and [int(event["player_id"]) for event in cdf if event["is_successful"]] == scorers
    spadl = pd.read_csv(exports / "spadl/actions.csv").query("type_name.str.startswith('shot')")
    assert len(spadl) == shots and spadl.player_id[spadl.result_name == "success"].tolist() == scorers
    codes = [code.text for code in ElementTree.parse(exports / "sportscode/timeline.xml").findall(".//instance/code")]
    assert sorted(codes) == sorted(event.type for event in events)

    for each in (event for event in events if event.type == "pass"):
        assert done.ball.track_id[done.ball.frame.between(each.start_frame, each.frame - 1)].isna().all()
    assert not done.ball.in_play[done.ball.frame.isin([e.frame for e in events if e.type == "goal"])].any()
