"""Turns a container's packets into frames."""

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import IO, Any, Self

import av
import av.filter
import numpy as np
from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from common.errors import InputError
from pipeline.video.colour import Light
from pipeline.video.frames import MAX_PIXELS, check_size
from pipeline.video.planes import UPRIGHT, Orientation

PAUSED_RATE = 0.9  # a header's mean rate below this share of the usual one has been lowered by pauses
PACKETS_AHEAD, BYTES_AHEAD = 400, 1 << 26  # Matroska stamps up to 5 s of packets together
DEFAULT_FPS, SLOWEST_FPS, FASTEST_FPS = 25.0, 0.1, 1000  # a header's rate beyond these is a time base or nonsense
# Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise. Version 19 has no such option.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
# Up to this many pixels and bits a frame, one thread decodes H.264 fast enough, and with a fifth less work than two.
EASY_PIXELS, EASY_BITS = 1920 * 1088, 250_000


@dataclass
class Decoded:
    frame: av.VideoFrame
    stamp: int | None
    damaged: bool  # something before it, or it itself, did not decode cleanly
    end_byte: int = 0  # where its packet ends in the file


def open_container(source: str | IO[bytes], **options: Any) -> InputContainer:
    return av.open(source, "r", **LENIENT_TAGS, **options)


def video_stream(container: InputContainer, name: object, threads: int = 0, deblock: bool = True) -> VideoStream:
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
    decoder.options = {"max_pixels": str(MAX_PIXELS), "skip_loop_filter": "default" if deblock else "nokey"}
    return stream


def is_easy(container: InputContainer, stream: VideoStream, fps: float) -> bool:
    decoder, bit_rate = stream.codec_context, stream.codec_context.bit_rate or container.bit_rate
    is_small = decoder.width * decoder.height <= EASY_PIXELS and 0 < (bit_rate or 0) <= EASY_BITS * fps
    return is_small and decoder.name == "h264"


def frame_rate(stream: VideoStream, stamps: Sequence[int] = ()) -> float:
    """The header's mean rate. If pauses have lowered it, the usual rate among the packets' `stamps` instead."""
    rates = (float(rate) for rate in (stream.average_rate, stream.guessed_rate) if rate)
    rate = next((rate for rate in rates if SLOWEST_FPS <= rate <= FASTEST_FPS), DEFAULT_FPS)
    if len(steps := np.diff(np.unique(stamps))) < 3 or not stream.time_base:
        return rate
    usual = 1 / float(steps[steps <= 2 * np.median(steps)].mean() * float(stream.time_base))
    return round(usual, 3) if rate < PAUSED_RATE * usual and usual <= FASTEST_FPS else rate


def light_of(stream: VideoStream) -> Light:
    """The transfer curve and primaries. Call it after a frame was decoded, since the header may lack them."""
    return Light(int(stream.codec_context.color_trc), int(stream.codec_context.color_primaries))


def orientation_of(frame: av.VideoFrame) -> Orientation:
    """From its display matrix, which can mirror the picture as well as turn it."""
    if (matrix := frame.side_data.get("DISPLAYMATRIX")) is None:
        return UPRIGHT
    a, b, _, c, d = np.frombuffer(bytes(matrix), np.int32)[:5].tolist()  # (x, y) goes to (ax + cy, bx + dy)
    return Orientation(True, c < 0, b < 0) if abs(b) > abs(a) else Orientation(False, a < 0, d < 0)


def displayed_size(frame: av.VideoFrame, stream: VideoStream, orientation: Orientation) -> tuple[int, int]:
    """Width and height as a player shows the frame."""
    aspect = stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1
    size = round(frame.width * aspect), frame.height
    return size[::-1] if orientation.transposed else size


def packets_of(container: InputContainer, *streams: av.stream.Stream) -> Iterator[av.Packet | None]:
    """The streams' packets. None stands for an unreadable rest of the file; it also drains the decoder."""
    try:
        yield from container.demux(*streams)
    except av.FFmpegError:
        yield None
    except IndexError:  # PyAV raises it at the end of a file in which a new stream appeared
        return


class Decoder:
    """Iterates over all frames that decode, deinterlaced if they are flagged so. It can look ahead at timestamps."""

    def __init__(self, stream: VideoStream, packets: Iterator[av.Packet | None]) -> None:
        self._stream, self._packets = stream, packets
        self._by_decode_time = stream.container.format.name == "avi"  # AVI has no presentation times
        self._packets_ahead: deque[av.Packet | None] = deque()
        self._frames = _deinterlaced(self._decode())
        self._next: Decoded | None = None

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Decoded:
        decoded, self._next = self._next, None
        return decoded or next(self._frames)

    def peek(self) -> Decoded | None:
        self._next = self._next or next(self._frames, None)
        return self._next

    def next_stamp(self) -> int | None:
        return coming.stamp if (coming := self.peek()) else None

    def later_stamps(self, count: int = PACKETS_AHEAD) -> list[int]:
        """The timestamps of up to `count` packets that have not been decoded yet."""
        ahead = self._packets_ahead
        size = sum(packet.size for packet in ahead if packet is not None)
        for packet in itertools.islice(self._packets, max(count - len(ahead), 0) if size < BYTES_AHEAD else 0):
            ahead.append(packet)
            if (size := size + (0 if packet is None else packet.size)) >= BYTES_AHEAD:
                break
        stamps = (packet.dts if self._by_decode_time else packet.pts for packet in ahead if packet is not None)
        return [stamp for stamp in stamps if stamp is not None]

    def _in_order(self) -> Iterator[av.Packet | None]:
        while True:
            if not self._packets_ahead:
                self._packets_ahead.extend(itertools.islice(self._packets, 1))
            if not self._packets_ahead:
                return
            yield self._packets_ahead.popleft()

    def _decode(self) -> Iterator[Decoded]:
        damaged, end_byte = False, 0
        end_bytes: dict[int | None, int] = {}  # by timestamp, of the packets inside the decoder
        for packet in itertools.chain(self._in_order(), [None]):
            damaged |= packet is None or packet.is_corrupt
            if packet is not None and packet.pos is not None:
                end_bytes[packet.pts] = packet.pos + packet.size
            is_hidden = packet is not None and packet.is_discard
            # A clip that was cut without encoding starts with hidden frames. Decode only those that others build on.
            self._stream.codec_context.skip_frame = "NONREF" if is_hidden else "DEFAULT"
            try:
                frames = self._stream.decode(packet)
            except MemoryError:  # PyAV's is also an FFmpegError, but says nothing about the file
                raise
            except av.FFmpegError:
                damaged = True
                continue
            for frame in frames:
                end_byte = end_bytes.pop(frame.pts, end_byte)
                stamp = frame.dts if self._by_decode_time else frame.pts
                yield Decoded(frame, stamp, damaged or frame.is_corrupt, end_byte)
                damaged = False


def _deinterlaced(frames: Iterator[Decoded]) -> Iterator[Decoded]:
    deinterlacer = _Deinterlacer()
    for decoded in frames:
        try:
            ready = list(deinterlacer.push(decoded))
        except av.FFmpegError:  # the frame goes on as it is, and the one that the filter held is lost
            ready, deinterlacer = [replace(decoded, damaged=True)], _Deinterlacer()
        yield from ready
    yield from deinterlacer.flush()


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
            yield replace(self._inside.popleft(), frame=frame)
