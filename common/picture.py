"""A frame that stages ask for just the part and size that they need, so that 6K is never converted whole."""

from typing import Protocol

import cv2

from common.arrays import Array, Image

IMAGE_SUFFIXES = {".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff"}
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


def size_at_width(picture: Picture, width: int) -> tuple[int, int]:
    return width, min(max(round(picture.height * width / picture.width), 2), 2 * width)


def shrunk(image: Array, factor: int) -> Array:
    """By the mean of squares. The rows that fill no square are left out, which makes it three times as fast."""
    width, height = max(image.shape[1] // factor, 1), max(len(image) // factor, 1)
    return cv2.resize(image[: height * factor], (width, height), interpolation=cv2.INTER_AREA)


def resize(image: Array, size: tuple[int, int]) -> Array:
    """Shrinks without aliasing. Halving is many times faster than a general area filter."""
    while image.shape[1] >= 2 * size[0] and len(image) >= 2 * size[1]:
        image = cv2.resize(image, (image.shape[1] // 2, len(image) // 2), interpolation=cv2.INTER_LINEAR)
    return image if image.shape[1::-1] == size else cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)
