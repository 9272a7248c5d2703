"""python -m pipeline.fit DIR: fit the ball filter's parameters to the cases in DIR, which need truth tables.

The published filter's start from counts and variances in the truth. A coordinate search then raises the accuracy.
The result is a YAML file for `python -m pipeline config=FILE`.
"""

import argparse
from dataclasses import asdict, replace
from pathlib import Path

import yaml

from calibration.pitch import Pitch
from common.commands import run_command
from common.errors import ConfigError, InputError
from filter import BallFilter, FilterConfig, Observation
from filter.estimation import estimate_paper
from filter.types import BALL_RADIUS
from pipeline.scoring.accuracy import XYZ, Trajectory, score
from pipeline.store.observations import read_observations
from pipeline.tables.reading import find_table

Case = tuple[list[Observation], Trajectory]
WEIGHTS = {"acc@0.5": 1, "acc@1": 1, "acc@2": 1, "acc@4": 1, "air_acc@2": 0.5, "kick_f1": 0.3}
SMALLEST_GAIN = 0.004  # below this a gain is noise, and the value stays
# Physics and definitions: tracking data is too coarse to improve on them.
FIXED = {"drag", "restitution", "bounce_grip", "ray_step", "max_speed", "sigma_gain", "sigma_floor", "neutral_score"}


def read_cases(folder: Path) -> list[Case]:
    folders = [path for path in (folder, *sorted(folder.glob("*"))) if find_table(path, "truth_ball")]
    if not folders:
        raise InputError(f"No truth_ball table is in {folder} or its subfolders: name a folder of cases with truth.")
    return [(list(read_observations(path)), Trajectory.read(path, "truth_")) for path in folders]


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

    def merit(candidate: FilterConfig) -> tuple[float, str]:
        figures = measure(candidate, cases)
        shown = " ".join(f"{name} {figures[name] or 0:.3f}" for name in WEIGHTS)
        return sum(weight * (figures[name] or 0) for name, weight in WEIGHTS.items()), shown

    def save(note: str) -> None:
        values = {name: float(f"{v:.3g}") for name, v in asdict(getattr(config, config.model)).items()}
        out.write_text(yaml.safe_dump({"filter": {config.model: values}}, sort_keys=False))
        print(note, flush=True)

    best, shown = merit(config)
    save(f"start: {shown}")
    for factor in factors:
        for name in names:
            for step in (factor, 1 / factor):
                start = best
                while True:
                    parameters = getattr(config, config.model)
                    value = float(f"{getattr(parameters, name) * step:.3g}")
                    try:
                        candidate = replace(config, **{config.model: replace(parameters, **{name: value})})
                    except ConfigError:
                        break
                    gain, shown = merit(candidate)
                    if gain < best + SMALLEST_GAIN:
                        break
                    config, best = candidate, gain
                    save(f"{name}={value}: {shown}")
                if best > start:
                    break
    return config


def main() -> None:
    parser = argparse.ArgumentParser("python -m pipeline.fit", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--filter", choices=["default", "paper"], default="default")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="parameters to search; all but physics if not given")
    parser.add_argument("--factors", nargs="*", type=float, default=[2.0, 1.4], help="one round of the search each")
    parser.add_argument("--out", type=Path, default=Path("fitted.yaml"))
    options = parser.parse_args()
    cases = read_cases(options.folder)
    config = estimated(cases) if options.filter == "paper" else FilterConfig()
    known = list(asdict(getattr(config, config.model)))
    if unknown := set(options.only or []) - set(known):
        raise ConfigError(f"There is no parameter {', '.join(sorted(unknown))}: choose from {', '.join(known)}.")
    search(config, cases, options.only or [name for name in known if name not in FIXED], options.factors, options.out)
    print(f"Wrote {options.out}.")


if __name__ == "__main__":
    run_command(main)
