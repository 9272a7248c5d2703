"""A decoded frame whose planes are cropped and shrunk before any colour conversion."""

from typing import NamedTuple

import av
import numpy as np

from common.arrays import Array, Image
from common.picture import Halvings, Picture, Region, resize, resize_plane
from pipeline.video.canvas import Canvas
from pipeline.video.colour import BLACK, BT709, FULL_RANGE, UNSPECIFIED, Light, MappedColours, PlainColours, colours_of

PLANAR_8_BIT = ("yuv420p", "yuv422p", "yuv444p", "yuvj420p", "yuvj422p", "yuvj444p")
PLANAR_10_BIT = ("yuv420p10le", "yuv422p10le", "yuv444p10le")
TALLEST_SD = 576  # pixels; taller video without a colour space is taken to be BT.709, as players do
SAMPLE_EVERY = 8  # pixels, when only the spread of brightness matters
ORDINARY = Light()


class Orientation(NamedTuple):
    """What is done to a stored picture, in this order, to display it."""

    transposed: bool = False
    left_right: bool = False  # mirrored
    top_bottom: bool = False

    def applied(self, plane: Array) -> Array:
        if not any(self):
            return plane
        plane = plane.T if self.transposed else plane
        return np.ascontiguousarray(plane[:: -1 if self.top_bottom else 1, :: -1 if self.left_right else 1])


UPRIGHT = Orientation()


def _as_yuv(frame: av.VideoFrame) -> av.VideoFrame:
    if not (frame.format.is_rgb or frame.format.has_palette):
        return frame
    frame = frame.reformat(format="yuvj444p", dst_colorspace="ITU709", dst_color_range="JPEG")
    frame.colorspace = BT709
    return frame


def _is_full_range(frame: av.VideoFrame) -> bool:
    return frame.color_range == FULL_RANGE or "yuvj" in frame.format.name


def _planes(frame: av.VideoFrame, is_deep: bool) -> list[Array]:
    """The Y, U and V planes in 8 bits, or in 10 if `is_deep`. The frame's colour matrix and range are kept."""
    formats, kind = (PLANAR_10_BIT, np.dtype("<u2")) if is_deep else (PLANAR_8_BIT, np.dtype("u1"))
    if frame.format.name not in formats:
        space, frame.colorspace = frame.colorspace, BT709  # FFmpeg refuses some matrices even when it only repacks
        given, frame = frame, frame.reformat(format=formats[0])
        given.colorspace = space
    stored = [(np.frombuffer(plane, kind), plane) for plane in frame.planes]  # type: ignore[call-overload]
    return [codes.reshape(-1, p.line_size // kind.itemsize)[: p.height, : p.width] for codes, p in stored]


def luma_samples(frame: av.VideoFrame) -> Array:
    """A sample of the frame's luma, between 0 for black and 1 for the highest signal."""
    frame = _as_yuv(frame)
    luma = _planes(frame, is_deep=True)[0][::SAMPLE_EVERY, ::SAMPLE_EVERY].ravel() / 4
    return np.asarray((luma / 255 if _is_full_range(frame) else (luma - BLACK) / 219).clip(0, 1))


class PlanarPicture:
    """A `Picture` of a decoded frame, stretched to the displayed `size`."""

    def __init__(
        self, frame: av.VideoFrame, size: tuple[int, int], orientation: Orientation = UPRIGHT, light: Light = ORDINARY
    ) -> None:
        (self.width, self.height), frame = size, _as_yuv(frame)
        space = frame.colorspace
        if space == UNSPECIFIED and frame.height > TALLEST_SD and not light.is_hdr:
            space = BT709
        self._colours = colours_of(space, _is_full_range(frame), light)
        stored = _planes(frame, is_deep=isinstance(self._colours, MappedColours))
        self._planes = [Halvings(orientation.applied(plane)) for plane in stored]
        self._greys: dict[tuple[int, int], Array] = {}

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        if region is None:
            parts = [plane.above(size) for plane in self._planes]
            is_420 = parts[0].shape == size[::-1] == (2 * len(parts[1]), 2 * parts[1].shape[1])
            if is_420 and isinstance(self._colours, PlainColours):
                return self._colours.bgr_of_420(parts)
        else:
            luma, blue, red = (plane.whole for plane in self._planes)
            in_chroma = self._within(blue, region)
            parts = [luma[self._within(luma, region)], blue[in_chroma], red[in_chroma]]
        return self._colours.bgr([resize(part, size) for part in parts])

    def grey(self, size: tuple[int, int]) -> Array:
        if size not in self._greys:  # several stages ask for the same
            self._greys[size] = self._colours.grey(resize_plane(self._planes[0].above(size), size))
        return self._greys[size]

    def canvas(self, size: tuple[int, int]) -> Canvas:
        if not isinstance(self._colours, PlainColours) or self._colours.playable_as is None:
            return Canvas.of(self.view(size))
        sizes = size, *[(size[0] // 2, size[1] // 2)] * 2
        planes = [resize_plane(plane.above(one), one) for plane, one in zip(self._planes, sizes, strict=True)]
        return Canvas.of_planes(planes, self._colours.playable_as)

    def _within(self, plane: Array, region: Region) -> tuple[slice, slice]:
        (height, width), (left, top, right, bottom) = plane.shape, region
        across, down = width / self.width, height / self.height
        left, top = min(round(left * across), width - 1), min(round(top * down), height - 1)
        return slice(top, max(round(bottom * down), top + 1)), slice(left, max(round(right * across), left + 1))


def canvas_of(picture: Picture, size: tuple[int, int]) -> Canvas:
    """A copy of the whole picture at `size`, to draw on and to encode."""
    return picture.canvas(size) if isinstance(picture, PlanarPicture) else Canvas.of(picture.view(size))


def load_plane_kernels() -> None:
    """Load the kernel that converts colours, so that no live frame waits for it."""
    PlanarPicture(av.VideoFrame(64, 32, "yuv420p"), (64, 32)).view((64, 32))


class _FailedPicture:
    def __init__(self, size: tuple[int, int], cause: Exception) -> None:
        (self.width, self.height), self._cause = size, cause

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        raise RuntimeError(f"The frame's pixels could not be converted: {self._cause!r}") from self._cause

    def grey(self, size: tuple[int, int]) -> Array:
        return self.view(size)


def picture_of(frame: av.VideoFrame, size: tuple[int, int], orientation: Orientation, light: Light) -> Picture:
    """An error is raised only when the picture is used, so that it costs one frame and does not end the reading."""
    try:
        return PlanarPicture(frame, size, orientation, light)
    except Exception as error:
        return _FailedPicture(size, error)
