"""Turns a container's packets into frames with sound times, whatever the container did to them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import IO, Any

import av
import av.filter
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from common.errors import InputError
from pipeline.video.frames import MAX_PIXELS, check_size

LONGEST_STEP_S = 600.0  # a larger jump in the timestamps is a splice, not a pause
SHORTEST_STEP_S = 1e-4  # a smaller one is a repeated timestamp
OUT_OF_ORDER = 8  # frames; a timestamp that is wrong by fewer is one of a few out of order, not a splice
DEFAULT_FPS, SLOWEST_FPS, FASTEST_FPS = 25.0, 0.1, 1000  # a header's rate beyond these is a time base or nonsense
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise. Version 19 has no such option.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}


@dataclass
class Decoded:
    frame: av.VideoFrame
    stamp: int | None
    damaged: bool  # something before it, or it itself, did not decode cleanly


def open_container(source: str | IO[bytes], **options: Any) -> InputContainer:
    return av.open(source, "r", **LENIENT_TAGS, **options)


def video_stream(container: InputContainer, name: object, threads: int = 0) -> VideoStream:
    """The largest moving picture: cover art and thumbnails are video streams too."""
    streams = [s for s in container.streams.video if not s.disposition & Disposition.attached_pic]
    if not streams:
        raise InputError(f"{name} has no video stream: give a video file.")
    if not (streams := [s for s in streams if s.codec_context is not None]):
        raise InputError(f"{name} uses a video codec that cannot be decoded: convert it to H.264.")
    stream = max(streams, key=lambda s: s.codec_context.width * s.codec_context.height)
    decoder = stream.codec_context
    if decoder.width:
        check_size(name, decoder.width, decoder.height)
    decoder.thread_type, decoder.thread_count = "AUTO", threads
    decoder.options = {"max_pixels": str(MAX_PIXELS)}
    return stream


def frame_rate(stream: VideoStream) -> float:
    rates = (float(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate)
    return next((rate for rate in rates if SLOWEST_FPS <= rate <= FASTEST_FPS), DEFAULT_FPS)


def displayed(frame: av.VideoFrame, stream: VideoStream) -> tuple[tuple[int, int], int]:
    """The frame's size as a player shows it, and its quarter turns to the left."""
    aspect = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1
    size, turns = (round(frame.width * aspect), frame.height), round(frame.rotation / 90) % 4
    return size[::-1] if turns % 2 else size, turns


def decode(container: InputContainer, stream: VideoStream) -> Iterator[Decoded]:
    """All that decodes, deinterlaced where it is flagged as interlaced."""
    deinterlacer = _Deinterlacer()
    for decoded in _decode_packets(container, stream):
        try:
            ready = list(deinterlacer.push(decoded))
        except av.FFmpegError:  # the frame goes on as it is, and the one that the filter held is lost
            ready, deinterlacer = [Decoded(decoded.frame, decoded.stamp, True)], _Deinterlacer()
        yield from ready
    yield from deinterlacer.flush()


def _decode_packets(container: InputContainer, stream: VideoStream) -> Iterator[Decoded]:
    by_decode_time, damaged = container.format.name == "avi", False  # AVI has no presentation times
    for packet in _packets(container, stream):
        damaged |= packet is None or packet.is_corrupt
        try:
            frames = stream.decode(packet)
        except av.FFmpegError:
            damaged = True
            continue
        for frame in frames:
            yield Decoded(frame, frame.dts if by_decode_time else frame.pts, damaged or frame.is_corrupt)
            damaged = False


def _packets(container: InputContainer, stream: VideoStream) -> Iterator[av.Packet | None]:
    """None stands for an unreadable rest of the file; it also drains the decoder."""
    try:
        yield from container.demux(stream)
    except (av.FFmpegError, IndexError):  # PyAV raises IndexError when damage looks like a new stream
        yield None


class _Deinterlacer:
    def __init__(self) -> None:
        self._graph: av.filter.Graph | None = None
        self._shape: tuple[int, int, str] | None = None
        self._inside: deque[Decoded] = deque()
        self._count = 0

    def push(self, decoded: Decoded) -> Iterator[Decoded]:
        frame = decoded.frame
        shape = frame.width, frame.height, frame.format.name
        if shape != self._shape:
            yield from self.flush()
        if self._graph is None and not frame.interlaced_frame:
            yield decoded
            return
        if self._graph is None:
            self._graph, self._shape = av.filter.Graph(), shape
            source = self._graph.add_buffer(
                width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
            )
            nodes = self._graph.add("bwdif", "mode=send_frame:deint=interlaced"), self._graph.add("buffersink")
            self._graph.link_nodes(source, *nodes).configure()
        frame.pts = self._count = self._count + 1
        self._inside.append(decoded)
        self._graph.push(frame)
        yield from self._ready(self._graph)

    def flush(self) -> Iterator[Decoded]:
        if self._graph is not None:
            self._graph.push(None)
            yield from self._ready(self._graph)
            self._graph = None

    def _ready(self, graph: av.filter.Graph) -> Iterator[Decoded]:
        while self._inside:
            try:
                frame = graph.pull()
            except (av.BlockingIOError, av.EOFError):
                return
            assert isinstance(frame, av.VideoFrame)
            source = self._inside.popleft()
            yield Decoded(frame, source.stamp, source.damaged)


@dataclass
class Clock:
    """Makes times that always increase. A missing, repeated or spliced timestamp advances by one nominal step."""

    tick_s: float
    step_s: float
    origin_s: float | None = None
    time_s: float | None = None
    mended: bool = False  # then timestamps no longer identify frames

    def read(self, stamp: int | None) -> float:
        expected = 0.0 if self.time_s is None else self.time_s + self.step_s
        if stamp is None:
            self.time_s, self.mended = expected, True
            return expected
        if self.origin_s is None:
            self.origin_s = stamp * self.tick_s - expected
        time_s = stamp * self.tick_s - self.origin_s
        if self.time_s is not None and not SHORTEST_STEP_S < time_s - self.time_s < LONGEST_STEP_S:
            self.mended = True
            if abs(time_s - self.time_s) < OUT_OF_ORDER * self.step_s:  # the later ones are right: leave them room
                time_s = self.time_s + self.step_s / OUT_OF_ORDER
            else:
                self.origin_s, time_s = stamp * self.tick_s - expected, expected
        self.time_s = time_s
        return time_s
