"""Copies a recording's sound to the overlay, in step with its frames despite late starts, gaps and splices."""

import contextlib
import math
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import av
import ffmpeg

from pipeline.video.clock import Stretch
from pipeline.video.encoder import as_url, run_ffmpeg
from pipeline.video.files import open_file
from pipeline.video.frames import PartStart
from pipeline.video.reader import VideoFile
from pipeline.video.sources import Recording

RATE, CHANNELS, SAMPLE_BYTES = 48_000, 2, 4  # 16-bit stereo
JITTER_S = 0.02  # a smaller gap or overlap between two pieces of sound is ignored, which avoids a click
MARGIN_S = 1.0  # how far from its picture sound may be stored; it also lets the decoder settle


def copy_sound(
    recording: Recording, video: Path, duration_s: float, starts: list[PartStart] | None = None
) -> str | None:
    """Give `video` the sound of the parts that were last read, or of these. On failure, leave it silent and say why."""
    starts = starts or recording.starts
    ends_s = [*(start.start_s for start in starts[1:]), duration_s]
    parts = [(recording.files[start.index], start, end_s) for start, end_s in zip(starts, ends_s, strict=True)]
    if not any(file.has_sound for file, _, _ in parts):
        return None
    laid, pieces = video.with_suffix(".pcm"), 0
    try:
        with laid.open("wb") as track:
            track.truncate(round(duration_s * RATE) * SAMPLE_BYTES)  # silence
            for file, start, end_s in parts:
                shift_s = start.start_s - start.file_start_s
                for time_s, samples in _pieces(file, start.file_start_s, end_s - shift_s) if file.has_sound else ():
                    _lay(track, samples, time_s + shift_s, start.start_s, end_s)
                    pieces += 1
        return add_sound(video, laid) if pieces else "none of it decodes beside these frames"
    except OSError as error:
        return error.strerror
    finally:
        laid.unlink(missing_ok=True)


def add_sound(video: Path, samples: Path) -> str | None:
    """Put a file of raw 16-bit stereo samples into `video`. On failure, leave it silent and say why."""
    mixed, sound = video.with_suffix(".sound.mp4"), ffmpeg.input(as_url(samples), format="s16le", ar=RATE, ac=CHANNELS)
    options = {"vcodec": "copy", "acodec": "aac", "movflags": "+faststart"}
    failure = run_ffmpeg(ffmpeg.output(ffmpeg.input(as_url(video)).video, sound.audio, as_url(mixed), **options))
    if failure is None:
        mixed.replace(video)
    mixed.unlink(missing_ok=True)
    return failure


def _lay(track: IO[bytes], samples: bytes, time_s: float, first_s: float, last_s: float) -> None:
    """Write the samples at their time, cut to `first_s` and `last_s`. So a damaged timestamp shifts no other sound."""
    at, first, last = (round(seconds * RATE) * SAMPLE_BYTES for seconds in (time_s, first_s, last_s))
    track.seek(max(at, first))
    track.write(samples[max(first - at, 0) : max(last - at, 0)])


def _pieces(file: VideoFile, first_s: float, last_s: float) -> Iterator[tuple[float, bytes]]:
    """Samples, each piece with its start in the file's time."""
    resampler, form, next_s = av.AudioResampler(), None, -math.inf
    for stamped_s, frame in _timed_frames(file, first_s, last_s):
        if (this_form := (frame.format.name, frame.layout.name, frame.rate)) != form:
            resampler, form = av.AudioResampler("s16", "stereo", RATE), this_form
        if stamped_s is not None and abs(stamped_s - next_s) > JITTER_S:
            next_s = stamped_s
        frame.pts = None
        with contextlib.suppress(av.FFmpegError, ValueError):  # damage can make a frame of an impossible form
            for piece in resampler.resample(frame) if math.isfinite(next_s) else ():
                yield next_s, piece.to_ndarray().tobytes()
                next_s += piece.samples / RATE


def _timed_frames(file: VideoFile, first_s: float, last_s: float) -> Iterator[tuple[float | None, av.AudioFrame]]:
    if file.read_until_s < last_s - MARGIN_S:  # workers read the frames; decode its end to learn its clock
        deque(file.between(last_s - MARGIN_S, last_s), maxlen=0)
    stretches = list(file.stretches) or [Stretch(0, 0, last_s, 0, 0)]
    with open_file(file.path) as opened:
        stream = next((s for s in opened.container.streams.audio if s.codec_context is not None), None)
        if stream is None:
            return
        tick_s, origin_s, byte, time_s = float(stream.time_base or 0), stretches[0].origin_s, 0, -math.inf
        if first_s > 2 * MARGIN_S and len(stretches) == 1 and not file.is_joinable:
            with contextlib.suppress(av.FFmpegError):
                opened.container.seek(round((origin_s + first_s - MARGIN_S) * av.time_base))
        for packet in opened.packets(stream):
            if packet is not None and packet.pts is not None:
                byte = byte if packet.pos is None else packet.pos
                origin_s = _beside(stretches, packet.pts * tick_s, byte).origin_s
                before_s, time_s = time_s, packet.pts * tick_s - origin_s
                if byte > stretches[-1].last_byte and not before_s - MARGIN_S < time_s < last_s + MARGIN_S:
                    return  # what follows belongs to frames that were not read
                if not first_s - MARGIN_S < time_s < last_s + MARGIN_S:
                    continue
            with contextlib.suppress(av.FFmpegError):
                for frame in stream.decode(packet):
                    yield None if frame.pts is None else frame.pts * tick_s - origin_s, frame


def _beside(stretches: list[Stretch], stamp_s: float, byte: int) -> Stretch:
    """The stretch of frames to which sound belongs, going by its timestamp and its position in the file."""

    def misfit(stretch: Stretch) -> tuple[float, float]:
        time_s = stamp_s - stretch.origin_s
        outside_s = max(stretch.first_s - MARGIN_S - time_s, time_s - stretch.last_s - MARGIN_S, 0)
        share = min(max((time_s - stretch.first_s) / ((stretch.last_s - stretch.first_s) or 1), 0), 1)
        return outside_s, abs(stretch.first_byte + share * (stretch.last_byte - stretch.first_byte) - byte)

    return min(stretches, key=misfit)
