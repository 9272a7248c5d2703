"""A coarse search over a main camera's poses, for those from which a fit to the markings can start."""

from functools import cache, lru_cache

import numpy as np

from calibration.pitch import CIRCLE_RADIUS, MARKINGS, PENALTY_SPOT, Pitch
from calibration.pose import ZOOM, X, Y, Z, look_at, rotation
from calibration.solving.markings import Markings
from common.arrays import Array
from common.compiled import kernel

Positions = tuple[tuple[float, ...], ...]

# The grid: where on the pitch a camera is aimed, in metres, and its focal length in image widths.
TARGET_XS, TARGET_YS, FOCALS = np.linspace(-52, 52, 21), np.linspace(-26, 34, 7), np.geomspace(0.7, 4.5, 7)
SEARCH_POINTS = 40  # about this many of the network's points are enough to rank poses
WORST_MISS = 0.12  # image widths; a misnamed point counts no more against a pose
LEAST_DIP = 0.02  # radians below the horizon; a higher ray meets the ground too far away, or never
FORESHORTENING = 0.3  # weight of a squared miss along y, which looks shorter from the stand than one along x
LOW_X, LOW_Y, HIGH_X, HIGH_Y, ARC_X = range(5)  # columns of a marking's shape


def best_starts(positions: Positions, markings: Markings, pitch: Pitch, count: int) -> Array:
    """The `count` poses of the grid at `positions` that put the network's points nearest to their markings."""
    assert markings.names is not None
    poses, turns = _grid(positions)
    sparse = slice(None, None, max(len(markings.points) // SEARCH_POINTS, 1))
    costs = _costs(poses, turns, markings.points[sparse].copy(), markings.names[sparse].copy(), _shapes(pitch))
    return poses[np.argsort(costs)[:count]]


@lru_cache(8)
def _grid(positions: Positions) -> tuple[Array, Array]:
    """Poses and their rotations."""
    targets = [np.array([x, y, 0]) for x in TARGET_XS for y in TARGET_YS]
    aims = [look_at(np.array(position, float), target, 1.0) for position in positions for target in targets]
    poses, turns = np.repeat(aims, len(FOCALS), 0), np.repeat([rotation(aim) for aim in aims], len(FOCALS), 0)
    poses[:, ZOOM] = np.resize(np.log(FOCALS), len(poses))
    return poses, turns


@cache
def _shapes(pitch: Pitch) -> Array:
    """Each marking's bounding box, which for a straight one is the line itself, and an arc's centre x or NaN."""
    spot = pitch.length / 2 - PENALTY_SPOT
    centres, shapes = {"centre_circle": 0, "left_arc": -spot, "right_arc": spot}, []
    for line, name in zip(pitch.polylines(), MARKINGS, strict=True):
        x, y, _ = line.T
        shapes.append([x.min(), y.min(), x.max(), y.max(), centres.get(name, np.nan)])
    return np.array(shapes)


@kernel
def _costs(poses: Array, turns: Array, points: Array, names: Array, shapes: Array) -> Array:
    """For each pose, roughly how far in the image the points are from their markings."""
    costs = np.empty(len(poses))
    for i in range(len(poses)):
        focal, costs[i] = np.exp(poses[i, ZOOM]), 0.0
        for k in range(len(points)):
            u, v, name = points[k, 0] / focal, points[k, 1] / focal, names[k]
            dip = -(turns[i, 0, 2] * u + turns[i, 1, 2] * v + turns[i, 2, 2])
            if dip < LEAST_DIP:
                costs[i] += WORST_MISS
                continue
            depth = poses[i, Z] / dip
            x = poses[i, X] + depth * (turns[i, 0, 0] * u + turns[i, 1, 0] * v + turns[i, 2, 0])
            y = poses[i, Y] + depth * (turns[i, 0, 1] * u + turns[i, 1, 1] * v + turns[i, 2, 1])
            near_x, near_y, arc_x = x, y, shapes[name, ARC_X]
            if np.isfinite(arc_x):
                scale = CIRCLE_RADIUS / (np.sqrt((x - arc_x) ** 2 + y * y) + 1e-6)
                near_x, near_y = arc_x + (x - arc_x) * scale, y * scale
            dx = x - min(max(near_x, shapes[name, LOW_X]), shapes[name, HIGH_X])
            dy = y - min(max(near_y, shapes[name, LOW_Y]), shapes[name, HIGH_Y])
            costs[i] += min(np.sqrt(dx * dx + FORESHORTENING * dy * dy) * focal / depth, WORST_MISS)
    return costs
