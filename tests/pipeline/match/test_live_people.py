import pytest

from filter import BallResult, BallState, Event, Observation
from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.people import LivePeople, names_after_live
from tests.tracking_players.scenes import PINK
from tests.tracking_players.test_roles import CAMERA, tracked, with_others
from tracking_players import People


def test_a_newcomer_who_came_in_a_hurry_is_listed_from_their_first_frame():
    frames = tracked([with_others()] * 10 + [with_others(((49, 0), PINK))] * 4)
    live = LivePeople(Config(), FrameErrors(print))
    observations = [Observation(frame.frame, frame.time_s, CAMERA) for frame in frames]
    for seen, frame in zip(observations, frames, strict=True):
        live.add(seen, frame.people, detection_frame=True, hurry=True)
    first = next(k for k, frame in enumerate(frames) if len(frame.people.ids) == 9)
    seen = observations[first]
    result = live.result(seen, frames[first].people, BallResult(BallState(seen.frame, seen.time_s), []))
    assert sorted(person.role for person in result.people) == ["goalkeeper", *["player"] * 8]


def test_an_assist_names_its_player_by_the_same_id_as_the_pass_does():
    live = LivePeople(Config(), FrameErrors(print))
    events = [Event(0, 0.0, "pass", (0, 0, 0), 57, to_track_id=58), Event(0, 0.0, "goal", (52, 0, 0), 58, assist=57)]
    played, goal = live.result(Observation(0, 0.0, CAMERA), People.none(), BallResult(BallState(0, 0.0), events)).events
    assert goal.assist == played.track_id != 57 and goal.track_id == played.to_track_id


@pytest.mark.parametrize("teams", [["Inter", "Napoli"], ["Napoli", "Inter"]])
def test_a_live_run_names_the_teams_by_their_numbers(tmp_path, teams):
    (tmp_path / "sheet.csv").write_text("team,shirt,name\nInter,10,Ito\nNapoli,9,Noor\n")
    (tmp_path / "players.csv").write_text("frame,team,shirt\n0,0,10\n0,1,9\n0,1,\n0,,\n")
    match, sheet = names_after_live(tmp_path / "players.csv", MatchConfig(teams, sheet=str(tmp_path / "sheet.csv")))
    assert match.teams == ["Inter", "Napoli"] and match.teams[match.home] == teams[0]
    assert sheet == [(0, 10, "Ito"), (1, 9, "Noor")]
