import pytest

from pipeline import api
from tests.support import RELEASED_RUN, run


def test_time_without_a_position_is_not_in_view(tmp_path):
    released, seen = api.open_run(RELEASED_RUN), tmp_path / "seen"
    seen.mkdir()
    players = released.players.copy()
    track = players.dropna(subset="speed").track_id.mode()[0]
    players.loc[(players.track_id == track) & (players.frame >= 50), ["x", "y", "speed"]] = None
    for name, table in (
        ("camera", released.camera),
        ("ball_candidates", released.ball_candidates),
        ("players", players),
    ):
        table.to_csv(seen / f"{name}.csv", index=False)
    run(f"observations={seen}", f"out={tmp_path / 'run'}")
    row = api.open_run(tmp_path / "run").summary.set_index("track_id").loc[track]
    assert row.time_in_view_s == pytest.approx(2, abs=0.05)
    assert row.distance_in_view_m == pytest.approx(row.mean_speed * row.time_in_view_s, rel=0.05)
