"""The small parts of a frame that the motion network sees in place of the whole."""

import math

import cv2
import numpy as np

from common.arrays import Array
from common.picture import Picture
from detector.detections import BallCandidates
from detector.motion.cue import STRIDE
from detector.motion.peaks import PEAK_REACH

PATCH = 64  # pixels; just enough to show the network the player that a boot belongs to
PATCH_RIM = 10  # pixels, at its edge, where the network lacks context and its peaks are dropped
SAME_PATCH = 18  # pixels; a place this near a patch's middle needs no patch of its own
PLACES_PER_PATCH = 8  # proposals that are read for each patch; one moving thing seldom gives more
MOST_CUT_OUT = 10  # patches; for more, converting the whole picture's colours is quicker than cropping each
_PATCH_CORNERS = np.array([[0.0, 0], [PATCH, 0], [0, PATCH], [PATCH, PATCH]])
_TO_WARP = np.array([[-1, -1, PATCH], [1, 0, 0], [0, 1, 0], [0, 0, 0]]) / PATCH  # corners to an affine map


def patch_colours(picture: Picture, corners: Array, size: tuple[int, int]) -> Array:
    """The patches in colour at half resolution, stacked. `corners` are in an image of this `size`."""
    (width, height), half = size, PATCH // 2
    if len(corners) > MOST_CUT_OUT:
        whole = picture.view((width // 2, height // 2))
        return np.concatenate([whole[top : top + half, left : left + half] for left, top in (corners // 2).tolist()])
    regions = (corners[:, [0, 1, 0, 1]] + [0, 0, PATCH, PATCH]) * ([picture.width / width, picture.height / height] * 2)
    return np.concatenate(
        [picture.view((half, half), tuple(region)) for region in regions.round().astype(int).tolist()]
    )


def peaks_in_picture(peaks: Array, corners: Array, size: tuple[int, int]) -> BallCandidates:
    """The patches' peaks, without those at a rim and those that another patch has too."""
    rows, clear = [], list[list[float]]()
    for patch, u, v, diameter, score in peaks.tolist():
        starts = corners[int(patch)].tolist()
        if all(
            (inside > PATCH_RIM or start == 0) and (inside < PATCH - PATCH_RIM or start + PATCH + STRIDE > end)
            for inside, start, end in zip((u, v), starts, size, strict=True)
        ):
            pixel = [starts[0] + u, starts[1] + v]
            if all(math.dist(pixel, better) >= (PEAK_REACH + 0.5) * STRIDE for better in clear):
                rows.append([*pixel, diameter, score])
            clear.append(pixel)
    return BallCandidates.of_rows(np.array(rows))


def tinted(grey: Array, colours: Array) -> Array:
    """Full-resolution luma with half-resolution chroma, as 4:2:0 video stores it."""
    _, red, blue = cv2.split(cv2.resize(cv2.cvtColor(colours, cv2.COLOR_BGR2YCrCb), grey.shape[::-1]))
    return cv2.cvtColor(cv2.merge([grey, red, blue]), cv2.COLOR_YCrCb2BGR)


def patch_corners(places: Array, size: tuple[int, int], most: int) -> Array:
    """The top left corners of at most `most` patches that cover the first of `places`."""
    middles: list[tuple[float, float]] = []
    for u, v in places[: PLACES_PER_PATCH * most].tolist():
        if len(middles) == most:
            break
        for x, y in middles:
            if abs(u - x) <= SAME_PATCH and abs(v - y) <= SAME_PATCH:
                break
        else:
            middles.append((u, v))
    corners = np.minimum(np.maximum(np.array(middles).reshape(-1, 2) - PATCH / 2, 0), [side - PATCH for side in size])
    return (corners // STRIDE * STRIDE).astype(int)


def align_patches(old: Array, to_now: Array, corners: Array, patches: Array) -> None:
    """Draw over `patches` what an earlier frame showed there. Across so few pixels, its homography is affine."""
    to_old, (rows, columns) = cv2.invert(to_now)[1], old.shape
    places = cv2.perspectiveTransform(corners[:, None] + _PATCH_CORNERS, to_old)
    warps = places.transpose(0, 2, 1) @ _TO_WARP
    were_in_view = np.asarray(((places >= 0) & (places < (columns - 1, rows - 1))).all((1, 2)))
    for warp, patch, was_in_view in zip(warps, patches, were_in_view, strict=True):
        border = cv2.BORDER_CONSTANT if was_in_view else cv2.BORDER_TRANSPARENT  # which is slower
        cv2.warpAffine(old, warp, (PATCH, PATCH), patch, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, border)
