"""Writes H.264 through ffmpeg."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import IO, Any, Self

import cv2
import ffmpeg
import numpy as np

from common.arrays import Array, Image
from common.errors import OutputError
from pipeline.video.programs import TRIAL_LIMIT_S, attempt, cause_of_failure, first_able

LOCAL_ONLY = {"protocol_whitelist": "file,pipe"}
PLAYABLE = {"vcodec": "libx264", "pix_fmt": "yuv420p", "movflags": "+faststart", "format": "mp4"}
# The fastest preset, with deblocking back on for looks. B-frames that nothing builds on are smaller, and quicker too,
# as the encoder need not rebuild them.
PLAYABLE |= {"preset": "ultrafast", "x264-params": "deblock=0,0:bframes=3:b-pyramid=none"}
# OpenCV converts with BT.601; saying so keeps players from assuming BT.709.
COLOUR_TAGS = {"colorspace": "smpte170m", "color_range": "tv"}
TRIAL_SIDE = 64
PIPE_BYTES = 1 << 20  # the most that Linux allows a user; with its usual 64 kB, a frame takes fifty writes


def ffmpeg_program() -> str:
    """The path of an ffmpeg that has passed a trial of writing H.264."""
    program, failures = first_able(_trial_encoding)
    if program is None:
        raise OutputError(
            f"No ffmpeg here can write H.264 ({failures}): put one with libx264 on PATH. "
            "Without one, your own video still runs with overlay=false."
        )
    return program


@cache
def _trial_encoding(program: str) -> str | None:
    command = _encoding("pipe:", (TRIAL_SIDE, TRIAL_SIDE), fps=25, movflags="empty_moov")  # a pipe cannot be sought
    return attempt(_arguments(command, program), bytes(TRIAL_SIDE**2 * 3 // 2), TRIAL_LIMIT_S)


def _encoding(url: str, size: tuple[int, int], fps: float, **options: object) -> Any:
    rate = str(Fraction(fps).limit_denominator(1001))
    frames = ffmpeg.input("pipe:", format="rawvideo", pix_fmt="yuv420p", s=f"{size[0]}x{size[1]}", framerate=rate)
    return frames.output(url, g=max(round(2 * fps), 1), **(PLAYABLE | COLOUR_TAGS | options))


def _arguments(command: Any, program: str) -> list[str]:
    return list(command.global_args("-v", "error", "-nostdin").compile(program, overwrite_output=True))


def as_url(path: Path) -> str:
    return f"file:{path.absolute()}"


def run_ffmpeg(command: Any) -> str | None:
    """None on success, else the cause. What one ffmpeg cannot do, such as decode this sound, the next may."""
    program, failures = first_able(lambda program: attempt(_arguments(command, program)))
    return None if program else failures


@contextlib.contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """A child process that is started in here ignores stop signals.

    A service manager sends them to all our processes, but ffmpeg must go on to the end of its input to finish the file.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTERM, signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _widen(pipe: IO[bytes] | None) -> None:
    """Enlarge the pipe's buffer if the system allows it. Popen's `pipesize` would raise an error if it does not."""
    if sys.platform == "linux" and pipe:
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def slot_at(time_s: float, fps: float) -> int:
    """The frame of a steady-rate video that shows this time."""
    return int(time_s * fps + 0.5)


class Encoder:
    """A steady-rate video. Frames are repeated or dropped by their times, so that it keeps the source's clock."""

    def __init__(
        self, path: Path, size: tuple[int, int], fps: float, crf: int = 23, start_s: float = 0.0, threads: int = 0
    ) -> None:
        self._path, self._fps, self._written = path, fps, slot_at(start_s, fps)
        self._last: Array | None = None
        self._blank = np.full((size[1] * 3 // 2, size[0]), 128, np.uint8)  # grey
        arguments = _arguments(_encoding(as_url(path), size, fps, crf=crf, threads=threads), ffmpeg_program())
        # In its own session, Ctrl-C does not reach ffmpeg, which then finishes the file.
        with _stop_signals_blocked():
            self._process = subprocess.Popen(
                arguments, stdin=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
            )
        _widen(self._process.stdin)
        # A pipe that no one drains would stall ffmpeg, and a file could not record that the disk is full.
        self._messages, self._listener = b"", threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as messages:
            self._messages = messages.read()

    def write(self, image: Image, time_s: float) -> None:
        planes, slot = cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420), slot_at(time_s, self._fps)
        self._fill(planes if self._last is None else self._last, slot)
        self._fill(planes, slot + 1)
        self._last = planes

    def hold_until(self, time_s: float) -> None:
        """Repeat the last frame up to this time, so that the next piece of video follows without a gap."""
        self._fill(self._blank if self._last is None else self._last, slot_at(time_s, self._fps))

    def _fill(self, planes: Array, slots: int) -> None:
        assert self._process.stdin is not None
        try:
            while self._written < slots:
                self._process.stdin.write(planes.data)
                self._written += 1
        except OSError as error:
            raise self._error(self._close() or "it stopped reading frames") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is None:
            self.finish()
        else:
            self._close()

    def finish(self) -> None:
        if failure := self._close():
            raise self._error(failure)

    def _close(self) -> str | None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        self._listener.join()
        return cause_of_failure(self._process.wait(), self._messages)

    def _error(self, cause: str) -> OutputError:
        return OutputError(f"ffmpeg could not write {self._path.name}: {cause.rstrip('.')}.")


def join_videos(pieces: dict[Path, float], target: Path) -> None:
    """Concatenate videos without encoding them again. `pieces` lie in one folder, and map to their seconds."""
    listing = next(iter(pieces)).with_name("pieces.txt")
    # By whole paths, since ffmpeg would find a bare name through the listing's URL, which it cuts at a # or a ?.
    urls = {as_url(path).replace("'", r"'\''"): length_s for path, length_s in pieces.items()}
    listing.write_bytes(os.fsencode("".join(f"file '{url}'\nduration {urls[url]:.6f}\n" for url in urls)))
    joined = ffmpeg.input(as_url(listing), f="concat", safe=0, **LOCAL_ONLY)
    if failure := run_ffmpeg(joined.output(as_url(target), c="copy", movflags="+faststart", format="mp4")):
        raise OutputError(f"ffmpeg could not write {target.name}: {failure.rstrip('.')}.")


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
