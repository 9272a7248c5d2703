"""Writes overlay.mp4 from a source and its finished tables."""

import contextlib
from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter
from pipeline.present.overlay.painter import Painter
from pipeline.store.run import Run
from pipeline.video.encoder import Encoder, add_sound
from pipeline.video.frames import Source, prefetch
from pipeline.video.reader import VideoFile


def write_overlay(source: Source, run: Run, config: Config, target: Path, reporter: Reporter) -> list[str]:
    """Returns warnings."""
    info, end_s = source.info, 0.0
    painter = Painter(config.draw, run.pitch, (info.width, info.height))
    with (
        Encoder(target, painter.size, info.fps, config.draw.crf) as encoder,
        contextlib.closing(prefetch(frame.picture.view(painter.size) for frame in source.frames())) as images,
    ):
        for result, image in reporter.track(
            zip(run.frames(), images, strict=False), "Overlay", run.record["counts"]["frames"]
        ):
            encoder.write(painter.draw(image, result), result.time_s)
            end_s = result.time_s + 1 / info.fps
    if isinstance(source, VideoFile) and source.sound_lead_s is not None:
        failure = add_sound(target, source.path, source.sound_lead_s + source.info.start_s, end_s)
        return [f"The overlay is silent, because the sound could not be converted: {failure}"] if failure else []
    return []
