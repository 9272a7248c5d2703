"""Checks a camera against the detected people: under a right camera, all are about 1.8 m tall."""

from typing import NamedTuple

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array

PERSON_HEIGHT = 1.8  # metres
FEWEST_PEOPLE = 6  # so that one who lies, or a spectator, does not decide
LEAST_FORESHORTENING = 0.5  # seen from above, a person's box is still this share of an upright one's
# Bounds on `Heights`. Running people are a little shorter than upright ones, and children much shorter.
USUAL_STATURES, USUAL_SLANT = (0.7, 1.3), 1.35
POSSIBLE_STATURES, POSSIBLE_SLANT = (0.5, 1.7), 1.9


class Heights(NamedTuple):
    stature: float  # people's boxes over the height that the camera gives a person at their feet
    slant: float  # the ratio of the nearer and the farther half's statures, the larger over the smaller

    @property
    def are_usual(self) -> bool:
        return min(USUAL_STATURES) < self.stature < max(USUAL_STATURES) and self.slant < USUAL_SLANT

    @property
    def are_possible(self) -> bool:
        return min(POSSIBLE_STATURES) < self.stature < max(POSSIBLE_STATURES) and self.slant < POSSIBLE_SLANT


def heights_seen(camera: Camera, boxes: Array, pitch: Pitch) -> Heights | None:
    """None if too few of the boxes (n, 4) stand on the pitch."""
    left, top, right, bottom = boxes.T
    feet = camera.to_ground(np.c_[(left + right) / 2, bottom])
    is_used = pitch.contains(feet) & (bottom < camera.height - 1) & (top > 1)
    if is_used.sum() < FEWEST_PEOPLE:
        return None
    feet, depths = feet[is_used], camera.depth(feet[is_used])
    upright = np.linalg.norm(camera.project(feet + [0, 0, PERSON_HEIGHT]) - camera.project(feet), axis=1)
    expected = np.fmax(upright, LEAST_FORESHORTENING * camera.fy * PERSON_HEIGHT / depths)
    statures = ((bottom - top)[is_used] / expected)[depths.argsort()]
    nearer, farther = (float(np.median(half)) for half in np.array_split(statures, 2))
    return Heights(float(np.median(statures)), max(nearer / farther, farther / nearer))
