"""season=DIR, on small matches whose every number is known."""

import json
import shutil

import pandas as pd
import pytest

from common.errors import ConfigError, InputError, OutputError
from tests.matches import correct, with_page
from tests.small_match import PEOPLE, event, write_small_match
from tests.support import RELEASED_RUN, run


def small(folder, teams=("Harbour", "Valley"), people=PEOPLE, **match):
    """Harbour, as team 0, wins 2 – 0: by track 2, and by an own goal of track 5."""
    write_small_match(folder, people=people, content=folder.name)
    record = json.loads((folder / "run.json").read_text())
    record["config"]["match"] |= {"teams": teams, **match}
    (folder / "run.json").write_text(json.dumps(record))
    return folder


def tables(folder):
    return pd.read_csv(folder / "teams.csv").set_index("team"), pd.read_csv(folder / "players.csv")


def test_teams_are_added_up_by_name_whichever_kit_they_wear(tmp_path):
    small(tmp_path / "home/first"), small(tmp_path / "second", ("valley ", "=Town"))
    assert run(f"season={tmp_path}")
    teams, players = tables(tmp_path)
    assert teams[["matches", "goals", "goals_against", "shots"]].T.to_dict("list") == {
        "'=Town": [1, 0, 2, 1],
        "Harbour": [1, 2, 0, 2],
        "Valley": [2, 2, 2, 3],
    }
    assert teams.pass_accuracy["Harbour"] == pytest.approx(0.5) and players.goals.sum() == 2  # own goals are no one's


def test_players_are_matched_by_name_or_else_by_number(tmp_path):
    small(tmp_path / "a")
    small(
        tmp_path / "b", people=PEOPLE | {2: ("player", 0, (-20, 10), 7, None), 5: ("player", 1, (9, 9), 19, "OKAFOR")}
    )
    small(tmp_path / "c", people=PEOPLE | {3: ("player", 0, (-5, -10), 8, None)})
    run(f"season={tmp_path}", f"out={tmp_path / 'out'}")
    _, players = tables(tmp_path / "out")
    assert players[["team", "shirt", "matches", "goals", "time_in_view_s"]].values.tolist() == [
        ["Harbour", 1, 3, 0, 27],
        ["Harbour", 7, 3, 3, 27],
        ["Harbour", 8, 1, 0, 9],
        ["Valley", 1, 3, 0, 27],
        ["Valley", 9, 3, 0, 27],
    ]


def test_a_number_that_two_names_wore_is_given_to_neither(tmp_path):
    for folder, name in (("a", "Berg"), ("b", "Costa"), ("c", None)):
        small(tmp_path / folder, people=PEOPLE | {2: ("player", 0, (-20, 10), 7, name)})
    run(f"season={tmp_path}")
    assert tables(tmp_path)[1].query("shirt == 7").matches.tolist() == [1, 1, 1]


@pytest.mark.slow
def test_a_goal_that_only_the_score_graphic_told_counts_everywhere(page, tmp_path):
    """It has no place and no scorer, and stands in a replay."""
    told = {"at": (None, None, None), "start": 132, "team": 1, "confidence": 0.9}
    rows = [event(132, "shot", completed=True, outcome="goal", **told), event(132, "goal", **told)]
    folder = write_small_match(tmp_path / "run", events=rows)
    run(f"season={tmp_path}")
    assert tables(tmp_path)[0].goals.to_dict() == {"Harbour": 0, "Valley": 1}
    run(f"run={folder}", "export=spadl,cdf,report,sportscode")
    (action,) = pd.read_csv(folder / "exports/spadl/actions.csv").itertuples()
    assert (action.type_name, action.result_name, action.team_id, action.end_x) == ("shot", "success", "away", 0)
    assert '"is_successful":true' in (folder / "exports/cdf/events.jsonl").read_text()
    page.goto((with_page(folder) / "report.html").as_uri())
    assert "0 – 1" in page.inner_text("#score")
    page.click("#tab-events")
    page.locator("#events tr").last.click()
    page.select_option("#mend-track", "5")
    assert "0 – 1" in page.inner_text("#score") and page.inner_text("#events").count("Okafor") == 2


def test_halves_with_one_id_are_one_match(tmp_path):
    small(tmp_path / "first", id="derby"), small(tmp_path / "second", id="derby")
    run(f"season={tmp_path}")
    assert tables(tmp_path)[0].loc["Harbour", ["matches", "goals"]].tolist() == [1, 4]


@pytest.mark.slow
def test_corrections_count_and_the_page_names_what_does_not(page, tmp_path):
    folder = small(tmp_path / "St Mary's #1", ("<b>Harbour", "Valley"))
    shutil.copytree(folder, tmp_path / "copy")
    correct(folder, "action: add_event, type: goal, frame: 250, track: 5")
    shutil.copytree(RELEASED_RUN, tmp_path / "unnamed")
    (tmp_path / "half done/.unfinished").mkdir(parents=True)
    with_page(folder)
    run(f"season={tmp_path}")
    assert tables(tmp_path)[0].goals.to_dict() == {"<b>Harbour": 2, "Valley": 1}
    page.goto((tmp_path / "season.html").as_uri())
    named = page.inner_text(".failed")
    assert all(why in named for why in ("copy: It shows the same", "unnamed: Its teams have no", "not a finished run"))
    page.get_by_role("link", name="<b>Harbour 2 – 1 Valley").click()
    assert "2 – 1" in page.inner_text("#score")


def test_no_file_of_anyone_else_is_replaced(tmp_path):
    folder = small(tmp_path / "a")
    (tmp_path / "players.csv").write_text("team,name,shirt\n")
    with pytest.raises(OutputError, match="players.csv was not written by a season"):
        run(f"season={tmp_path}")
    with pytest.raises(ConfigError, match="is a run"):
        run(f"season={folder}")
    (tmp_path / "players.csv").unlink()
    assert run(f"season={tmp_path}") and run(f"season={tmp_path}")


def test_a_folder_without_a_run_that_counts_is_refused(tmp_path):
    with pytest.raises(InputError, match="There is no run below"):
        run(f"season={tmp_path}")
    shutil.copytree(RELEASED_RUN, tmp_path / "unnamed")
    with pytest.raises(InputError, match="unnamed: Its teams have no names"):
        run(f"season={tmp_path}")
