import pytest

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match import people
from pipeline.scoreboard.graphic import Reading
from pipeline.scoreboard.team_names import named_matches, names_by_team
from pipeline.scoreboard.text import Score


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


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("BAR-INT BAR-1NT BAR-INT", [range(3)]),
        ("BAR-INT BAR-INT BAR-LIV BAR-LIV", [range(2), range(2, 4)]),
        ("BAR-INT BAR-INT INT-BAR INT-BAR", [range(2), range(2, 4)]),
        ("BAR-INT ROM-LUD ROM-LUD BAR-INT XYZ-INT", [range(4)]),
    ],
    ids=["a misread letter", "one team in both", "the second leg", "another match's latest score"],
)
def test_names_tell_matches_apart(shown, matches):
    readings = [Reading(60, Score((0, 0), tuple(names.split("-")), True), None, None) for names in shown.split()]
    assert named_matches(dict(enumerate(readings))) == matches


@pytest.mark.parametrize(
    ("by_kits", "named", "main"),
    [([], [range(2, 9), range(21, 48)], range(20, 50)), ([1], [range(2, 9), range(21, 48)], range(10, 50))]
    + [([3], [range(2, 48)], range(50))],
    ids=["alike kits", "the kits place the cut", "a change of light"],
)
def test_the_graphic_overrules_the_kits(tmp_path, monkeypatch, by_kits, named, main):
    cameras = tmp_path / "camera.csv"
    cameras.write_text("frame,time_s,shot,valid\n" + "".join(f"{k},{k},{k // 10},1\n" for k in range(50)))
    monkeypatch.setattr(people, "shots_of_later_matches", lambda *_: by_kits)
    match, warnings = people.find_main_match(cameras, tmp_path, named, Config(), FrameErrors(print))
    assert match == main and len(warnings) == (len(main) < 50)
