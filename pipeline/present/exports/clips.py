"""A short cut of the overlay around each chosen event."""

from pathlib import Path

import ffmpeg

from common.errors import InputError, OutputError
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.store.run import Run
from pipeline.video.encoder import LOCAL_ONLY, PLAYABLE, as_url, run_ffmpeg


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    overlay, options = run.path / "overlay.mp4", config.clips
    if not overlay.is_file():
        raise InputError(f"{run.path} has no overlay.mp4 to cut clips from: run the video again with overlay=true.")
    events = run.events[run.events.type.isin(options.events)]
    starts = events.start_time_s.fillna(events.time_s)
    for kind, frame, start_s, end_s in zip(events.type, events.frame, starts, events.time_s, strict=True):
        first_s, target = max(start_s - options.before_s, 0), folder / f"{kind}_{frame:06d}.mp4"
        part = ffmpeg.input(
            as_url(overlay), ss=first_s, t=end_s + options.after_s - first_s, format="mp4", **LOCAL_ONLY
        )
        if failure := run_ffmpeg(part.output(as_url(target), **PLAYABLE)):
            raise OutputError(f"ffmpeg could not write {target.name}: {failure.rstrip('.')}.")
    return (
        [] if len(events) else [f"There is no {' or '.join(options.events)} to clip: choose others with clips.events."]
    )
