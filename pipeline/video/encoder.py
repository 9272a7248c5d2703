"""Writes H.264 through ffmpeg."""

import contextlib
import shutil
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import cv2
import ffmpeg
import imageio_ffmpeg

from common.arrays import Image
from common.errors import OutputError

LOCAL_ONLY = {"protocol_whitelist": "file,pipe"}
PLAYABLE = {"vcodec": "libx264", "pix_fmt": "yuv420p", "movflags": "+faststart", "format": "mp4"}
# The fastest preset, with the two tools back on that do most for size and looks. "veryfast" takes three times as long.
PLAYABLE |= {"preset": "ultrafast", "x264-params": "cabac=1:deblock=0,0"}
# OpenCV converts with BT.601; saying so keeps players from assuming BT.709.
COLOUR_TAGS = {"colorspace": "smpte170m", "color_range": "tv"}


def ffmpeg_program() -> str:
    return shutil.which("ffmpeg") or imageio_ffmpeg.get_ffmpeg_exe()


def as_url(path: Path) -> str:
    return f"file:{path.absolute()}"


def run_ffmpeg(command: Any) -> str | None:
    """None on success, else ffmpeg's last message."""
    arguments = command.global_args("-v", "error", "-nostdin").compile(ffmpeg_program(), overwrite_output=True)
    done = subprocess.run(arguments, capture_output=True, check=False)
    return _last_line(done.stderr) if done.returncode else None


def _last_line(messages: bytes) -> str:
    return (messages.decode(errors="replace").strip().splitlines() or ["no message"])[-1]


class Encoder:
    """A steady-rate video. Frames are repeated or dropped by their times, so that it keeps the source's clock."""

    def __init__(self, path: Path, size: tuple[int, int], fps: float, crf: int = 23) -> None:
        self._path, self._fps, self._written = path, fps, 0
        self._last: Image | None = None
        rate = str(Fraction(fps).limit_denominator(1001))
        frames = ffmpeg.input("pipe:", format="rawvideo", pix_fmt="yuv420p", s=f"{size[0]}x{size[1]}", framerate=rate)
        command = frames.output(as_url(path), crf=crf, g=max(round(2 * fps), 1), **PLAYABLE, **COLOUR_TAGS)
        arguments = command.global_args("-v", "error").compile(ffmpeg_program(), overwrite_output=True)
        self._messages = tempfile.TemporaryFile()  # noqa: SIM115  # a pipe that no one drains would stall ffmpeg
        # In its own session, Ctrl-C does not reach ffmpeg, which then finishes the file.
        self._process = subprocess.Popen(
            arguments, stdin=subprocess.PIPE, stderr=self._messages, start_new_session=True
        )

    def write(self, image: Image, time_s: float) -> None:
        assert self._process.stdin is not None
        planes, slot = cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420), int(time_s * self._fps + 0.5)
        try:
            while self._written <= slot:
                self._process.stdin.write((planes if self._last is None or self._written == slot else self._last).data)
                self._written += 1
        except OSError:
            self._close()
            raise
        self._last = planes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if not self._messages.closed:
            self._close()

    def _close(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        failed = self._process.wait()
        with self._messages:
            self._messages.seek(0)
            message = _last_line(self._messages.read())
        if failed:
            raise OutputError(
                f"ffmpeg could not write {self._path.name} ({message}): free disk space, or use overlay=false."
            )


def add_sound(video: Path, source: Path, start_s: float, duration_s: float) -> str | None:
    """Put the source's sound, from `start_s` of its clock, into `video`. On failure, leave it silent and say why."""
    mixed = video.with_suffix(".sound.mp4")
    sound = ffmpeg.input(as_url(source), ss=start_s, t=duration_s, **LOCAL_ONLY)["a:0"]
    options = {"vcodec": "copy", "acodec": "aac", "af": "aresample=async=1:first_pts=0", "movflags": "+faststart"}
    failure = run_ffmpeg(ffmpeg.output(ffmpeg.input(as_url(video)).video, sound, as_url(mixed), ac=2, **options))
    if failure is None:
        mixed.replace(video)
    mixed.unlink(missing_ok=True)
    return failure
