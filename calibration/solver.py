"""Finds a camera from one frame's named markings: a coarse search, a robust fit to lines and circles, the paint."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numba import njit

from calibration.markings import INPUT_WIDTH, Markings
from calibration.paint import PaintFit, refine_on_paint
from calibration.pitch import CIRCLE_RADIUS, MARKINGS, PENALTY_SPOT, Pitch, marking_samples
from calibration.pose import (
    POSITION,
    ZOOM,
    Belief,
    Evidence,
    Z,
    any_main_camera,
    fit,
    ground_in_view,
    jacobian,
    look_at,
    project,
    rotation,
    with_position_of,
)
from common.arrays import Array

PIXEL = 1 / INPUT_WIDTH
MARKING_NOISE = 2.5 * PIXEL
MIN_POINTS = 20
STARTS_PER_POSITION = 3
CENTRAL_POSITIONS, SIDE_POSITIONS = ((0, -55, 13), (0, -75, 15), (0, -62, 24)), ((-30, -62, 17), (30, -62, 17))
CLEARLY_RIGHT, CENTRAL_BONUS = 2.75, 0.08  # in `Solution.quality`, which is at most 3
NETWORK_SHARE = 0.3
TOLERANCES = (60, 40, 25, 15, 10, 6, 4, 3, 3)  # pixels of the network's input, one round each
MIN_EXPLAINED, MIN_COVERED, MIN_SUPPORT = 0.55, 0.6, 0.35
MAX_UNCERTAINTY = 0.02  # image widths; above this the markings in view do not fix the camera


@dataclass(frozen=True)
class Solution:
    paint: PaintFit
    explained: float  # share of the network's points that lie on the marking it named
    covered: float  # share of the projected markings where the network sees one
    uncertainty: float

    @property
    def quality(self) -> float:
        return self.explained + self.covered + self.paint.support

    @property
    def trusted(self) -> bool:
        seen = self.explained >= MIN_EXPLAINED and self.covered >= MIN_COVERED and self.paint.support >= MIN_SUPPORT
        return seen and self.uncertainty <= MAX_UNCERTAINTY and self.paint.belief.pose[Z] > 2


def solve(markings: Markings, grey: Array, pitch: Pitch, known: Belief | None = None) -> Solution | None:
    """The best camera, trusted or not. `known` is an earlier belief about the camera, whose position is then kept."""
    if len(markings.points) < MIN_POINTS or len(np.unique(markings.names)) < 2:
        return None
    if known is not None:
        return _solve_from((tuple(known.pose[POSITION].round()),), markings, grey, pitch, known)
    central = _solve_from(CENTRAL_POSITIONS, markings, grey, pitch, None)
    if central.trusted and central.quality > CLEARLY_RIGHT:
        return central
    aside = _solve_from(SIDE_POSITIONS, markings, grey, pitch, None)
    return aside if (aside.trusted, aside.quality - CENTRAL_BONUS) > (central.trusted, central.quality) else central


def _solve_from(
    positions: tuple[tuple[float, ...], ...], markings: Markings, grey: Array, pitch: Pitch, known: Belief | None
) -> Solution:
    poses, sparse = _search_poses(positions), slice(None, None, max(len(markings.points) // 40, 1))
    costs = _search_costs(poses, markings.points[sparse].copy(), markings.names[sparse].copy(), _shapes(pitch))
    fits = []
    for start in poses[np.argsort(costs)[: STARTS_PER_POSITION * len(positions)]]:
        prior = any_main_camera(start) if known is None else with_position_of(known, start)
        belief = Belief(start, prior.covariance)
        for tolerance in TOLERANCES:
            evidence = _match(belief.pose, markings, pitch)
            belief = fit(belief.pose, prior, evidence, max(MARKING_NOISE, tolerance * PIXEL / 4), tolerance * PIXEL, 2)
        fits.append((sum(agreement(belief.pose, markings, pitch)), belief, prior))
    fits.sort(key=lambda entry: -entry[0])
    solutions = []
    for _, belief, prior in fits[:2]:
        # The network is less exact than the paint, but knows of lines too faint to measure, so it keeps a say.
        paint = refine_on_paint(grey, belief.pose, _between(belief, prior), pitch, (7, 4, 3))
        solutions.append(judge(paint, markings, pitch))
    return max(solutions, key=lambda solution: (solution.trusted, solution.quality))


def _between(posterior: Belief, prior: Belief) -> Belief:
    weights = [
        share * np.linalg.inv(b.covariance) for b, share in ((posterior, NETWORK_SHARE), (prior, 1 - NETWORK_SHARE))
    ]
    covariance = np.linalg.inv(weights[0] + weights[1])
    return Belief(covariance @ (weights[0] @ posterior.pose + weights[1] @ prior.pose), covariance)


def judge(paint: PaintFit, markings: Markings, pitch: Pitch) -> Solution:
    slopes = jacobian(paint.belief.pose, ground_in_view(paint.belief.pose, markings.aspect, pitch))
    variances = np.einsum("nia,ab,nib->n", slopes, paint.belief.covariance, slopes)
    uncertainty = float(np.sqrt(np.mean(variances))) if len(variances) else np.inf
    return Solution(paint, *agreement(paint.belief.pose, markings, pitch), uncertainty)


def agreement(pose: Array, markings: Markings, pitch: Pitch) -> tuple[float, float]:
    """`Solution.explained` and `Solution.covered`."""
    explained = (_match(pose, markings, pitch).misses(pose) < 3.5 * PIXEL).sum() / max(len(markings.points), 1)
    image = project(pose, marking_samples(pitch)[0])
    lengths = np.linalg.norm(np.diff(image, axis=0), axis=1).clip(0, 10 * PIXEL)
    inside = (np.abs(image[1:]) < [0.49, markings.aspect / 2 - 0.01]).all(1) & np.isfinite(lengths)
    rows, columns = markings.paint.shape
    cells = ((image[1:][inside] + [0.5, markings.aspect / 2]) * columns).astype(int)
    painted = markings.paint[cells[:, 1].clip(0, rows - 1), cells[:, 0]] > 0.15
    return float(explained), float(lengths[inside][painted].sum() / max(lengths[inside].sum(), 1e-9))


@lru_cache(8)
def _search_poses(positions: tuple[tuple[float, ...], ...]) -> Array:
    targets = [(x, y, 0) for x in np.linspace(-52, 52, 21) for y in np.linspace(-26, 34, 7)]
    poses = np.array([look_at(np.array(p, float), np.array(t), 1.0) for p in positions for t in targets])
    focals = np.log(np.geomspace(0.7, 4.5, 7))
    poses = np.repeat(poses, len(focals), 0)
    poses[:, ZOOM] = np.resize(focals, len(poses))
    return poses


@cache
def _shapes(pitch: Pitch) -> Array:
    """Each marking's bounding box, which for a straight one is the line itself, and an arc's centre x or NaN."""
    spot = pitch.length / 2 - PENALTY_SPOT
    centres = {"centre_circle": 0, "left_arc": -spot, "right_arc": spot}
    boxes = zip(pitch.polylines(), MARKINGS, strict=True)
    return np.array([[*line.min(0)[:2], *line.max(0)[:2], centres.get(name, np.nan)] for line, name in boxes])


@njit(cache=True)
def _search_costs(poses: Array, points: Array, names: Array, shapes: Array) -> Array:
    """For each pose, roughly how far in the image the points are from their markings."""
    costs = np.zeros(len(poses))
    for i in range(len(poses)):
        turn, focal, height = rotation(poses[i]), np.exp(poses[i, ZOOM]), poses[i, 6]
        for k in range(len(points)):
            u, v, name = points[k, 0] / focal, points[k, 1] / focal, names[k]
            down = -(turn[0, 2] * u + turn[1, 2] * v + turn[2, 2])
            if down < 0.02:
                costs[i] += 0.12
                continue
            depth = height / down
            x = poses[i, 4] + depth * (turn[0, 0] * u + turn[1, 0] * v + turn[2, 0])
            y = poses[i, 5] + depth * (turn[0, 1] * u + turn[1, 1] * v + turn[2, 1])
            near_x, near_y = x, y
            if np.isfinite(shapes[name, 4]):
                scale = CIRCLE_RADIUS / (np.sqrt((x - shapes[name, 4]) ** 2 + y * y) + 1e-6)
                near_x, near_y = shapes[name, 4] + (x - shapes[name, 4]) * scale, y * scale
            dx = x - min(max(near_x, shapes[name, 0]), shapes[name, 2])
            dy = y - min(max(near_y, shapes[name, 1]), shapes[name, 3])
            costs[i] += min(np.sqrt(dx * dx + 0.3 * dy * dy) * focal / depth, 0.12)
    return costs


def _match(pose: Array, markings: Markings, pitch: Pitch) -> Evidence:
    samples, starts = marking_samples(pitch)
    nearest, normals = _nearest_samples(project(pose, samples), starts, markings.points, markings.names)
    return Evidence(samples[nearest], markings.points, normals)


@njit(cache=True)
def _nearest_samples(image: Array, starts: Array, points: Array, names: Array) -> tuple[Array, Array]:
    """For each point, the nearest projected sample of its marking, and the direction in which it misses."""
    nearest, normals = starts[names], np.zeros((len(points), 2))
    for k in range(len(points)):
        first, last, best = starts[names[k]], starts[names[k] + 1] - 1, np.inf
        for i in range(first, last + 1):
            squared = (image[i, 0] - points[k, 0]) ** 2 + (image[i, 1] - points[k, 1]) ** 2
            if squared < best:
                best, nearest[k] = squared, i
        i = nearest[k]
        a, b = max(i - 1, first), min(i + 1, last)
        nx, ny = image[a, 1] - image[b, 1], image[b, 0] - image[a, 0]
        if i in (first, last) and best > nx * nx + ny * ny:  # beyond the marking's end
            nx, ny = points[k, 0] - image[i, 0], points[k, 1] - image[i, 1]
        length = np.hypot(nx, ny) + 1e-12
        normals[k, 0], normals[k, 1] = nx / length, ny / length
    return nearest, normals
