"""The pitch and its markings. Metres; origin on the centre spot, x right, y away from the main camera, z up."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.errors import ConfigError


class Area(NamedTuple):
    depth: float
    half_width: float


# From the Laws of the Game.
CIRCLE_RADIUS = 9.15
PENALTY_SPOT = 11.0
PENALTY_AREA = Area(16.5, 20.16)
GOAL_AREA = Area(5.5, 9.16)
GOAL_HALF_WIDTH = 3.66
GOAL_HEIGHT = 2.44
LINE_WIDTH = 0.12

LENGTHS, WIDTHS = (60, 130), (41, 100)  # below these the standard penalty areas and circle no longer fit
SAMPLE_STEP = 0.5  # metres between the points that stand for a marking

_END_MARKINGS = ("goal_line", "box_front", "box_far", "box_near", "area_front", "area_far", "area_near", "arc")
MARKINGS = (
    *("far_touchline", "near_touchline", "halfway", "centre_circle"),
    *(f"{side}_{name}" for side in ("left", "right") for name in _END_MARKINGS),
)


@dataclass(frozen=True)
class Pitch:
    length: float = 105.0
    width: float = 68.0

    def __post_init__(self) -> None:
        if not (min(LENGTHS) <= self.length <= max(LENGTHS) and min(WIDTHS) <= self.width <= max(WIDTHS)):
            raise ConfigError(
                f"A pitch of {self.length:g} by {self.width:g} m is not supported: "
                "give pitch.length from 60 to 130 and pitch.width from 41 to 100, in metres."
            )

    def contains(self, xy: Array, margin: float = 0.0) -> Array:
        x, y = xy[..., 0], xy[..., 1]
        return (np.abs(x) <= self.length / 2 + margin) & (np.abs(y) <= self.width / 2 + margin)

    def polylines(self) -> list[Array]:
        """Points (n, 3) along each of MARKINGS."""
        points, starts = marking_samples(self)
        return np.split(points, starts[1:-1])

    def goal_frames(self) -> list[Array]:
        """Corners (4, 3) of the left and the right goal."""
        corners = [(-GOAL_HALF_WIDTH, 0), (-GOAL_HALF_WIDTH, GOAL_HEIGHT), (GOAL_HALF_WIDTH, GOAL_HEIGHT)]
        corners.append((GOAL_HALF_WIDTH, 0))
        return [np.array([(side * self.length / 2, y, z) for y, z in corners]) for side in (-1, 1)]


def _line(x0: float, y0: float, x1: float, y1: float) -> Array:
    return np.linspace((x0, y0, 0), (x1, y1, 0), round(np.hypot(x1 - x0, y1 - y0) / SAMPLE_STEP) + 1)


def _arc(x: float, middle: float, reach: float) -> Array:
    angles = middle + np.linspace(-reach, reach, round(2 * reach * CIRCLE_RADIUS / SAMPLE_STEP) + 1)
    return np.c_[x + CIRCLE_RADIUS * np.cos(angles), CIRCLE_RADIUS * np.sin(angles), np.zeros(len(angles))]


class MarkingSamples(NamedTuple):
    points: Array  # (n, 3) along all of MARKINGS
    starts: Array  # the index at which each marking starts, then n


@cache
def marking_samples(pitch: Pitch) -> MarkingSamples:
    x, y = pitch.length / 2, pitch.width / 2
    lines = [_line(-x, y, x, y), _line(-x, -y, x, -y), _line(0, -y, 0, y), _arc(0, 0, np.pi)]
    left = [_line(-x, -y, -x, y)]
    for depth, half in (PENALTY_AREA, GOAL_AREA):
        front = depth - x
        left += [_line(front, -half, front, half), _line(-x, half, front, half), _line(-x, -half, front, -half)]
    left.append(_arc(PENALTY_SPOT - x, 0, np.arccos((PENALTY_AREA.depth - PENALTY_SPOT) / CIRCLE_RADIUS)))
    lines += left + [line * [-1, 1, 1] for line in left]
    return MarkingSamples(np.concatenate(lines), np.cumsum([0, *map(len, lines)]))


@cache
def marking_edges(pitch: Pitch) -> Array:
    """Each of the markings' points, moved across its line by the line's width."""
    points = marking_samples(pitch).points
    dx, dy, dz = np.diff(points, axis=0, append=points[-1:]).T
    return points + np.c_[-dy, dx, dz] * (LINE_WIDTH / np.maximum(np.hypot(dx, dy), 1e-9))[:, None]
