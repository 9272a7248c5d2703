import pytest

from pipeline.scoreboard.team_names import names_by_team


@pytest.mark.parametrize(
    ("goals", "names"),
    [
        ("5,goal,1", ["HAR", "VAL"]),
        ("5,goal,0\n395,goal,1", ["VAL", "HAR"]),
        ("5,goal,0\n395,goal,0", None),
        ("5,shot,1\n100,goal,1\n395,goal,", None),
    ],
)
def test_goals_tell_which_name_wears_which_kit(tmp_path, goals, names):
    (tmp_path / "camera.csv").write_text("time_s,score_left,score_right\n0,,\n1,0,0\n20,0,1\n400,1,1\n")
    (tmp_path / "events.csv").write_text(f"time_s,type,team\n{goals}\n")
    assert names_by_team(tmp_path, ["HAR", "VAL"]) == names
