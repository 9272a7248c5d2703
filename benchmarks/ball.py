"""python -m benchmarks.ball DIR: the filters and baselines on cases with truth, such as ball3d/test. One core."""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from benchmarks.support.ball_baselines import dropped_on_grass, parabolas
from benchmarks.support.tables import print_table
from filter import BallFilter, FilterConfig, Observation
from pipeline.scoring.accuracy import XYZ, Trajectory, score
from pipeline.scoring.fitting import Case, read_cases

TURN_NOISE, ZOOM_NOISE = np.radians(0.015), 0.002  # what the cases' cameras already have
DRIFT_MEMORY = 0.98  # per frame
Method = Callable[[list[Observation]], Trajectory]


def beam(config: FilterConfig) -> Method:
    return lambda observations: Trajectory.of_results(BallFilter(config).run(observations))


def measure(method: Method, cases: list[Case]) -> dict[str, float | None]:
    method(cases[0][0][:100])
    started = time.process_time()
    pairs = [(method(observations), truth) for observations, truth in cases]
    fps = sum(len(observations) for observations, _ in cases) / (time.process_time() - started)
    return {name: value for name, value in score(pairs).items() if name not in ("frames", "air_acc@1")} | {"fps": fps}


def thinned(case: Case, share: float) -> Case:
    """Remove sightings of the ball, in bursts of five frames, until it is detected in `share` of the scored frames."""
    observations, truth = case
    balls = truth.ball.reindex([seen.frame for seen in observations])
    hits = [
        np.linalg.norm(seen.candidates[:, :2] - seen.camera.project(ball), axis=1) < seen.camera.width / 250
        if seen.camera
        else np.zeros(len(seen.candidates), bool)
        for seen, ball in zip(observations, balls[XYZ].to_numpy(), strict=True)
    ]
    detected = np.mean([hit.any() for hit, scored in zip(hits, balls.scored, strict=True) if scored])
    kept = np.random.default_rng(0).random(len(hits) // 5 + 1).repeat(5) < share / detected
    return [
        replace(s, candidates=s.candidates[~hit | keep]) for s, hit, keep in zip(observations, hits, kept, strict=False)
    ], truth


def shaken(case: Case, times: float) -> Case:
    """Add drifting errors of pan, tilt and zoom until they are `times` as large."""
    observations, truth = case
    white = np.random.default_rng(0).standard_normal((len(observations), 3))
    drift = lfilter([np.sqrt((1 - DRIFT_MEMORY**2) * (times**2 - 1))], [1, -DRIFT_MEMORY], white, axis=0)
    changed = []
    for seen, (tilt, pan, zoom) in zip(observations, drift * [TURN_NOISE, TURN_NOISE, ZOOM_NOISE], strict=True):
        if camera := seen.camera:
            turn = Rotation.from_rotvec([tilt, pan, 0])
            pose = {
                "rvec": tuple((turn * Rotation.from_rotvec(camera.rvec)).as_rotvec()),
                "tvec": tuple(turn.apply(camera.tvec)),
            }
            camera = replace(camera, fx=camera.fx * (1 + zoom), fy=camera.fy * (1 + zoom), **pose)
        changed.append(replace(seen, camera=camera))
    return changed, truth


def cluttered(case: Case, extra: int) -> Case:
    rng = np.random.default_rng(0)
    size = next((seen.camera.width, seen.camera.height) for seen in case[0] if seen.camera)
    false = rng.uniform([0, 0, 20, 0.1], [*size, 50, 0.4], (len(case[0]), extra, 4))
    return [
        replace(seen, candidates=np.r_[seen.candidates, more]) for seen, more in zip(case[0], false, strict=True)
    ], case[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    cases, default = read_cases(parser.parse_args().folder), beam(FilterConfig())
    rows = {f"default, L = {n}": measure(beam(FilterConfig(latency=n)), cases) for n in (1, 10, 25, 50)}
    rows |= {f"paper, L = {n}": measure(beam(FilterConfig.published(n)), cases) for n in (1, 10, 25, 50)}
    rows |= {
        "dropped on the grass": measure(dropped_on_grass, cases),
        "a parabola per flight": measure(parabolas, cases),
    }
    rows |= {
        f"default, {share:.0%} detected": measure(default, [thinned(c, share) for c in cases]) for share in (0.5, 0.35)
    }
    rows["default, 3× camera noise"] = measure(default, [shaken(case, 3) for case in cases])
    rows |= {
        f"default, {n} more false candidates": measure(default, [cluttered(c, n) for c in cases]) for n in (10, 20)
    }
    print_table("Method", rows)


if __name__ == "__main__":
    main()
