"""Refines a camera on the painted lines: it looks across each projected marking for a thin bright ridge.

Pixels here are those of a grey image of WORKING_WIDTH.
"""

from dataclasses import dataclass

import numpy as np

from calibration.pitch import Pitch, marking_edges, marking_samples
from calibration.pose import PoseEstimate, project
from calibration.solving.fitting import Evidence, fit
from common.arrays import Array
from common.compiled import kernel
from common.picture import Picture, size_at_width

WORKING_WIDTH = 960
PROBE_SPACING = 9.0  # pixels between probes along a marking
BORDER = 4  # pixels at the picture's edge that are not probed
BLACK = 12  # grey level of black bars, which say nothing for or against a camera
ALONG_LINE = (-3.0, -1.0, 1.0, 3.0)  # pixels; a probe averages these places, against the grass's grain
THICKEST, FLANK_GAP = 12.0, 2.5  # pixels: of a line, and from its edge to where the grass is read, clear of its blur
MIN_CONTRAST = 3.0  # grey levels of a ridge over the brighter flank
UNEVEN_FLANKS = 0.25  # share of their difference taken off the contrast: paint has grass on both sides, unlike a board
RIDGE_FOOT = 0.25  # share of a ridge's height that its centre of mass leaves out
ON_PAINT = 1.5 / WORKING_WIDTH  # a probe that misses by less is a hit
# Neighbouring probes share the errors of the pitch's camber and the lens, so this is more than one probe's noise.
PAINT_NOISE = 2.0 / WORKING_WIDTH
TOLERANCE_SHARE, LEAST_TOLERANCE = 0.6, 2  # of a round's reach, and in pixels; a ridge further off is likely no marking


@dataclass(frozen=True)
class PaintFit:
    estimate: PoseEstimate
    probes: int  # places where a marking should be in view
    hits: int  # those of them with paint

    @property
    def support(self) -> float:
        return self.hits / max(self.probes, 1)


def working_grey(picture: Picture) -> Array:
    return picture.grey(size_at_width(picture, WORKING_WIDTH))


def refine_on_paint(grey: Array, start: Array, prior: PoseEstimate, pitch: Pitch, reaches: tuple[int, ...]) -> PaintFit:
    """Pull the pose `start` onto the paint of a `working_grey` image, searching each of `reaches` pixels in turn."""
    estimate, hits, probes = PoseEstimate(start, prior.covariance), 0, 0
    if len(grey) <= 2 * BORDER:
        return PaintFit(estimate, 0, 0)
    for reach in reaches:
        evidence, probes = find_paint(grey, estimate.pose, pitch, reach)
        tolerance = max(TOLERANCE_SHARE * reach, LEAST_TOLERANCE) / WORKING_WIDTH
        estimate = fit(estimate.pose, prior, evidence, PAINT_NOISE, tolerance)
        hits = int((evidence.residuals(estimate.pose) < ON_PAINT).sum())
    return PaintFit(estimate, probes, hits)


def find_paint(grey: Array, pose: Array, pitch: Pitch, reach: int) -> tuple[Evidence, int]:
    """The paint near the markings as `pose` sees them, and at how many places it was looked for."""
    points, starts = marking_samples(pitch)
    image, edges = project(pose, points), project(pose, marking_edges(pitch))
    offsets, normals = np.full(len(points), np.nan), np.empty_like(image)
    probes = _probe(grey, image, edges, starts, reach, offsets, normals)
    found = np.isfinite(offsets)
    return Evidence(points[found], image[found] + offsets[found, None] * normals[found], normals[found]), probes


@kernel
def _probe(grey: Array, image: Array, edges: Array, starts: Array, reach: int, offsets: Array, normals: Array) -> int:
    """At spaced samples of each marking, fill in its normal and how far along it the paint is. Returns their number."""
    height, width = grey.shape
    probes = 0
    for marking in range(len(starts) - 1):
        travelled = PROBE_SPACING
        for i in range(starts[marking] + 1, starts[marking + 1] - 1):
            u, v = image[i, 0] * width + width / 2, image[i, 1] * width + height / 2
            dx, dy = image[i + 1, 0] - image[i - 1, 0], image[i + 1, 1] - image[i - 1, 1]
            length = np.hypot(dx, dy)
            if not (BORDER < u < width - BORDER and BORDER < v < height - BORDER and length > 0):
                continue
            travelled += length * width / 2
            if travelled < PROBE_SPACING or grey[int(v), int(u)] < BLACK:
                continue
            travelled, probes = 0.0, probes + 1
            nx, ny = -dy / length, dx / length
            thickness = abs((edges[i, 0] - image[i, 0]) * nx + (edges[i, 1] - image[i, 1]) * ny) * width
            offsets[i] = _ridge(grey, u, v, nx, ny, thickness if np.isfinite(thickness) else 1.0, reach) / width
            normals[i, 0], normals[i, 1] = nx, ny
    return probes


@kernel
def _ridge(grey: Array, u: float, v: float, nx: float, ny: float, thickness: float, reach: int) -> float:
    """Offset along the normal of the best ridge within `reach` pixels, or NaN."""
    flank = int(min(thickness, THICKEST) / 2 + FLANK_GAP)
    half = reach + flank + 1
    profile = np.empty(2 * half + 1)
    for k in range(2 * half + 1):
        profile[k] = 0.0
        for along in ALONG_LINE:
            x, y = u + (k - half) * nx - along * ny, v + (k - half) * ny + along * nx
            profile[k] += _bilinear(grey, x, y) / len(ALONG_LINE)
    best, peak = 0.0, -1
    for k in range(flank + 1, 2 * half - flank):
        left, right = profile[k - flank], profile[k + flank]
        contrast = profile[k] - max(left, right) - UNEVEN_FLANKS * abs(left - right)
        if contrast > MIN_CONTRAST and profile[k] >= profile[k - 1] and profile[k] >= profile[k + 1]:
            score = np.sqrt(contrast) / (1 + ((k - half) / reach) ** 2)
            if score > best:
                best, peak = score, k
    if peak < 0:
        return np.nan
    floor = max(profile[peak - flank], profile[peak + flank])
    floor += RIDGE_FOOT * (profile[peak] - floor)
    mass = moment = 0.0
    for k in range(peak - flank, peak + flank + 1):
        above = max(profile[k] - floor, 0.0)
        mass, moment = mass + above, moment + above * (k - half)
    return moment / mass


@kernel(fastmath=True)
def _bilinear(grey: Array, x: float, y: float) -> float:
    x, y = min(max(x - 0.5, 0.0), grey.shape[1] - 1.001), min(max(y - 0.5, 0.0), grey.shape[0] - 1.001)
    row, column = int(y), int(x)
    down, across = y - row, x - column
    upper = (1 - across) * grey[row, column] + across * grey[row, column + 1]
    lower = (1 - across) * grey[row + 1, column] + across * grey[row + 1, column + 1]
    return (1 - down) * upper + down * lower
