"""Ranks the ball candidates of a single image."""

from dataclasses import replace

import numpy as np

from calibration.camera import Camera
from calibration.pitch import PENALTY_SPOT, Pitch
from detector.detections import BallCandidates

MARK_WITHIN = 0.005  # image widths, about the camera's error
SPARE_BALL_BEYOND = 3.0  # metres outside the lines
UNLIKELY_PLACE = 0.6  # the share of its score that a candidate keeps there: a clear ball still beats a boot


def ranked_by_place(balls: BallCandidates, camera: Camera, pitch: Pitch) -> BallCandidates:
    """One image cannot show that a painted mark or a spare ball never moves, so their places count against them."""
    marks = camera.project(np.outer([-1, 0, 1], [pitch.length / 2 - PENALTY_SPOT, 0, 0]))
    on_mark = (balls.distances_to(marks) < MARK_WITHIN * camera.width).any(1)
    beyond = ~pitch.contains(camera.to_ground(balls.pixels), SPARE_BALL_BEYOND)
    return replace(balls, scores=balls.scores * np.where(on_mark | beyond, UNLIKELY_PLACE, 1)).best_first()
