"""A decoded frame whose planes are cropped and shrunk before any colour conversion."""

from functools import cache

import av
import cv2
import numpy as np

from common.arrays import Array, Image
from common.picture import Picture, Region, resize

PLANAR_8_BIT = {"yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuvj444p"}
BT709, UNSPECIFIED, BT2020, FULL_RANGE = 1, 2, 9, 2  # FFmpeg's codes
TALLEST_SD = 576  # pixels; taller video without a colour space is taken to be BT.709, as players do
BLACK = 16  # in limited range


@cache
def _to_bgr(colour_space: int, full_range: bool) -> Array:
    red, blue = {BT709: (0.2126, 0.0722), BT2020: (0.2627, 0.0593)}.get(colour_space, (0.299, 0.114))
    u, v, green = 2 * (1 - blue), 2 * (1 - red), 1 - red - blue
    matrix = np.array([[1, u, 0], [1, -u * blue / green, -v * red / green], [1, 0, v]])
    matrix *= 1 if full_range else np.array([255 / 219, 255 / 224, 255 / 224])
    return np.c_[matrix, -matrix @ [0 if full_range else BLACK, 128, 128]].astype(np.float32)


class PlanarPicture:
    """The planes are given `turns` quarter turns to the left, and stretched to the displayed `size`."""

    def __init__(self, frame: av.VideoFrame, size: tuple[int, int], turns: int = 0) -> None:
        self.width, self.height = size
        space = frame.colorspace
        if frame.format.is_rgb or frame.format.has_palette:
            frame, space = frame.reformat(format="yuvj444p", dst_colorspace="ITU709", dst_color_range="JPEG"), BT709
        elif frame.format.name not in PLANAR_8_BIT:
            frame = frame.reformat(format="yuv420p")
        if space == UNSPECIFIED and frame.height > TALLEST_SD:
            space = BT709
        self._matrix = _to_bgr(space, frame.color_range == FULL_RANGE or "yuvj" in frame.format.name)
        stored = [np.frombuffer(p, np.uint8).reshape(-1, p.line_size)[: p.height, : p.width] for p in frame.planes]  # type: ignore[call-overload]
        self._pyramids = [[np.ascontiguousarray(np.rot90(plane, turns)) if turns else plane] for plane in stored]

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        return cv2.transform(cv2.merge([self._part(pyramid, size, region) for pyramid in self._pyramids]), self._matrix)

    def grey(self, size: tuple[int, int]) -> Array:
        gain = float(self._matrix[0, 0])
        luma, is_limited = self._part(self._pyramids[0], size, None), gain > 1
        return cv2.addWeighted(luma, gain, luma, 0, -BLACK * gain * is_limited)

    def _part(self, pyramid: list[Array], size: tuple[int, int], region: Region | None) -> Array:
        plane = pyramid[0]
        if region is None:  # whole views share their halvings
            level, (width, height) = 0, size
            while plane.shape[1] >= 2 * width and len(plane) >= 2 * height:
                if (level := level + 1) == len(pyramid):
                    pyramid.append(cv2.resize(plane, (plane.shape[1] // 2, len(plane) // 2)))
                plane = pyramid[level]
            return resize(plane, size)
        (height, width), zoom = plane.shape, (plane.shape[1] / self.width, len(plane) / self.height)
        left, top, right, bottom = (round(side * scale) for side, scale in zip(region, zoom * 2, strict=True))
        left, top = min(left, width - 1), min(top, height - 1)
        return resize(plane[top : max(bottom, top + 1), left : max(right, left + 1)], size)


class _FailedPicture:
    def __init__(self, size: tuple[int, int], cause: Exception) -> None:
        (self.width, self.height), self._cause = size, cause

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        raise RuntimeError(f"The frame's pixels could not be converted: {self._cause!r}") from self._cause

    def grey(self, size: tuple[int, int]) -> Array:
        return self.view(size)


def picture_of(frame: av.VideoFrame, size: tuple[int, int], turns: int) -> Picture:
    """An error here would end the reading. It waits for the picture's user instead, who can skip the frame."""
    try:
        return PlanarPicture(frame, size, turns)
    except Exception as error:
        return _FailedPicture(size, error)
