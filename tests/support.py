"""Helpers that several test modules share."""

import importlib.util
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from calibration.pose import look_at, to_camera
from filter import Observation
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs import run_job
from pipeline.options.loading import load_config
from pipeline.scoring.demo.script import TEAMS
from pipeline.video.encoder import ffmpeg_program
from tests.passing_drill import follow_play, simulate

PROJECT = Path(__file__).parents[1]
RELEASED_RUN = PROJECT / "tests/release/run"  # six seconds of the demo: tables without the wait for pixels
TABLES = ["camera.csv", "players.csv", "ball_candidates.csv", "ball.csv", "events.csv", "summary.csv"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(PROJECT)}
needs_training = pytest.mark.skipif(importlib.util.find_spec("mmdet") is None, reason="needs the train extra")


def main_camera(target=(0, 0, 0), focal=1.5, size=(1280, 720), position=(0, -62, 17)):
    return to_camera(look_at(np.array(position, float), np.array(target, float), focal), *size)


def ffmpeg(*arguments):
    subprocess.run([ffmpeg_program(), "-v", "error", "-y", *map(str, arguments)], check=True)


def run(*words):
    """The job in this process. Returns whether it succeeded."""
    return run_job(load_config("runtime.threads=1", *map(str, words)), Reporter(quiet=True)).succeeded


def command(*words, module="pipeline"):
    return [sys.executable, "-m", module, *map(str, words)]


def cli(*words, module="pipeline", **options):
    return subprocess.run(command(*words, module=module), capture_output=True, text=True, env=ENVIRONMENT, **options)


def wait_until(condition, limit_s=240):
    deadline = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def assert_same_tables(first, second):
    for name in TABLES:
        assert (first / name).read_bytes() == (second / name).read_bytes(), name


def simulated_observations(seconds=16, fps=25, seed=0, detected=0.75):
    """The passing drill through a noisy detector: observations, true ball positions, and the match."""
    match, rng, times = simulate(seconds, seed), np.random.default_rng(seed), np.arange(seconds * fps) / fps
    observations, balls = [], match.ball[[match.tick(t) for t in times]]
    hidden = np.random.default_rng(seed).random(seconds * 5 + 1) > detected
    for frame, camera in enumerate(follow_play(match, times, (1920, 1080))):
        size = 0.22 * camera.fx / camera.depth(balls[frame]) * rng.normal(1, 0.1)
        candidates = [[*(camera.project(balls[frame]) + rng.normal(0, 1, 2)), size, 0.7]]
        candidates = [] if hidden[int(times[frame] * 5)] else candidates
        candidates += [[*rng.uniform(0, [1920, 1080]), 8, 0.3]] * (rng.random() < 0.3)
        people = match.people[match.tick(times[frame]), :22] + rng.normal(0, 0.1, (22, 2))
        teams = {k + 1: team for k, team in enumerate(TEAMS[:22])}
        players = np.c_[np.arange(1, 23), people]
        observations.append(
            Observation(frame, times[frame], camera, np.reshape(candidates, (-1, 4)), players, 0, teams)
        )
    return observations, balls, match
