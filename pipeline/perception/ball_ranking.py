"""Ranks a frame's ball candidates by all that the run has learnt: their appearance, and the guide's lookalikes."""

from dataclasses import dataclass

import numpy as np

from calibration.camera import Camera
from common.arrays import Array
from common.parallel import ParallelArrays
from common.picture import Picture
from detector.appearance import BallAppearance, describe, rescored
from detector.detections import BallCandidates
from filter.guide import BallGuide, farthest_places
from filter.types import BALL_RADIUS

OTHER_THING = 1.5  # ball diameters from the ball, beyond which a candidate is not a part of it or of its streak


@dataclass
class Ranked(ParallelArrays):
    """Best score first."""

    balls: BallCandidates
    is_lookalike: Array
    descriptors: Array
    margins: Array
    diameters: Array  # pixels, of a ball on the grass there

    @property
    def plausible(self) -> BallCandidates:
        """The candidates that are not known lookalikes. Only these steer the search."""
        return self.balls[~self.is_lookalike]

    def best(self, most: int) -> "Ranked":
        """The `most` best candidates. Lookalikes are dropped first, however well they score."""
        return self[np.sort(self.is_lookalike.argsort(kind="stable")[:most])]

    def teach(self, appearance: BallAppearance, ball: int) -> BallAppearance:
        """`ball` is the index of the candidate that surely is the ball."""
        is_other = self.balls.distances_to(self.balls.pixels[[ball]])[:, 0] > OTHER_THING * self.diameters
        return appearance.taught(self.descriptors, self.margins, np.arange(len(is_other)) == ball, is_other)


def rank(
    balls: BallCandidates, picture: Picture, camera: Camera, appearance: BallAppearance, guide: BallGuide
) -> Ranked:
    diameters = (
        2 * BALL_RADIUS * camera.fx / np.linalg.norm(farthest_places(camera, balls.pixels) - camera.position, axis=1)
    )
    descriptors = describe(picture, balls.pixels, diameters)
    margins = appearance.margins(descriptors)
    balls = rescored(balls, margins)
    ranked = Ranked(balls, guide.are_lookalikes(camera, balls), descriptors, margins, diameters)
    return ranked[(-balls.scores).argsort(kind="stable")]
