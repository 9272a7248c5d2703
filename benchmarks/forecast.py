"""python -m benchmarks.forecast DIR: three-frame forecasts on real trajectories and on simulated robot soccer."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.tables import print_table
from common.arrays import Array
from filter.flight import roll
from filter.forecast import FOOTBALL, ROBOT_SOCCER, ForecastPreset, forecast_table
from pipeline.scoring.fitting import Case, read_cases
from tracking_players.tracking import kalman

AHEAD, WINDOW = 3, 6  # frames
AFTER_REBOUND = 8  # frames
ON_GRASS = 0.3
NOISES = (0.1, 0.3, 1, 3, 10)  # of the constant-velocity filter, which is given its best
# Positions, distances to the nearest player, and the frames of rebounds. NaN positions are not scored.
Track = tuple[Array, Array, Array]


def least_squares(measured: Array) -> Array:
    weights = np.array([AHEAD + WINDOW - 1, 1]) @ np.linalg.pinv(np.vander(np.arange(WINDOW), 2))
    return np.r_[measured[: WINDOW - 1], np.lib.stride_tricks.sliding_window_view(measured, WINDOW, axis=0) @ weights]


def constant_velocity(measured: Array, preset: ForecastPreset, noise: float) -> Array:
    mean, covariance, ahead = np.c_[measured[0], [0, 0]], np.tile(np.eye(2), (2, 1, 1)), []
    for position in measured:
        mean, covariance = kalman.update(
            *kalman.predict(mean, covariance, preset.cycle_s, noise), position, preset.position_noise**2
        )
        ahead.append(mean @ [1, AHEAD * preset.cycle_s])
    return np.array(ahead)


def robot_soccer(frames: int, rng: np.random.Generator) -> Track:
    """A ball in a 2.2 by 1.8 m field that rebounds from the walls and is hit by a robot that comes up to it."""
    state, path, nearest, rebounds, hit = np.zeros(4), [], [], [], 0
    next_hit = 10
    for frame in range(frames):
        if frame == next_hit:
            angle, hit, next_hit = rng.uniform(0, 2 * np.pi), frame, frame + rng.integers(25, 90)
            state[2:] = rng.uniform(0.4, 2) * np.array([np.cos(angle), np.sin(angle)])
        state = roll(state, ROBOT_SOCCER.cycle_s, ROBOT_SOCCER.friction)
        over = np.abs(state[:2]) > [1.1, 0.9]
        state[:2] = np.where(over, 2 * np.copysign([1.1, 0.9], state[:2]) - state[:2], state[:2])
        state[2:] *= np.where(over, -0.7, 1)
        rebounds += [frame] * bool(over.any() or frame == hit)
        path.append(state[:2].copy())
        nearest.append(0.095 + 0.04 * min(frame - hit, next_hit - frame))
    return np.array(path), np.array(nearest), np.array(rebounds)


def real_track(case: Case) -> tuple[Track, Array]:
    observations, truth = case
    ball = truth.ball.reindex([seen.frame for seen in observations]).ffill().bfill()
    path = ball[["x", "y"]].to_numpy()
    nearest = [
        np.linalg.norm(seen.players[:, 1:] - xy, axis=1).min(initial=np.inf)
        for seen, xy in zip(observations, path, strict=True)
    ]
    kicks = (
        truth.events.frame[truth.events.type == "kick"].to_numpy(int) if truth.events is not None else np.empty(0, int)
    )
    return (path, np.array(nearest), kicks), (ball.scored & (ball.z < ON_GRASS)).to_numpy(bool, copy=True)


def compare(title: str, track: Track, scored: Array, preset: ForecastPreset) -> None:
    path, nearest, rebounds = track
    measured = path + np.random.default_rng(0).normal(0, preset.position_noise, path.shape)
    scored = scored[:-AHEAD] & scored[AHEAD:]
    after = np.isin(np.arange(len(scored)), rebounds[:, None] + np.arange(1, AFTER_REBOUND + 1))

    def errors(forecast: Array) -> dict[str, float]:
        miss = 1000 * np.linalg.norm(forecast[:-AHEAD] - path[AHEAD:], axis=1)
        return {
            "all": miss[scored].mean(),
            "after rebounds": miss[scored & after].mean(),
            "elsewhere": miss[scored & ~after].mean(),
        }

    table = forecast_table(pd.DataFrame({"x": measured[:, 0], "y": measured[:, 1], "nearest": nearest}), preset, AHEAD)
    rows = {"no forecast": errors(measured), "least squares": errors(least_squares(measured))}
    rows["constant-velocity Kalman"] = min(
        (errors(constant_velocity(measured, preset, n)) for n in NOISES), key=lambda e: e["all"]
    )
    rows["extended Kalman with friction"] = errors(table[["forecast_x", "forecast_y"]].to_numpy())
    print_table(f"{title}: mean error, mm", rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    tracks, scored = zip(*map(real_track, read_cases(parser.parse_args().folder)), strict=True)
    starts = np.cumsum([0, *map(len, scored)])
    for flags in scored:  # the cases are joined end to end
        flags[:25] = False
    paths, nearest, kicks = zip(*tracks, strict=True)
    joined = (
        np.concatenate(paths),
        np.concatenate(nearest),
        np.concatenate([k + s for k, s in zip(kicks, starts, strict=False)]),
    )
    compare("Real trajectories, simulated noise", joined, np.concatenate(scored), FOOTBALL)
    compare(
        "Simulated robot soccer", robot_soccer(10_000, np.random.default_rng(0)), np.ones(10_000, bool), ROBOT_SOCCER
    )


if __name__ == "__main__":
    main()
