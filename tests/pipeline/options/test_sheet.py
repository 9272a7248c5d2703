import pytest

from common.errors import InputError
from pipeline.config import MatchConfig
from pipeline.options.sheet import read_sheet


def entries(folder, text):
    (folder / "sheet.csv").write_text(text, encoding="utf-8")
    return read_sheet(MatchConfig(["Lyon", "Saint-Étienne"], sheet=str(folder / "sheet.csv")))


@pytest.mark.parametrize(
    "text",
    [
        "team,shirt,name\nSaint-Étienne,7,Ada Berg",
        "Team,Shirt,Player\nSaint-E\u0301tienne,7,Ada Berg",
        "Club;No.;Player name;Position\nsaint-étienne;7;Ada Berg;GK",
        "Team,#,Player,Name\n1,7,4711,Ada Berg",
        "Team,Number,First name,Last name\n1,7,Ada,Berg",
        "Team,Number,First name,Full name\n1,7,Ada,Ada Berg",
    ],
)
def test_headings_as_people_write_them(tmp_path, text):
    [entry] = entries(tmp_path, text)
    assert (entry.team, entry.shirt, entry.name) == (1, 7, "Ada Berg")


def test_names_under_an_unknown_heading_are_not_lost_in_silence(tmp_path):
    with pytest.raises(InputError, match="rename spieler to name"):
        entries(tmp_path, "Team,Shirt,Spieler\n0,7,Ada Berg")
    assert entries(tmp_path, "Team,Shirt,Position,\n0,7,GK,")[0].name is None
