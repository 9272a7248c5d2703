"""python -m benchmarks.simulated.shots: which simulated shots the ball filter calls goals. No pixels are involved.

A TV camera sees shots from 8 to 25 m, with drag, dip and swerve. The ball is detected in 80% of the frames, in half of
them once it is in the net, and never in the keeper's hands. There are two weak false candidates a frame, half of the
diving keepers go undetected, and a clip ends 0.3 to 1.5 s after the ball reaches the goal.
"""

import argparse

import numpy as np

from benchmarks.support.tables import print_table
from calibration.pitch import GOAL_HALF_WIDTH, Pitch
from calibration.pose import look_at, to_camera
from common.arrays import Array
from filter import BallFilter, FilterConfig, Observation
from filter.flight import fly
from filter.types import BALL_RADIUS, VELOCITY, VX, VY, VZ, X, Y, Z

OUTCOMES = ("goal", "wide", "over", "parried", "caught")
FPS, TICKS_PER_FRAME, RUN_UP_FRAMES = 25, 4, 20
TICK_S = 1 / FPS / TICKS_PER_FRAME
GOAL_LINE = Pitch().length / 2
KEEPER_X, NET_X, BOARDS_X = GOAL_LINE - 1.2, GOAL_LINE + 2, GOAL_LINE + 5
CAMERA_POSITION, FOCAL, SIZE = np.array([0.0, -60, 14]), 2.4, (1920, 1080)
DRAG, RESTITUTION, GRIP = 0.013, 0.6, 0.75


def _tick(state: Array, spin: Array) -> None:
    swerve, lift = spin * TICK_S
    if state[Z] > BALL_RADIUS:
        state[VELOCITY] += -swerve * state[VY], swerve * state[VX], lift
    fly(state, TICK_S, DRAG, RESTITUTION, GRIP if state[VZ] else 1.0)


def _aim(start: Array, target: Array, speed: float, spin: Array) -> Array:
    velocity = (target - start) / np.linalg.norm(target - start) * speed + [0, 0, 4]
    for _ in range(6):
        state, ticks = np.r_[start, velocity], 0
        while state[X] < GOAL_LINE and ticks * TICK_S < 3:
            _tick(state, spin)
            ticks += 1
        velocity[Y:] += (target - state[:VX])[Y:] / (ticks * TICK_S)
    return velocity


def flight(outcome: str, rng: np.random.Generator) -> Array:
    """The ball's position in each frame from the kick on."""
    angle, distance = rng.uniform(-0.8, 0.8), rng.uniform(8, 25)
    start = np.array([GOAL_LINE - distance * np.cos(angle), distance * np.sin(angle), BALL_RADIUS])
    aside = rng.choice([-1, 1]) * (rng.uniform(4.2, 8) if outcome == "wide" else rng.uniform(0, 3.3))
    target = np.array([GOAL_LINE, aside, rng.uniform(3, 4.5) if outcome == "over" else rng.uniform(0.3, 2.1)])
    spin = rng.normal(0, [0.12, 1.5])
    state = np.r_[start, _aim(start, target, rng.uniform(18, 31), spin)]
    path, left_s, stopped = [], rng.uniform(0.3, 1.5), False
    while left_s > 0 and len(path) * TICK_S < 5:
        _tick(state, spin)
        in_net = outcome == "goal" and state[X] > GOAL_LINE and (state[X] > NET_X or abs(state[Y]) > GOAL_HALF_WIDTH)
        saved = outcome in ("parried", "caught") and state[X] > KEEPER_X
        if not stopped and (in_net or saved or (state[X] > BOARDS_X and state[Z] < 1)):
            parry = [-rng.uniform(3, 9), rng.normal(0, 6), rng.uniform(0, 4)]
            state[VELOCITY], stopped = parry if outcome == "parried" else state[VELOCITY] * [-0.05, -0.05, 0], True
        left_s -= TICK_S * (stopped or state[X] > KEEPER_X)
        path.append(state[:VX].copy())
    return np.array(path[TICKS_PER_FRAME - 1 :: TICKS_PER_FRAME])


def simulate(outcome: str, seed: int) -> list[Observation]:
    rng = np.random.default_rng(seed)
    path = flight(outcome, rng)
    kick = np.r_[path[0, :Z] - (path[1, :Z] - path[0, :Z]), BALL_RADIUS]
    balls = np.r_[kick + np.outer(np.arange(-RUN_UP_FRAMES, 1) / FPS, [3, 0, 0]), path]
    arrival = int((balls[:, X] > KEEPER_X - 1).argmax())
    keeper_y = balls[arrival, Y] + rng.normal(0, 0.7) if outcome in ("parried", "caught") else rng.normal(0, 1.5)
    defenders = np.c_[rng.uniform(38, 48, 5), rng.uniform(-14, 14, 5)]
    camera_error, keeper_lost = rng.normal(0, 3, 2), rng.random() < 0.5
    observations = []
    for frame, ball in enumerate(balls):
        camera = to_camera(look_at(CAMERA_POSITION, (ball * [1, 1, 0] + [46, 0, 0]) / 2, FOCAL), *SIZE)
        people = np.r_[[balls[min(frame, RUN_UP_FRAMES), :Z] - [0.5, 0]], defenders, [[KEEPER_X, keeper_y]]]
        people = people[: -1 if keeper_lost and frame > arrival - 8 else None]
        held, in_net = outcome == "caught" and frame > arrival + 1, outcome == "goal" and ball[X] > GOAL_LINE
        pixel = camera.project(ball) + camera_error + rng.normal(0, 1.5, 2)
        detected = rng.random() < (0 if held else 0.5 if in_net else 0.8) and camera.in_view(pixel)
        pixels = np.r_[rng.uniform(0, SIZE, (2, 2)), [pixel]]
        candidates = np.c_[pixels, np.full(3, np.nan), np.r_[rng.uniform(0.1, 0.45, 2), 0.7]]
        players = np.c_[np.arange(len(people)), people + rng.normal(0, 0.15, people.shape)]
        observations.append(Observation(frame, frame / FPS, camera, candidates[: 2 + detected], players))
    return observations


def measure(outcome: str, shots: int, config: FilterConfig) -> dict[str, float | None]:
    """Shares of the shots."""
    called = []
    for seed in range(shots):
        events = [event for result in BallFilter(config).run(simulate(outcome, seed)) for event in result.events]
        goal = any(event.type == "goal_line" and event.completed for event in events)
        called.append((any(event.type == "shot" for event in events), goal))
    return dict(zip(("called a shot", "called a goal"), np.mean(called, axis=0).tolist(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shots", type=int, default=50, help="of each outcome")
    shots, config = parser.parse_args().shots, FilterConfig(latency="offline")
    print_table("Outcome", {outcome: measure(outcome, shots, config) for outcome in OUTCOMES})


if __name__ == "__main__":
    main()
