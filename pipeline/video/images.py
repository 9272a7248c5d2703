"""Reads a folder of images."""

import contextlib
import io
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
import PIL.Image

from common.arrays import Image
from common.errors import ConfigError, InputError, NoFramesError, is_out_of_memory
from common.picture import IMAGE_SUFFIXES, ImageFrame, resize
from pipeline.video.files import read_failure
from pipeline.video.frames import TOO_LARGE, Cursor, Frame, SourceInfo, check_size


def list_images(folder: Path) -> list[Path]:
    """In the order of their numbers: 9.jpg before 10.jpg."""
    if not folder.is_dir():
        raise InputError(f"There is no folder at {folder}: check the path.")
    paths = [p for p in folder.iterdir() if p.suffix.lower() in IMAGE_SUFFIXES and not p.name.startswith(".")]
    if not paths and (folder / "images").is_dir():  # a labelled set
        return list_images(folder / "images")
    if not paths:
        raise InputError(f"{folder} holds no images: name the folder that holds them, or use archive= for videos.")
    return sorted(paths, key=lambda p: (re.sub(r"\d+", lambda m: m[0].zfill(20), p.name.lower()), p.name))


def read_image(path: Path) -> Image | None:
    """None if the file is not an image. A failure of the disk or the network is an error."""
    try:
        content = path.read_bytes()
    except (PermissionError, IsADirectoryError):
        return None
    except OSError as error:
        if isinstance(error, FileNotFoundError) and path.is_symlink():
            return None
        raise read_failure(path, error) from error
    try:
        # Pillow reads only the header, so a huge image is refused before it takes any memory.
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(OSError, ValueError):
            check_size(path, *PIL.Image.open(io.BytesIO(content)).size)
        image = cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_COLOR)
    except PIL.Image.DecompressionBombError as error:
        raise InputError(f"{path} is {TOO_LARGE}") from error
    except cv2.error as error:
        if is_out_of_memory(error):
            raise
        return None
    if image is not None:  # OpenCV knows a few kinds that Pillow does not
        check_size(path, image.shape[1], len(image))
    return image


class ImageFolder:
    def __init__(
        self,
        folder: Path,
        fps: float | None,
        start_s: float = 0.0,
        end_s: float | None = None,
        aspect: float | None = None,
    ) -> None:
        paths = list_images(folder)
        if fps is None:
            raise ConfigError(f"Images have no frame rate: add fps=25 or the like to read {folder} as a video.")
        first = math.ceil(start_s * fps - 1e-6)
        self._paths = paths[first : None if end_s is None else math.ceil(end_s * fps - 1e-6)]
        image = next((image for path in self._paths if (image := read_image(path)) is not None), None)
        if image is None:
            raise NoFramesError(
                f"{folder} has no readable image between start and end: check the files and those options."
            )
        self.info = SourceInfo(image.shape[1], image.shape[0], fps, len(self._paths) / fps, first / fps).in_shape(
            aspect
        )
        self.ending: str | None = None

    def frames(self, after: Cursor | None = None) -> Iterator[Frame]:
        """An unreadable image becomes a black frame, so that the numbering holds."""
        size = self.info.width, self.info.height
        for index in range(after.frame + 1 if after else 0, len(self._paths)):
            image, time_s = read_image(self._paths[index]), index / self.info.fps
            picture = ImageFrame(np.zeros((*size[::-1], 3), np.uint8) if image is None else resize(image, size))
            yield Frame(picture, Cursor(index, time_s), (time_s, time_s + 1 / self.info.fps) if image is None else None)
