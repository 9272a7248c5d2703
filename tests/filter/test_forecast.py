import io

import numpy as np
import pandas as pd
import pytest

from benchmarks.forecast import least_squares, robot_soccer
from filter.flight import roll
from filter.forecast import ROBOT_SOCCER, RollingForecaster, forecast_table
from tests.support import cli


def test_friction_stops_the_ball_and_never_reverses_it():
    assert roll(np.array([0.0, 0, 0.6, 0.8]), 1.0, 0.23) == pytest.approx([0.531, 0.708, 0.462, 0.616])
    assert roll(np.array([0.0, 0, 1, 0]), 60.0, 0.25) == pytest.approx([2, 0, 0, 0])


def test_velocity_noise_grows_near_a_robot():
    noise = RollingForecaster(ROBOT_SOCCER).velocity_noise
    assert [noise(d) for d in (np.inf, 0.95, 0.19, 0)] == pytest.approx([0.1, 0.1, 0.5, 1.0])


def test_it_beats_least_squares_on_robot_soccer():
    rng = np.random.default_rng(1)
    path, nearest, _ = robot_soccer(1500, rng)
    measured = path + rng.normal(0, 0.025, path.shape)
    table = forecast_table(pd.DataFrame({"x": measured[:, 0], "y": measured[:, 1], "nearest": nearest}), ROBOT_SOCCER)
    ours, simple = table[["forecast_x", "forecast_y"]].to_numpy(), least_squares(measured)
    assert np.linalg.norm(ours[:-3] - path[3:], axis=1).mean() < np.linalg.norm(simple[:-3] - path[3:], axis=1).mean()


def test_the_command_reads_a_plain_table_with_gaps(tmp_path):
    times = np.arange(34) * 0.04
    x = 1.5 * times - 0.115 * times**2
    pd.DataFrame(
        {"x": np.where(np.arange(34) % 7 == 3, np.nan, x), "y": np.where(np.arange(34) % 7 == 3, np.nan, 1)}
    ).to_csv(tmp_path / "ball.csv", index=False)
    table = pd.read_csv(
        io.StringIO(cli(tmp_path / "ball.csv", "--preset", "robot_soccer", module="pipeline.forecast").stdout)
    )
    assert table.forecast_x[15:-3].to_numpy() == pytest.approx(x[18:], abs=0.003)
