"""`Picture`: a frame from which each stage takes only the region and size it needs, so 6K is never converted whole."""

from typing import Protocol

import cv2
import numpy as np

from common.arrays import Array, Image

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff"}
WARPED_FROM = 1024  # pixels of width from which a warp is faster than a resize
Region = tuple[int, int, int, int]  # left, top, right, bottom in the frame's pixels


class Picture(Protocol):
    @property
    def width(self) -> int: ...

    @property
    def height(self) -> int: ...

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        """`region`, or the whole frame, at `size` (width, height). The caller must not write to it."""

    def grey(self, size: tuple[int, int]) -> Array:
        """The whole frame's brightness at `size`. The caller must not write to it."""


class ArrayPicture:
    """A picture that is already a BGR array."""

    def __init__(self, image: Image) -> None:
        self._image = image
        self.height, self.width = image.shape[:2]

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        left, top, right, bottom = region or (0, 0, self.width, self.height)
        return resize(self._image[top:bottom, left:right], size)

    def grey(self, size: tuple[int, int]) -> Array:
        return cv2.cvtColor(self.view(size), cv2.COLOR_BGR2GRAY)


class Halvings:
    """An image pyramid. Each level is half the size of the one before, and is made when it is first needed."""

    def __init__(self, image: Array) -> None:
        self.whole, self._levels = image, [image]

    def above(self, size: tuple[int, int]) -> Array:
        """The smallest level that has at least this size, or else the image itself."""
        image, level = self.whole, 0
        while image.shape[1] >= 2 * size[0] and len(image) >= 2 * size[1]:
            if (level := level + 1) == len(self._levels):
                self._levels.append(halved(image))
            image = self._levels[level]
        return image


class ImageFrame(ArrayPicture):
    """An `ArrayPicture` that caches its smaller versions. The array must not change afterwards."""

    def __init__(self, image: Image) -> None:
        super().__init__(image)
        self._halvings = Halvings(image)
        self._greys: dict[tuple[int, int], Array] = {}

    def view(self, size: tuple[int, int], region: Region | None = None) -> Image:
        return super().view(size, region) if region else resize(self._halvings.above(size), size)

    def grey(self, size: tuple[int, int]) -> Array:
        if size not in self._greys:
            self._greys[size] = resize_plane(cv2.cvtColor(self._halvings.above(size), cv2.COLOR_BGR2GRAY), size)
        return self._greys[size]


def use_one_thread() -> None:
    """Limit OpenCV to one thread in this process, which leaves the cores to decoding and inference."""
    cv2.setNumThreads(1)


def size_at_width(picture: Picture, width: int) -> tuple[int, int]:
    return width, min(max(round(picture.height * width / picture.width), 2), 2 * width)


def halved(image: Array) -> Array:
    """With even sides, each pixel is the mean of four."""
    return cv2.resize(image, (image.shape[1] // 2, len(image) // 2), interpolation=cv2.INTER_LINEAR)


def quartered(image: Array) -> Array:
    """Each pixel is the mean of sixteen. Rows and columns that fill no such square are left out."""
    height, width = max(len(image) // 4, 1), max(image.shape[1] // 4, 1)
    return cv2.resize(image[: 4 * height, : 4 * width], (width, height), interpolation=cv2.INTER_AREA)


def resize_plane(plane: Array, size: tuple[int, int]) -> Array:
    """As `resize`, for one channel that shrinks by less than half. Where it is large, a warp takes half the time."""
    if size[0] < WARPED_FROM or plane.shape[::-1] == size:
        return resize(plane, size)
    across, down = np.divide(plane.shape[::-1], size)
    warp = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
    return cv2.warpAffine(
        plane, warp, size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, borderMode=cv2.BORDER_REPLICATE
    )


def resize(image: Array, size: tuple[int, int]) -> Array:
    """Shrinks without aliasing. Halving is many times faster than a general area filter."""
    while image.shape[1] >= 2 * size[0] and len(image) >= 2 * size[1]:
        image = halved(image)
    return image if image.shape[1::-1] == size else cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)
