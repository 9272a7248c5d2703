"""Films the generated match and writes its truth."""

import contextlib
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from calibration.render import BOARD_HEIGHT, STAND_RESOLUTION, Stadium
from common.arrays import Array, Image
from filter.types import BALL_RADIUS, Observation
from pipeline.config import DemoConfig
from pipeline.diagnostics.progress import Reporter
from pipeline.scoring.demo.match import Match, follow_play, simulate
from pipeline.scoring.demo.script import ROLES, TEAMS, TICK_S
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter
from pipeline.video.encoder import Encoder
from synthetic.figures import Kit, ball_sprite, paste, person_sprite
from tracking_players.tracking.ground import PERSON_HEIGHT

VIDEO = "demo.mp4"
TRUTH = {
    "truth_ball.csv": {**layouts.TRUTH_BALL, "in_play": 0},
    "truth_events.csv": layouts.TRUTH_EVENTS,
    "truth_players.csv": layouts.TRUTH_PLAYERS,
    "truth_camera.csv": layouts.CAMERA,
}
FILES = (VIDEO, *TRUTH)
STADIUM_SEED = 5
CRF = 17  # nearly lossless, so that the small ball survives
BALL_SHADOW, PERSON_SHADOW = 0.15, 0.45  # radii in metres
BOARD_SPEED = 25 / STAND_RESOLUTION  # m/s: a pixel of their texture in a frame of the default video
LENS_BLUR = 0.55  # pixels
STRIDE_RATE = 9  # radians of the gait a second
FULL_STRIDE_SPEED = 4  # m/s
TURNING_SPEED = 0.8  # m/s at which someone who runs along the pitch is half turned that way
KITS = {
    ("player", 0): Kit((130, 45, 25), (60, 30, 20), (130, 45, 25)),
    ("player", 1): Kit((238, 238, 238), (232, 232, 232), (50, 40, 210)),
    ("goalkeeper", 0): Kit((30, 140, 250), (30, 140, 250), (30, 140, 250)),
    ("goalkeeper", 1): Kit((190, 60, 200), (190, 60, 200), (190, 60, 200)),
    ("referee", None): Kit((40, 230, 240), (25, 25, 25), (25, 25, 25)),
}


def _shade(image: Image, centre: tuple[float, float], radius: float) -> None:
    sprite = np.zeros((int(radius) + 4, int(2 * radius) + 4, 4), np.float32)
    middle = sprite.shape[1] // 2, len(sprite) // 2
    cv2.ellipse(sprite, middle, (max(int(radius), 1), int(radius * 0.3)), 0, 0, 360, (0, 0, 0, 60), -1)
    paste(image, cv2.blur(sprite, (3, 3)), centre[0] - middle[0], centre[1] - middle[1])


def _with_boards_at(stadium: Stadium, time_s: float) -> Stadium:
    """The advertisements along the pitch scroll, as LED boards do."""
    stand, boards = stadium.stand.copy(), slice(-round(BOARD_HEIGHT * STAND_RESOLUTION), None)
    stand[boards] = np.roll(stand[boards], -round(time_s * BOARD_SPEED * STAND_RESOLUTION), axis=1)
    return replace(stadium, stand=stand)


def draw_frame(stadium: Stadium, match: Match, camera: Camera, time_s: float) -> Image:
    image, tick = _with_boards_at(stadium, time_s).draw(camera), match.tick(time_s)
    ball, velocities = match.ball[tick], (match.people[tick + 1] - match.people[tick]) / TICK_S
    feet = np.c_[np.r_[match.people[tick], [ball[:2]]], np.zeros(len(ROLES) + 1)]
    pixels, depths = camera.project(feet), camera.depth(feet)
    for k in np.argsort(-depths):
        if not camera.in_view(pixels[k], camera.height / 3):
            continue
        (u, v), scale = pixels[k], camera.fx / depths[k]
        _shade(image, (u, v), scale * (BALL_SHADOW if k == len(ROLES) else PERSON_SHADOW))
        if k == len(ROLES):
            sprite = ball_sprite(2 * BALL_RADIUS * scale, (250, 250, 250), np.random.default_rng(tick))
            paste(image, sprite, *(camera.project(ball) - len(sprite) / 2))
        else:
            speed = float(np.linalg.norm(velocities[k]))
            phase, stride = STRIDE_RATE * time_s + k, min(speed / FULL_STRIDE_SPEED, 1)
            pose = phase, stride, velocities[k, 0] / (speed + TURNING_SPEED)
            sprite = person_sprite(PERSON_HEIGHT * scale, KITS[ROLES[k], TEAMS[k]], *pose)
            paste(image, sprite, u - len(sprite) / 2, v - len(sprite))
    return cv2.GaussianBlur(image, (3, 3), LENS_BLUR)


def write_demo(config: DemoConfig, folder: Path, reporter: Reporter) -> None:
    """Write FILES in `folder`."""
    match, times = simulate(config.seconds, config.seed), np.arange(round(config.seconds * config.fps)) / config.fps
    cameras = follow_play(match, times, config.size)
    stadium = Stadium.random(np.random.default_rng(STADIUM_SEED), Pitch())
    with Encoder(folder / VIDEO, config.size, config.fps, CRF) as encoder:
        for time_s, camera in reporter.track(zip(times, cameras, strict=True), "Filming", len(cameras)):
            encoder.write(draw_frame(stadium, match, camera, time_s), time_s)
    _write_truth(match, times, cameras, config, folder)


def _write_truth(match: Match, times: Array, cameras: list[Camera], config: DemoConfig, folder: Path) -> None:
    with contextlib.ExitStack() as stack:
        ball, events, people, views = (stack.enter_context(TableWriter(folder / n, TRUTH[n])) for n in TRUTH)
        for frame, (time_s, camera) in enumerate(zip(times, cameras, strict=True)):
            tick = match.tick(time_s)
            on_pitch = bool(Pitch().contains(match.ball[tick], BALL_RADIUS))
            ball.write(frame, time_s, *match.ball[tick], on_pitch, match.is_in_play(time_s))
            waists = np.c_[match.people[tick], np.full(len(ROLES), PERSON_HEIGHT / 2)]
            in_view = camera.in_view(camera.project(waists))
            people.write_all(
                (frame, k + 1, ROLES[k], TEAMS[k], *match.people[tick, k], bool(in_view[k])) for k in range(len(ROLES))
            )
            views.write(*rows.camera_row(Observation(frame, time_s, camera), config.size))
        events.write_all((round(time_s * config.fps), kind) for time_s, kind in match.events if time_s < times[-1])
