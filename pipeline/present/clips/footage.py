"""Cuts a clip from the overlay, or from the source with or without the marks."""

import contextlib
from collections import deque
from dataclasses import replace
from pathlib import Path
from typing import Any

import ffmpeg

from common.errors import InputError, OutputError
from pipeline.config import Config, DrawConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.clips.choice import Clip
from pipeline.present.overlay.painter import Painter
from pipeline.present.overlay.video import painted
from pipeline.present.source import recorded_source
from pipeline.results import FrameResult
from pipeline.store.run import Run
from pipeline.video.encoder import LOCAL_ONLY, PLAYABLE, Encoder, as_url, run_ffmpeg
from pipeline.video.planes import canvas_of
from pipeline.video.sound import copy_sound
from pipeline.video.sources import Recording, open_to_show

CRF = 21  # a clip is shown large, so it is finer than the overlay


def make(streams: list[Any], target: Path, **options: object) -> None:
    if failure := run_ffmpeg(ffmpeg.output(*streams, as_url(target), **options)):
        raise OutputError(f"ffmpeg could not write {target.name}: {failure.rstrip('.')}.")


class Results:
    """Hands out stretches of a run's frames, which may overlap, in one pass. Their starts must not go back."""

    def __init__(self, run: Run) -> None:
        self._frames, self._held = run.frames(), deque[FrameResult]()

    def between(self, first_s: float, last_s: float) -> list[FrameResult]:
        while not self._held or self._held[-1].time_s <= last_s:
            if (result := next(self._frames, None)) is None:
                break
            if result.time_s >= first_s:
                self._held.append(result)
        while self._held and self._held[0].time_s < first_s:
            self._held.popleft()
        return [result for result in self._held if result.time_s <= last_s]


class Footage:
    """Give `cut` the clips in order. The overlay is the quicker to cut, but may not show the latest corrections."""

    def __init__(self, run: Run, config: Config, errors: FrameErrors) -> None:
        self._run, self._errors, self._results = run, errors, Results(run)
        self._overlay, self._video = run.path / "overlay.mp4", None
        saved = run.record["config"]
        self._config = replace(config, fps=saved.get("fps"), start=None, end=None, archive=None)
        self._draw = DrawConfig(**saved["draw"] | config.given_below("draw"))
        overlay_suits = config.clips.marks and self._overlay.is_file()
        if overlay_suits and not run.record.get("corrections") and not config.was_given("draw"):
            return
        try:
            self._video, _ = recorded_source(Path(config.run or run.path), run.record, self._config)
        except InputError as error:
            if not overlay_suits:
                lack = f"{run.path} has no overlay.mp4 to cut" if config.clips.marks else "Clean clips need the source"
                raise InputError(f"{lack}. {error}") from error

    def cut(self, clip: Clip, target: Path) -> list[str]:
        """Returns warnings."""
        if self._video is None:
            span = {"ss": clip.first_s, "t": clip.last_s - clip.first_s}
            make([ffmpeg.input(as_url(self._overlay), format="mp4", **span, **LOCAL_ONLY)], target, **PLAYABLE)
            return []
        facts, half_s = self._run.record["source"], 0.5 / self._run.fps
        origin_s, last_s = facts.get("start_s", 0.0), min(clip.last_s, facts.get("duration_s") or clip.last_s)
        extent: Any = {
            "start": f"{max(origin_s + clip.first_s - half_s, 0):.6f}",
            "end": f"{origin_s + last_s - half_s:.6f}",
        }
        source = open_to_show(self._video, replace(self._config, **extent), may_guess=True)
        painter = Painter(self._draw, self._run.pitch, (source.info.width, source.info.height), self._run)
        has_marks, length_s = self._config.clips.marks, 0.0
        results = self._results.between(clip.first_s - self._draw.trail_s - half_s, last_s) if has_marks else []
        waiting = deque(results)
        with (
            Encoder(target, painter.size, source.info.fps, CRF, threads=self._config.runtime.threads) as encoder,
            contextlib.closing(frame for frame in source.frames()) as frames,
        ):
            for frame in frames:
                canvas = canvas_of(frame.picture, painter.size)
                time_s = frame.cursor.origin_s - origin_s + frame.cursor.time_s
                while len(waiting) > 1 and waiting[0].time_s + waiting[1].time_s < 2 * time_s:  # the next is nearer
                    painter.follow(waiting.popleft())
                encoder.write(
                    painted(painter, canvas, waiting[0], self._errors) if waiting else canvas, frame.cursor.time_s
                )
                length_s = frame.cursor.time_s + 2 * half_s
        failure = isinstance(source, Recording) and copy_sound(source, target, length_s)
        return [f"A clip is silent, because the sound could not be converted: {failure}"] if failure else []
