"""A picture as the encoder takes it, so that drawing on a decoded frame needs no conversion to BGR and back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from common.arrays import Array, Image
from pipeline.video.colour import BT601, PlainColours, codes_of


@dataclass(frozen=True)
class Canvas:
    """YUV 4:2:0 in limited range. Its sides are even."""

    nv12: Array  # the rows of luma, then half as many with blue and red chroma in turns
    space: int  # FFmpeg's code for the colour matrix

    @classmethod
    def of_planes(cls, planes: Sequence[Array], space: int) -> Self:
        """A copy of these Y, U and V planes."""
        height, width = planes[0].shape
        canvas = cls(np.empty((height * 3 // 2, width), np.uint8), space)
        canvas.nv12[:height] = planes[0]
        cv2.merge(planes[1:], canvas.chroma)
        return canvas

    @classmethod
    def of(cls, image: Image) -> Self:
        """A copy of a BGR image."""
        height, planes = len(image), cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420)
        return cls.of_planes([planes[:height], *planes[height:].reshape(2, height // 2, -1)], BT601)

    @classmethod
    def filled(cls, size: tuple[int, int], colour: tuple[int, int, int], space: int = BT601) -> Self:
        """All in one BGR colour."""
        canvas, codes = cls(np.empty((size[1] * 3 // 2, size[0]), np.uint8), space), codes_of(colour, space)
        canvas.luma[:], canvas.chroma[:] = codes[0], codes[1:]
        return canvas

    @property
    def height(self) -> int:
        return len(self.nv12) * 2 // 3

    @cached_property
    def luma(self) -> Array:
        """Rows, columns and one channel."""
        return self.nv12[: self.height].reshape(self.height, -1, 1)

    @cached_property
    def chroma(self) -> Array:
        """Half as many rows and columns, and two channels."""
        return self.nv12[self.height :].reshape(self.height // 2, -1, 2)

    def bgr(self) -> Image:
        return PlainColours(self.space, full_range=False).bgr([self.luma, self.chroma.repeat(2, 0).repeat(2, 1)])
