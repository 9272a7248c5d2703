"""Keeps the top and the bottom of a few frames while the video is decoded, so that reading needs no second pass."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Image
from common.picture import Picture
from pipeline.video.frames import Frame

STRIPS = "strips"  # the folder, with a JPEG file named by each frame
WIDTH = 1280  # pixels, at which a graphic's letters are some 16 high
SHARE = 0.27  # of the picture's height in each strip; a graphic lies within it even beside black bars
QUALITY = 88
# Seconds between strips, up to each time in the video: a short clip needs as many readings as it can give.
STEPS_S = {5.0: 0.5, 30.0: 1.0, np.inf: 3.0}


def keeping_strips(frames: Iterator[Frame], fps: float, work: Path) -> Iterator[Frame]:
    """Passes the frames on, and keeps strips in `work` on the way."""
    (work / STRIPS).mkdir(exist_ok=True)
    for frame in frames:
        number = frame.cursor.frame
        step_s = next(step_s for until_s, step_s in STEPS_S.items() if number < until_s * fps)
        if number % max(round(step_s * fps), 1) == 0:
            encoded = None
            with contextlib.suppress(Exception):  # perception meets the same fault, and reports it
                encoded = cv2.imencode(".jpg", strips_of(frame.picture), (cv2.IMWRITE_JPEG_QUALITY, QUALITY))[1]
            if encoded is not None:
                (work / STRIPS / f"{number}.jpg").write_bytes(encoded.tobytes())
        yield frame


def strips_of(picture: Picture) -> Image:
    """The picture's top and bottom strips, stacked into one image."""
    width, height = min(picture.width, WIDTH), round(SHARE * picture.height / 2) * 2
    size = width, max(round(height * width / picture.width), 1)
    return np.vstack(
        [picture.view(size, (0, top, picture.width, top + height)) for top in (0, picture.height - height)]
    )


def kept_strips(work: Path) -> dict[int, Path]:
    """By frame, in order."""
    return dict(sorted((int(path.stem), path) for path in (work / STRIPS).glob("*.jpg")))


def copy_strips(source: Path, work: Path, first: int, shift: int) -> None:
    """From a range of the video into the whole: those from its frame `first` on, numbered `shift` higher."""
    (work / STRIPS).mkdir(exist_ok=True)
    for frame, path in kept_strips(source).items():
        if frame >= first:
            (work / STRIPS / f"{frame + shift}.jpg").write_bytes(path.read_bytes())


def load_strips(path: Path) -> Image | None:
    """At WIDTH. None for a file that a power cut left incomplete."""
    image = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR) if path.stat().st_size else None
    if image is None or image.shape[1] == WIDTH:
        return image
    return cv2.resize(image, None, fx=WIDTH / image.shape[1], fy=WIDTH / image.shape[1], interpolation=cv2.INTER_CUBIC)
