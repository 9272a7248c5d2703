import pytest

from pipeline.store.observations import read_observations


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
    (tmp_path / "camera.csv").write_text("frame,time_s,width,height,fx,fy,cx,cy,rx,ry,rz,tx,ty,tz\n0,0" + "," * 12)
    (tmp_path / "ball_candidates.csv").write_text("frame,u,v\n")
    rows = "".join(f'0,{track},0,0,"{cell or ""}"\n' for track, cell in enumerate(cells))
    (tmp_path / "players.csv").write_text("frame,track_id,x,y,team\n" + rows)
    [seen] = read_observations(tmp_path)
    assert [seen.teams.get(track) for track in range(len(cells))] == teams
