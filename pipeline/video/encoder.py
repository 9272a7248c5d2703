"""Writes H.264. Pictures are encoded in this process; the ffmpeg program joins videos and adds their sound."""

import contextlib
import math
import os
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import TracebackType
from typing import Any

import av
import ffmpeg

from common.arrays import Image
from common.errors import OutputError
from pipeline.video.canvas import Canvas
from pipeline.video.colour import BT601, BT709, LIMITED_RANGE
from pipeline.video.programs import TRIAL_LIMIT_S, attempt, first_able, with_remedy

LOCAL_ONLY = {"protocol_whitelist": "file,pipe"}
# The fastest preset, with deblocking back on for looks. B-frames that nothing builds on are smaller, and quicker too,
# as the encoder need not rebuild them.
X264 = {"preset": "ultrafast", "x264-params": "deblock=0,0:bframes=3:b-pyramid=none"}
PLAYABLE = {"vcodec": "libx264", "pix_fmt": "yuv420p", "movflags": "+faststart", "format": "mp4"} | X264
KEY_FRAME_EVERY_S = 2
COARSEST, COARSER_PER_DOUBLED_RATE = 51, 2.4  # quantisers, as in x264
B_FRAME_COARSENESS = 1.5  # against the other frames; with it, a fixed quantiser gives as small a file as crf does
MATRIX_NAMES = {BT601: "ITU601", BT709: "ITU709"}  # PyAV's
GREY = (130, 130, 130)
TRIAL_SIDE = 64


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
    frames = ffmpeg.input("pipe:", format="rawvideo", pix_fmt="yuv420p", s=f"{TRIAL_SIDE}x{TRIAL_SIDE}")
    command = frames.output("pipe:", **PLAYABLE | {"movflags": "empty_moov"})  # a pipe cannot be sought
    return attempt(_arguments(command, program), bytes(TRIAL_SIDE**2 * 3 // 2), TRIAL_LIMIT_S)


def _arguments(command: Any, program: str) -> list[str]:
    return list(command.global_args("-v", "error", "-nostdin").compile(program, overwrite_output=True))


def as_url(path: Path) -> str:
    return f"file:{path.absolute()}"


def run_ffmpeg(command: Any) -> str | None:
    """None on success, else the cause. What one ffmpeg cannot do, such as decode this sound, the next may."""
    program, failures = first_able(lambda program: attempt(_arguments(command, program)))
    return None if program else failures


def slot_at(time_s: float, fps: float) -> int:
    """The frame of a steady-rate video that shows this time."""
    return int(time_s * fps + 0.5)


def _fixed_quantiser(crf: int, fps: float) -> dict[str, str]:
    """x264 then need not first estimate how hard each frame is. Its crf is coarser at higher rates, and so is this."""
    quantiser = round(crf + COARSER_PER_DOUBLED_RATE * math.log2(max(fps / 25, 1)))
    return {"qp": str(min(quantiser, COARSEST)), "b_qfactor": str(B_FRAME_COARSENESS)}


class Encoder(contextlib.AbstractContextManager["Encoder"]):
    """A steady-rate video. Frames are repeated or dropped by their times, so that it keeps the source's clock."""

    def __init__(
        self,
        path: Path,
        size: tuple[int, int],
        fps: float,
        crf: int = 23,
        start_s: float = 0.0,
        threads: int = 0,
        quick: bool = False,
    ) -> None:
        """`quick` fixes the quantiser at what `crf` gives on usual footage, and saves a fifth of the work."""
        self._path, self._size, self._fps = path, size, fps
        self._first_slot = self._next_slot = slot_at(start_s, fps)
        self._last: av.VideoFrame | None = None
        self._file = av.open(as_url(path), "w", "mp4", container_options={"movflags": "+faststart"})
        quality = _fixed_quantiser(crf, fps) if quick else {"crf": str(crf)}
        options = X264 | quality | {"g": str(max(round(KEY_FRAME_EVERY_S * fps), 1))}
        self._stream = self._file.add_stream("libx264", Fraction(fps).limit_denominator(1001), options)
        self._codec = codec = self._stream.codec_context
        (codec.width, codec.height), codec.pix_fmt, codec.color_range = size, "nv12", LIMITED_RANGE
        codec.thread_type, codec.thread_count = "FRAME", threads

    def write(self, picture: Canvas | Image, time_s: float) -> None:
        """Leave a canvas unchanged afterwards, since it may be repeated."""
        frame = self._frame_of(picture if isinstance(picture, Canvas) else Canvas.of(picture))
        slot = slot_at(time_s, self._fps)
        self._fill(self._last or frame, slot)
        self._fill(frame, slot + 1)
        self._last = frame

    def hold_until(self, time_s: float) -> None:
        """Repeat the last frame up to this time, so that the next piece of video follows without a gap."""
        self._fill(self._last or self._frame_of(Canvas.filled(self._size, GREY)), slot_at(time_s, self._fps))

    def _frame_of(self, canvas: Canvas) -> av.VideoFrame:
        """The first picture sets the video's colour matrix."""
        frame = av.VideoFrame.from_numpy_buffer(canvas.nv12, "nv12")
        if self._last is None:
            self._codec.colorspace = canvas.space
        if canvas.space == self._codec.colorspace:
            return frame
        given, wanted = MATRIX_NAMES[canvas.space], MATRIX_NAMES[self._codec.colorspace]
        return frame.reformat(src_colorspace=given, dst_colorspace=wanted)

    def _fill(self, frame: av.VideoFrame, until_slot: int) -> None:
        with self._explaining():
            while self._next_slot < until_slot:
                frame.pts = self._next_slot - self._first_slot
                self._file.mux(self._stream.encode(frame))
                self._next_slot += 1

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        if error is None:
            self.finish()
        else:
            self._abandon()

    def finish(self) -> None:
        with self._explaining():
            self._file.mux(self._stream.encode(None))
            self._file.close()

    def _abandon(self) -> None:
        """Without the frames that x264 still holds: FFmpeg crashes if it is given more after a failure."""
        with contextlib.suppress(av.FFmpegError):
            self._file.close()

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            self._abandon()
            cause = with_remedy(str(error.strerror)) or error.strerror
            raise OutputError(f"{self._path.name} could not be written: {cause}.") from error


def join_videos(pieces: dict[Path, float], target: Path) -> None:
    """Concatenate videos without encoding them again. `pieces` lie in one folder, and map to their seconds."""
    listing = next(iter(pieces)).with_name("pieces.txt")
    # By whole paths, since ffmpeg would find a bare name through the listing's URL, which it cuts at a # or a ?.
    urls = {as_url(path).replace("'", r"'\''"): length_s for path, length_s in pieces.items()}
    listing.write_bytes(os.fsencode("".join(f"file '{url}'\nduration {urls[url]:.6f}\n" for url in urls)))
    joined = ffmpeg.input(as_url(listing), f="concat", safe=0, **LOCAL_ONLY)
    if failure := run_ffmpeg(joined.output(as_url(target), c="copy", movflags="+faststart", format="mp4")):
        raise OutputError(f"ffmpeg could not write {target.name}: {failure.rstrip('.')}.")
