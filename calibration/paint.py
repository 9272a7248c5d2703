"""Refines a camera on the painted lines: it looks across each projected marking for a thin bright ridge."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from calibration.pitch import LINE_WIDTH, Pitch, marking_samples
from calibration.pose import Belief, Evidence, fit, project
from common.arrays import Array
from common.picture import Picture, size_at_width

WORKING_WIDTH = 960
PROBE_SPACING = 9.0  # pixels between probes along a marking
MIN_CONTRAST = 3.0  # grey levels
ON_PAINT = 1.5 / WORKING_WIDTH
# Neighbouring probes share the errors of the pitch's camber and the lens, so each counts for less than it measures.
PAINT_NOISE = 2.0 / WORKING_WIDTH


@dataclass(frozen=True)
class PaintFit:
    belief: Belief
    probes: int  # places where a marking should be in view
    hits: int  # those of them with paint

    @property
    def support(self) -> float:
        return self.hits / max(self.probes, 1)


def working_grey(picture: Picture) -> Array:
    return picture.grey(size_at_width(picture, WORKING_WIDTH))


@njit(cache=True, inline="always")
def _sample(grey: Array, x: float, y: float) -> float:
    x, y = min(max(x - 0.5, 0.0), grey.shape[1] - 1.001), min(max(y - 0.5, 0.0), grey.shape[0] - 1.001)
    i, j = int(y), int(x)
    a, b = y - i, x - j
    return (1 - a) * ((1 - b) * grey[i, j] + b * grey[i, j + 1]) + a * (
        (1 - b) * grey[i + 1, j] + b * grey[i + 1, j + 1]
    )


@njit(cache=True)
def _ridge(grey: Array, u: float, v: float, nx: float, ny: float, thickness: float, reach: int) -> float:
    """Offset along the normal of the best ridge within `reach` pixels, or NaN."""
    flank = int(min(thickness, 12.0) / 2 + 2.5)
    half = reach + flank + 1
    profile = np.zeros(2 * half + 1)
    for k in range(2 * half + 1):
        for along in (-3.0, -1.0, 1.0, 3.0):
            profile[k] += _sample(grey, u + (k - half) * nx - along * ny, v + (k - half) * ny + along * nx) / 4
    best, best_k = 0.0, -1
    for k in range(flank + 1, 2 * half - flank):
        left, right = profile[k - flank], profile[k + flank]
        contrast = profile[k] - max(left, right) - 0.25 * abs(left - right)  # grass on both sides, unlike a board
        if contrast > MIN_CONTRAST and profile[k] >= profile[k - 1] and profile[k] >= profile[k + 1]:
            score = np.sqrt(contrast) / (1 + ((k - half) / reach) ** 2)
            if score > best:
                best, best_k = score, k
    if best_k < 0:
        return np.nan
    floor = max(profile[best_k - flank], profile[best_k + flank])
    floor += 0.25 * (profile[best_k] - floor)
    mass = moment = 0.0
    for k in range(best_k - flank, best_k + flank + 1):
        mass += max(profile[k] - floor, 0.0)
        moment += max(profile[k] - floor, 0.0) * (k - half)
    return moment / mass


@njit(cache=True)
def _probe(grey: Array, pose: Array, points: Array, starts: Array, reach: int) -> tuple[Array, int]:
    """Rows of (x, y, z, seen u, seen v, normal u, normal v) where paint was found, and the number of probes."""
    height, width = grey.shape
    image, beside = project(pose, points), points.copy()
    for i in range(len(points) - 1):
        dx, dy = points[i + 1, 0] - points[i, 0], points[i + 1, 1] - points[i, 1]
        scale = LINE_WIDTH / max(np.hypot(dx, dy), 1e-9)
        beside[i, 0], beside[i, 1] = points[i, 0] - dy * scale, points[i, 1] + dx * scale
    edge = project(pose, beside)
    rows, found, probes = np.empty((len(points), 7)), 0, 0
    for marking in range(len(starts) - 1):
        travelled = PROBE_SPACING
        for i in range(starts[marking] + 1, starts[marking + 1] - 1):
            u, v = image[i, 0] * width + width / 2, image[i, 1] * width + height / 2
            dx, dy = image[i + 1, 0] - image[i - 1, 0], image[i + 1, 1] - image[i - 1, 1]
            length = np.hypot(dx, dy)
            if not (4 < u < width - 4 and 4 < v < height - 4 and length > 0):
                continue
            travelled += length * width / 2
            if travelled < PROBE_SPACING or grey[int(v), int(u)] < 12:  # black bars say nothing
                continue
            travelled, probes = 0.0, probes + 1
            nx, ny = -dy / length, dx / length
            thickness = abs((edge[i, 0] - image[i, 0]) * nx + (edge[i, 1] - image[i, 1]) * ny) * width
            offset = _ridge(grey, u, v, nx, ny, thickness if np.isfinite(thickness) else 1.0, reach) / width
            if np.isfinite(offset):
                rows[found, 0], rows[found, 1], rows[found, 2] = points[i, 0], points[i, 1], points[i, 2]
                rows[found, 3], rows[found, 4] = image[i, 0] + offset * nx, image[i, 1] + offset * ny
                rows[found, 5], rows[found, 6] = nx, ny
                found += 1
    return rows[:found], probes


def refine_on_paint(grey: Array, start: Array, prior: Belief, pitch: Pitch, reaches: tuple[int, ...]) -> PaintFit:
    """Pull the pose `start` onto the paint of a `working_grey` image, searching each of `reaches` pixels in turn."""
    belief, hits, probes = Belief(start, prior.covariance), 0, 0
    if len(grey) < 9:
        return PaintFit(belief, 0, 0)
    for reach in reaches:
        rows, probes = _probe(grey, belief.pose, *marking_samples(pitch), reach)
        evidence = Evidence(rows[:, :3].copy(), rows[:, 3:5].copy(), rows[:, 5:].copy())
        belief = fit(belief.pose, prior, evidence, PAINT_NOISE, max(0.6 * reach, 2) / WORKING_WIDTH)
        hits = int((evidence.misses(belief.pose) < ON_PAINT).sum())
    return PaintFit(belief, probes, hits)
