"""Fits the ball filter's parameters to cases with truth."""

import itertools
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import yaml

from calibration.pitch import Pitch
from common.errors import ConfigError, InputError
from filter import BallFilter, FilterConfig, Observation
from filter.estimation import estimate_paper
from filter.types import BALL_RADIUS
from pipeline.scoring.accuracy import XYZ, Trajectory, score
from pipeline.store.observations import read_observations
from pipeline.tables.reading import find_table

# What the search raises: accuracy at each distance, with less weight for flights and kicks.
WEIGHTS = {"acc@0.5": 1, "acc@1": 1, "acc@2": 1, "acc@4": 1, "air_acc@2": 0.5, "kick_f1": 0.3}
SMALLEST_GAIN = 0.004  # below this a gain is noise, and the value stays
# Physics and definitions: tracking data is too coarse to improve on them.
FIXED = {"drag", "restitution", "bounce_grip", "ray_step", "max_speed", "sigma_gain", "sigma_floor", "neutral_score"}


class Case(NamedTuple):
    observations: list[Observation]
    truth: Trajectory


def read_cases(folder: Path) -> list[Case]:
    folders = [path for path in (folder, *sorted(folder.glob("*"))) if find_table(path, "truth_ball")]
    if not folders:
        raise InputError(f"No truth_ball table is in {folder} or its subfolders: name a folder of cases with truth.")
    return [Case(list(read_observations(path)), Trajectory.read(path, "truth_")) for path in folders]


def measure(config: FilterConfig, cases: list[Case]) -> dict[str, float | None]:
    return score((Trajectory.of_results(BallFilter(config).run(seen)), truth) for seen, truth in cases)


def estimated(cases: list[Case]) -> FilterConfig:
    matches = []
    for observations, truth in cases:
        ball = truth.ball.reindex([seen.frame for seen in observations])[XYZ].to_numpy()
        matches.append((observations, ball, ~Pitch().contains(ball, BALL_RADIUS)))
    return replace(FilterConfig.published(), paper=estimate_paper(matches))


def search(config: FilterConfig, cases: list[Case], names: list[str], factors: list[float], out: Path) -> FilterConfig:
    """Multiply or divide one parameter at a time by each factor while that helps. `out` always holds the best yet."""
    best = _Trial.of(config, cases)
    best.save(out, "start")
    for factor, name in itertools.product(factors, names):
        for step in (factor, 1 / factor):
            start = best
            while (candidate := _scaled(best.config, name, step)) is not None:
                if (trial := _Trial.of(candidate, cases)).merit < best.merit + SMALLEST_GAIN:
                    break
                best = trial
                best.save(out, f"{name}={parameters_of(candidate)[name]}")
            if best is not start:
                break
    return best.config


def parameters_of(config: FilterConfig) -> dict[str, float]:
    """Those of the model in use."""
    return asdict(getattr(config, config.model))


class _Trial(NamedTuple):
    config: FilterConfig
    figures: dict[str, float]

    @classmethod
    def of(cls, config: FilterConfig, cases: list[Case]) -> "_Trial":
        figures = measure(config, cases)
        return cls(config, {name: figures[name] or 0 for name in WEIGHTS})

    @property
    def merit(self) -> float:
        return sum(weight * self.figures[name] for name, weight in WEIGHTS.items())

    def save(self, out: Path, change: str) -> None:
        values = {name: _rounded(value) for name, value in parameters_of(self.config).items()}
        out.write_text(yaml.safe_dump({"filter": {self.config.model: values}}, sort_keys=False))
        print(f"{change}:", *(f"{name} {value:.3f}" for name, value in self.figures.items()), flush=True)


def _scaled(config: FilterConfig, name: str, factor: float) -> FilterConfig | None:
    """None if that leaves the parameter's range."""
    parameters = getattr(config, config.model)
    try:
        scaled = replace(parameters, **{name: _rounded(getattr(parameters, name) * factor)})
        return replace(config, **{config.model: scaled})
    except ConfigError:
        return None


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
