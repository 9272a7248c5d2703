"""Camera poses anywhere around the pitch, from the straight lines in a picture.

The marking network finds paint from any side, but names it well only from the main stand, so names are not used here.
Tilt and focal length are chosen so that the lines meet at right angles on the ground, which also gives the pan. Two
parallel lines and one across them, taken for each such triple of the pitch, then give the position. From behind a
goal, all lines in view may run across the pitch; then the tilt and the sideways position are scanned as well.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

import cv2
import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial import KDTree

from calibration.pitch import GOAL_AREA, PENALTY_AREA, Pitch
from calibration.pose import PAN, POSE_SIZE, POSITION, TILT, ZOOM, X, Y, Z, pose_vector, rotation
from calibration.solving.markings import PIXEL
from common.arrays import Array
from common.compiled import kernel

ON_LINE = 1.5 * PIXEL
SEED_POINTS = 64  # lines are tried through each pair of about this many points
NEIGHBOUR = 4  # a point is on a line only if its fourth nearest is too, so markings that cross it do not count
FEWEST_ON_LINE, MOST_LINES = 5, 10
SHORTEST_LINE = 0.02  # image widths

TILTS, FOCALS = np.radians(np.geomspace(4, 65, 80)), np.geomspace(0.45, 6, 20)  # the latter in image widths
SQUARE_WITHIN = np.radians(5)  # a line on the ground that turns less from an axis is taken to run along it
LEAST_SQUARENESS = 0.25  # and has this share of its weight left
ROLLS, ROLL_COST = np.radians([-2.5, -1.2, 0, 1.2, 2.5]), 0.4  # the share of a view's score lost per radian of roll
VIEWS_PER_FOCAL = 3
PARALLEL_LINES, CROSSING_LINES = 3, 2  # how many of the longest lines are tried in each part of a triple

LEVEL_WITHIN = 0.25  # from behind a goal, lines across the pitch rise by less than this in the picture
END_TILTS, END_FOCALS = np.radians(np.geomspace(5, 35, 24)), np.geomspace(0.8, 5, 9)
END_DISTANCES, END_HEIGHTS, END_YS = (8, 45), (6, 40), np.arange(-16.0, 17, 2)  # metres: from the goal line, up, aside

HEIGHTS, FARTHEST = (3, 70), 70  # metres: of a camera, and from the pitch's edge
OVER_PITCH = 2  # metres by which a rough position may lie inside the lines
MAP_CELL, MAP_MARGIN = 0.25, 10  # metres
RANKING_POINTS = 40
WORST_MISS = 12 * PIXEL  # a point on something else counts no more against a pose
LEAST_DIP = 0.02  # radians below the horizon; a higher ray meets the ground too far away, or never


def poses_from_lines(points: Array, pitch: Pitch, count: int) -> Array:
    """At most `count` rough poses that put the centred image points (n, 2) on markings, the best first."""
    ends, weights = straight_lines(points)
    found = [poses for view in _square_views(ends, weights) for poses in _placed(*view, pitch)]
    poses = np.concatenate([np.empty((0, POSE_SIZE)), *found, *_behind_goal(ends, pitch)])
    sparse = points[:: max(len(points) // RANKING_POINTS, 1)].copy()
    return poses[np.argsort(_costs(poses, sparse, _distance_map(pitch)), kind="stable")[:count]]


def straight_lines(points: Array) -> tuple[Array, Array]:
    """The ends (n, 2, 2) of the lines that hold most points, longest first, and a weight for each."""
    seeds = np.c_[points, np.ones(len(points))][:: max(len(points) // SEED_POINTS, 1)]
    first, second = np.triu_indices(len(seeds), 1)
    tried = np.cross(seeds[first], seeds[second])
    reach = ON_LINE * np.hypot(tried[:, 0], tried[:, 1])[:, None]
    is_near = np.abs(tried[:, :2] @ points.T + tried[:, 2:]) < reach
    neighbours = KDTree(points).query(points, [NEIGHBOUR])[1][:, 0]
    holds = (is_near & is_near[:, neighbours]).astype(np.float32)
    is_free = np.ones(len(points), np.float32)
    found: list[tuple[float, Array]] = []
    while len(found) < MOST_LINES and (votes := holds @ is_free).max(initial=0) >= FEWEST_ON_LINE:
        members = np.flatnonzero(holds[votes.argmax()] * is_free)
        is_free[members] = 0
        along, middle = cv2.fitLine(points[members].astype(np.float32), cv2.DIST_L2, 0, 0.01, 0.01).reshape(2, 2)
        span = np.quantile((points[members] - middle) @ along, [0.1, 0.9])
        if np.ptp(span) >= SHORTEST_LINE:
            found.append((np.sqrt(len(members) * np.ptp(span)), middle + span[:, None] * along))
    found.sort(key=lambda line: -line[0])
    return np.reshape([ends for _, ends in found], (-1, 2, 2)), np.array([weight for weight, _ in found])


def _square_views(ends: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Poses 1 m above the origin that see the lines square: each with the x of those along y, and the y of the rest."""
    if len(ends) < 3:
        return
    level = (ends[..., 0] + 1j * ends[..., 1]) * np.exp(1j * ROLLS)[:, None, None, None]  # by roll, tilt, line, end
    for focal in FOCALS:
        ground, is_below = _on_ground(level / focal, TILTS)
        headings, usable = np.angle(ground[..., 1] - ground[..., 0]), weights * is_below
        # Four times its heading is the same for lines that are parallel or at right angles.
        squareness = usable
        for _ in range(2):
            mean = np.angle((squareness * np.exp(4j * headings)).sum(-1, keepdims=True)) / 4
            squareness = usable / (1 + (np.sin(2 * (headings - mean)) / 2 / SQUARE_WITHIN) ** 2) ** 2
        is_across = np.cos(2 * (headings - mean)) < 0
        scores = np.sqrt((squareness * is_across).sum(-1)) + np.sqrt((squareness * ~is_across).sum(-1))
        scores *= 1 - ROLL_COST * np.abs(ROLLS)[:, None]
        peaks = scores * (scores == maximum_filter1d(scores, 3))
        for at in zip(*np.unravel_index(np.argsort(-peaks, None)[:VIEWS_PER_FOCAL], peaks.shape), strict=True):
            is_square, heading = squareness[at] > LEAST_SQUARENESS * weights, float(mean[at][0])
            for pan, runs_along_y in ((heading, is_across[at]), (heading - np.pi / 2, ~is_across[at])):
                middles = ground[at].mean(1) * np.exp(-1j * pan)
                pose = pose_vector(pan=pan, tilt=TILTS[at[1]], roll=ROLLS[at[0]], zoom=np.log(focal))
                yield pose, middles.real[is_square & runs_along_y], middles.imag[is_square & ~runs_along_y]


def _on_ground(ends: Array, tilts: Array) -> tuple[Array, Array]:
    """Where lines' ends (..., n, 2) lie from 1 m up at each tilt, and which lines are below the horizon.

    Points are complex numbers: u + iv in focal lengths, and x + iy.
    """
    sin, cos = np.sin(tilts)[:, None, None], np.cos(tilts)[:, None, None]
    dip = sin + ends.imag * cos
    return (ends.real + 1j * (cos - ends.imag * sin)) / np.maximum(dip, LEAST_DIP), (dip > LEAST_DIP).all(-1)


def _behind_goal(ends: Array, pitch: Pitch) -> Iterator[Array]:
    """Poses behind the left goal from which two of the picture's level lines would be two lines across the pitch."""
    lines = ends[..., 0] + 1j * ends[..., 1]
    lines = np.take_along_axis(lines, lines.real.argsort(), 1)
    is_level = np.abs(np.angle(lines[:, 1] - lines[:, 0])) < LEVEL_WITHIN
    nearer, farther = np.unique(_triples(pitch)[0][:, :2], axis=0).T
    for focal, pair in product(END_FOCALS, combinations(lines[is_level][:PARALLEL_LINES], 2)):
        ground, is_below = _on_ground(np.array(pair) / focal, END_TILTS)
        pans = np.angle(ground[:, 0, 1] - ground[:, 0, 0]) + np.pi / 2
        low, high = np.sort((ground.mean(2) * np.exp(-1j * pans)[:, None]).real).T[..., None]
        heights = (farther - nearer) / np.maximum(high - low, 1e-9)  # by tilt and pair of markings
        xs = nearer - heights * low
        is_likely = _within(heights, END_HEIGHTS) & _within(-xs - pitch.length / 2, END_DISTANCES)
        tilt, marking = np.nonzero(is_likely & np.reshape(is_below.all(1), (-1, 1)))
        poses = np.tile(pose_vector(zoom=np.log(focal)), (len(END_YS), len(tilt), 1))
        poses[..., PAN], poses[..., TILT] = pans[tilt], END_TILTS[tilt]
        poses[..., X], poses[..., Y], poses[..., Z] = xs[tilt, marking], END_YS[:, None], heights[tilt, marking]
        yield poses.reshape(-1, POSE_SIZE)


def _within(values: Array, bounds: tuple[float, float]) -> Array:
    return (values > bounds[0]) & (values < bounds[1])


def _placed(aim: Array, xs: Array, ys: Array, pitch: Pitch) -> Iterator[Array]:
    """The pose `aim` at each position from which three of its lines would be three of the pitch's."""
    seen, half_size = (xs, ys), np.array([pitch.length, pitch.width]) / 2
    for axis in (0, 1):
        triples, crossing = _triples(pitch)[axis], seen[1 - axis][:CROSSING_LINES, None]
        for low, high in combinations(np.sort(seen[axis][:PARALLEL_LINES]), 2):
            height = (triples[:, 1] - triples[:, 0]) / max(high - low, 1e-9)
            places = np.empty((len(crossing), len(triples), 3))
            places[..., axis], places[..., 2] = triples[:, 0] - height * low, height
            places[..., 1 - axis] = triples[:, 2] - height * crossing
            outside = (np.abs(places[..., :2]) - half_size).max(-1)
            places = places[_within(outside, (-OVER_PITCH, FARTHEST)) & _within(height, HEIGHTS)]
            poses = np.tile(aim, (len(places), 1))
            poses[:, POSITION] = places
            yield poses


@cache
def _triples(pitch: Pitch) -> tuple[Array, Array]:
    """Rows of two markings' x and a third's y; and rows of two markings' y and a third's x."""
    xs = pitch.length / 2 - np.array([0, GOAL_AREA.depth, PENALTY_AREA.depth, pitch.length / 2])
    ys = np.array([pitch.width / 2, PENALTY_AREA.half_width, GOAL_AREA.half_width])
    xs, ys = np.unique([-xs, xs]), np.unique([-ys, ys])
    along_y, along_x = (
        np.array([(*pair, third) for pair in combinations(parallel, 2) for third in across])
        for parallel, across in ((xs, ys), (ys, xs))
    )
    return along_y, along_x


@cache
def _distance_map(pitch: Pitch) -> Array:
    """Metres to the nearest marking, by |y| and |x| in cells."""
    shape = (np.array([pitch.width, pitch.length]) / 2 + MAP_MARGIN) / MAP_CELL
    bare = np.ones(shape.astype(int), np.uint8)
    cv2.polylines(bare, [(line[:, :2] / MAP_CELL).astype(np.int32) for line in pitch.polylines()], False, (0,))
    return cv2.distanceTransform(bare, cv2.DIST_L2, cv2.DIST_MASK_PRECISE) * np.float32(MAP_CELL)


@kernel
def _costs(poses: Array, points: Array, distances: Array) -> Array:
    """For each pose, roughly how far in the image the points are from any marking."""
    costs = np.zeros(len(poses))
    for i in range(len(poses)):
        turn, focal = rotation(poses[i]), np.exp(poses[i, ZOOM])
        for k in range(len(points)):
            u, v, miss = points[k, 0] / focal, points[k, 1] / focal, WORST_MISS
            dip = -(turn[0, 2] * u + turn[1, 2] * v + turn[2, 2])
            if dip > LEAST_DIP:
                depth = poses[i, Z] / dip
                column = int(abs(poses[i, X] + depth * (turn[0, 0] * u + turn[1, 0] * v + turn[2, 0])) / MAP_CELL)
                row = int(abs(poses[i, Y] + depth * (turn[0, 1] * u + turn[1, 1] * v + turn[2, 1])) / MAP_CELL)
                if row < distances.shape[0] and column < distances.shape[1]:
                    # The root is halfway between a miss across the view and a foreshortened one along it.
                    miss = min(miss, distances[row, column] * focal / depth * np.sqrt(dip))
            costs[i] += miss
    return costs
