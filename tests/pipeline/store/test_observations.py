import pandas as pd
import pytest

from pipeline.store.observations import numbered_teams


@pytest.mark.parametrize(
    ("cells", "teams"),
    [
        (["1.0", "0.0", None], [1, 0, None]),
        (["1,00", "0,00"], [1, 0]),
        (["1.000000000000000000e+00", "0.000000000000000000e+00"], [1, 0]),
        (["True", "False"], [1, 0]),
        (["-1", "nan", "<NA>", "1", "0"], [None, None, None, 1, 0]),
        (["away", "home", "away"], [0, 1, 0]),
        (["guests", "0"], [1, 0]),
    ],
)
def test_teams_keep_their_numbers_however_they_were_saved(tmp_path, cells, teams):
    table = pd.DataFrame({"frame": 0, "track_id": range(len(cells)), "team": cells})
    [numbered] = numbered_teams(tmp_path, iter([table]))
    assert [None if pd.isna(team) else team for team in numbered.team] == teams
