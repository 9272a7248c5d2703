"""Writes overlay.mp4 from a source and its finished tables."""

import contextlib
from pathlib import Path

from common.arrays import Image
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.present.overlay.painter import Painter
from pipeline.results import FrameResult
from pipeline.store.run import Run
from pipeline.video.encoder import Encoder
from pipeline.video.frames import Frame, Source, prefetch
from pipeline.video.recording import Recording
from pipeline.video.sound import copy_sound

STAGE = "the overlay"


def painted(painter: Painter, image: Image, result: FrameResult, errors: FrameErrors) -> Image:
    """The picture stays bare if drawing fails."""
    with errors.skipping(STAGE, result.frame):
        return painter.draw(image, result)
    return image


def write_overlay(
    source: Source, run: Run, config: Config, target: Path, reporter: Reporter, errors: FrameErrors
) -> list[str]:
    """Returns warnings."""
    info, end_s = source.info, 0.0
    painter = Painter(config.draw, run.pitch, (info.width, info.height), run)

    def shrunk(frame: Frame) -> Image | None:
        with errors.skipping(STAGE, frame.cursor.frame):
            return frame.picture.view(painter.size)
        return None

    with (
        Encoder(target, painter.size, info.fps, config.draw.crf) as encoder,
        contextlib.closing(prefetch(map(shrunk, source.frames()))) as images,
    ):
        pairs = zip(run.frames(), images, strict=False)
        for result, image in reporter.track(pairs, "Overlay", run.record["counts"]["frames"]):
            if image is not None:
                encoder.write(painted(painter, image, result, errors), result.time_s)
            end_s = result.time_s + 1 / info.fps
    if isinstance(source, Recording):
        failure = copy_sound(source, target, end_s)
        return [f"The overlay is silent, because the sound could not be converted: {failure}"] if failure else []
    return []
