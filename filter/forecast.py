"""Forecasts a rolling ball from plain 2D positions, to hide a vision system's delay. It needs no camera."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from common.arrays import Array
from common.errors import InputError
from common.options import require_between
from filter.flight import roll
from filter.types import SHORTEST_STEP_S

PLACE, MOTION = slice(0, 2), slice(2, 4)  # of the state: x, y and vx, vy
FIRST_SPEED_SPREAD = 10.0  # m/s; one position says nothing of the velocity
JUMP = 16.0  # squared standard deviations; a larger residual is a kick or a rebound, and resets the velocity
JUMP_VELOCITY_SHARE = 0.5  # of such a residual, which may have built up over two steps, that the last step caused


@dataclass(frozen=True)
class ForecastPreset:
    """Metres and seconds."""

    cycle_s: float = 0.04
    delay_s: float = 0.12
    friction: float = 0.7  # m/s²
    position_noise: float = 0.05
    player_radius: float = 0.3  # R
    ball_radius: float = 0.11  # r
    crowding: float = 4.0  # k
    velocity_noise: float = 0.5  # σ, m/s in a cycle

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require_between(name, value, 1e-9 if name in ("cycle_s", "position_noise") else 0, 1e6)


FOOTBALL = ForecastPreset()
ROBOT_SOCCER = ForecastPreset(
    friction=0.23, position_noise=0.025, player_radius=0.075, ball_radius=0.02, crowding=10.0, velocity_noise=0.1
)
PRESETS = {"football": FOOTBALL, "robot_soccer": ROBOT_SOCCER}


class RollingForecaster:
    """An extended Kalman filter on (x, y, vx, vy) with constant friction against the motion."""

    def __init__(self, preset: ForecastPreset = FOOTBALL) -> None:
        self.preset = preset
        self.state: Array | None = None
        self._covariance = np.zeros((4, 4))

    def velocity_noise(self, nearest: float) -> float:
        """max(k·(R + r)/d, 1)·σ: the nearer a player, the likelier a touch. No one is nearer than touching."""
        contact = self.preset.player_radius + self.preset.ball_radius
        return max(self.preset.crowding * contact / max(nearest, contact, 1e-9), 1.0) * self.preset.velocity_noise

    def update(
        self, position: tuple[float, float] | None, step_s: float | None = None, nearest: float = math.inf
    ) -> None:
        """Advance by `step_s`, one cycle by default, and take a measurement, or None if the ball was not seen."""
        preset = self.preset
        if self.state is None:
            if position is not None:
                self.state = np.array([*position, 0.0, 0.0])
                self._covariance = np.diag(np.repeat([preset.position_noise, FIRST_SPEED_SPREAD], 2) ** 2)
            return
        step_s = preset.cycle_s if step_s is None else step_s
        self.state = self._predict(self.state, step_s, nearest)
        if position is not None:
            self.state = self._correct(self.state, position, step_s)

    def _predict(self, state: Array, step_s: float, nearest: float) -> Array:
        jacobian = self._jacobian(state, step_s)
        push = np.kron([[step_s / 2], [1]], np.eye(2))  # what a change of velocity within the step does to the state
        noise = self.velocity_noise(nearest) ** 2 * step_s / self.preset.cycle_s
        self._covariance = jacobian @ self._covariance @ jacobian.T + noise * push @ push.T
        return roll(state, step_s, self.preset.friction)

    def _correct(self, state: Array, position: tuple[float, float], step_s: float) -> Array:
        residual, noise = position - state[PLACE], self.preset.position_noise**2 * np.eye(2)
        if residual @ np.linalg.solve(self._covariance[PLACE, PLACE] + noise, residual) > JUMP:
            kick = np.kron([[1], [JUMP_VELOCITY_SHARE / max(step_s, SHORTEST_STEP_S)]], residual[:, None])
            self._covariance += kick @ kick.T
        gain = np.linalg.solve(self._covariance[PLACE, PLACE] + noise, self._covariance[PLACE]).T
        covariance = self._covariance - gain @ self._covariance[PLACE]
        self._covariance = (covariance + covariance.T) / 2
        return state + gain @ residual

    def forecast(self, ahead_s: float | None = None) -> Array | None:
        """(x, y, vx, vy) after `ahead_s`, the preset's delay by default; None before the first position."""
        ahead_s = self.preset.delay_s if ahead_s is None else ahead_s
        return None if self.state is None else roll(self.state, float(ahead_s), self.preset.friction)

    def _jacobian(self, state: Array, step_s: float) -> Array:
        """Friction takes from a change of velocity only across the direction of travel."""
        velocity, jacobian = state[MOTION], np.eye(4)
        speed = float(np.hypot(*velocity))
        lost = min(self.preset.friction * step_s / speed, 1.0) if speed > 0 else 0.0
        across = np.eye(2) - np.outer(velocity, velocity) / max(speed**2, 1e-18)
        jacobian[PLACE, MOTION] = step_s * (np.eye(2) - lost / 2 * across)
        jacobian[MOTION, MOTION] = np.eye(2) - lost * across
        return jacobian


def forecast_table(table: pd.DataFrame, preset: ForecastPreset = FOOTBALL, frames: int | None = None) -> pd.DataFrame:
    """Add forecast_x, forecast_y, forecast_vx and forecast_vy to a table of x and y, which may be empty where unseen.

    Optional columns: `time_s` or `frame`, else rows are one cycle apart; and `nearest`, the distance to the nearest
    player. The forecast is `frames` cycles ahead, or the preset's delay.
    """
    if not {"x", "y"} <= set(table):
        raise InputError("The table needs the columns x and y, in metres.")
    cycles = table["frame"] if "frame" in table else np.arange(len(table))
    times = np.asarray(table["time_s"] if "time_s" in table else cycles * preset.cycle_s, float)
    if not np.isfinite(times).all():
        raise InputError("A row has no time_s or frame: fill it in, or remove that column.")
    nearest = np.nan_to_num(np.asarray(table.get("nearest", np.full(len(table), np.inf)), float), nan=np.inf)
    positions, order = table[["x", "y"]].to_numpy(float), np.argsort(times, kind="stable")
    forecaster, ahead = RollingForecaster(preset), np.full((len(table), 4), np.nan)
    for row, step_s in zip(order, np.diff(times[order], prepend=0), strict=True):
        x, y = positions[row]
        forecaster.update((x, y) if np.isfinite(x + y) else None, step_s, nearest[row])
        if (state := forecaster.forecast(None if frames is None else frames * preset.cycle_s)) is not None:
            ahead[row] = state
    return table.assign(
        **{f"forecast_{name}": column for name, column in zip(("x", "y", "vx", "vy"), ahead.T, strict=True)}
    )
