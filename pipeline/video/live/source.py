"""Reads a live source in a thread, reconnects after a drop, and skips frames rather than fall behind."""

import math
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

import av
from av.container import InputContainer

from common.commands import one_line
from common.errors import ConfigError, InputError
from pipeline.config import LiveConfig
from pipeline.options.addresses import SCHEMES, STANDARD_INPUT, public, scheme_of
from pipeline.video.clock import Clock
from pipeline.video.decoding import (
    Decoder,
    displayed_size,
    frame_rate,
    light_of,
    open_container,
    orientation_of,
    packets_of,
    video_stream,
)
from pipeline.video.files import FORMATS
from pipeline.video.frames import Cursor, Frame, SourceInfo, check_size
from pipeline.video.live.relay import RELAYED, relay
from pipeline.video.planes import picture_of
from pipeline.video.reader import clock_time

RETRY_PAUSE_S = 0.5
SAME_CLOCK_S = 2.0  # after a drop, timestamps this near the wall clock are taken to have kept running
MOST_WAITING_PIXELS = 12 * 6144 * 3240  # held in memory while the consumer stands still
POLL_S = 0.1  # how soon a waiting thread notices that it should stop
PROBED_S = 0.5  # of the stream, which FFmpeg studies before the first frame
PROBING = {"analyzeduration": str(round(PROBED_S * 1e6))}
CATCH_UP_S = (
    3.0  # those frames come all at once, so frames may wait longer at first; the allowance fades over this time
)
RECEIVE_BUFFER = {"buffer_size": str(1 << 22)}
SCHEME_OPTIONS = {  # PyAV warns of an option that the protocol does not know
    "rtsp": RECEIVE_BUFFER | {"rtsp_flags": "prefer_tcp"},
    "rtp": RECEIVE_BUFFER,
    "udp": RECEIVE_BUFFER | {"overrun_nonfatal": "1"},
}


@dataclass
class Arrival:
    cursor: Cursor
    frame: Frame | None  # None when it was skipped
    info: SourceInfo
    arrived_s: float  # on the monotonic clock
    reconnected: bool = False
    stale_s: float = math.inf  # on that clock, from when it is skipped for a newer frame


class LiveSource:
    def __init__(
        self,
        address: str,
        config: LiveConfig,
        stop: threading.Event,
        warn: Callable[[str], None],
        aspect: float | None = None,
    ) -> None:
        self._aspect = aspect
        self._address, self._config, self._stop, self._warn = address, config, stop, warn
        self._scheme, self._name = scheme_of(address), public(address)
        if self._scheme not in (None, *SCHEMES):
            raise ConfigError(
                f"{self._scheme}:// is not a live source: use {', '.join(SCHEMES)}, or download the file."
            )
        self._waiting: deque[Arrival] = deque()
        self._changed = threading.Condition()
        self._ended, self._failure = False, None
        self._last: Arrival | None = None
        self._began_s = 0.0  # when the first frame arrived, on the monotonic clock
        self._zero_s = 0.0  # the source's timestamp at time_s = 0

    def arrivals(self) -> Generator[Arrival, None, None]:
        """Until the source ends for good or `stop` is set."""
        reader = threading.Thread(target=self._read, daemon=True)
        reader.start()
        try:
            while not self._stop.is_set():
                with self._changed:
                    if not self._waiting:
                        if self._ended:
                            break
                        self._changed.wait(POLL_S)
                        continue
                    arrival = self._waiting.popleft()
                    if self._waiting and time.monotonic() > arrival.stale_s:
                        arrival.frame = None
                    self._changed.notify()
                yield arrival
        finally:
            self._stop.set()
            reader.join(1)
        if self._failure is not None:
            raise self._failure

    def _read(self) -> None:
        try:
            self._keep_connected()
        except Exception as error:
            if self._last is None:
                self._failure = error  # type: ignore[assignment]
            else:  # what has arrived cannot be had again, so the run is finished
                self._warn(f"{self._name} could not be read on ({type(error).__name__}), so the run ends here.")
        self._ended = True

    def _keep_connected(self) -> None:
        while not self._stop.is_set():
            before, cause = self._last, "it sent no video"
            try:
                self._read_connection()
            except (av.FFmpegError, OSError) as error:
                cause = error.strerror or type(error).__name__  # the whole message would repeat the password
            except InputError as error:  # an encoder that restarts may send only sound at first
                if self._last is None:
                    raise
                cause = one_line(error).rstrip(".")
            if self._stop.is_set():
                return
            if self._last is None:
                raise InputError(
                    f"Cannot read {self._name} ({cause}): check the address and that the source is sending."
                )
            if self._scheme is None and not self._config.device_format and not self._address.startswith("/dev/video"):
                return  # a pipe does not come back
            if self._last is not before:
                self._warn(f"{self._name} dropped at {clock_time(self._last.cursor.time_s)}; reconnecting.")
            if time.monotonic() - self._last.arrived_s > self._config.reconnect_s:
                self._warn(f"{self._name} did not come back within {self._config.reconnect_s:g} s ({cause}).")
                return
            self._stop.wait(RETRY_PAUSE_S)

    def _read_connection(self) -> None:
        if self._scheme not in RELAYED:
            with self._open() as container:
                self._read_frames(container)
        else:
            with (
                relay(self._address, self._config, self._stop) as pipe,
                open_container(pipe, container_options=PROBING | {"format_whitelist": FORMATS}) as container,
            ):
                self._read_frames(container)

    def _open(self) -> InputContainer:
        options = dict(PROBING)
        if device := self._config.device_format or ("v4l2" if self._address.startswith("/dev/video") else None):
            if device not in av.formats_available and f"video4linux2,{device}" not in av.formats_available:
                raise ConfigError(
                    f"live.device_format={device} is not available here: pipe the device in through ffmpeg."
                )
            return open_container(self._address, format=device)
        if self._scheme is None:
            target = (
                f"pipe:{sys.stdin.fileno()}"
                if self._address == STANDARD_INPUT
                else f"file:{Path(self._address).absolute()}"
            )
            return open_container(
                target, container_options=options | {"format_whitelist": FORMATS, "protocol_whitelist": "file,pipe"}
            )
        options |= SCHEME_OPTIONS.get(self._scheme, {})
        options |= {"format_whitelist": f"{FORMATS},rtsp,rtp"}
        address = re.sub("^[^:]+", self._scheme, self._address)
        return open_container(
            address,
            container_options=options,
            timeout=(self._config.reconnect_s or self._config.timeout_s, self._config.timeout_s),
        )

    def _read_frames(self, container: InputContainer) -> None:
        stream = video_stream(container, self._name)
        stream.codec_context.thread_type = "SLICE"  # frame threads would each hold a frame back
        decoder, origin_s, offset_s = Decoder(stream, self._video_packets(container, stream)), None, 0.0
        clock = Clock(float(stream.time_base or 0), 1 / frame_rate(stream), decoder.next_stamp, patient=False)
        for count, decoded in enumerate(decoder):
            now, stream_s, last = time.monotonic(), clock.read(decoded.stamp), self._last
            if not count:
                orientation = orientation_of(decoded.frame)
            check_size(self._name, *(size := displayed_size(decoded.frame, stream, orientation)))
            info = last.info if last else SourceInfo(*size, frame_rate(stream), None).in_shape(self._aspect)
            reconnected = not count and last is not None
            if last is None:
                self._began_s = now
            elif reconnected or (self._scheme and clock.origin_s != origin_s):  # a sender may restart unnoticed
                stamped_s = stream_s + (clock.origin_s or 0) - self._zero_s
                offset_s = max(self._time_after_drop(now, stamped_s), last.cursor.time_s + 1 / info.fps) - stream_s
            origin_s, self._zero_s = clock.origin_s, (clock.origin_s or 0) - offset_s
            if self._scheme is None:
                now = self._pace(self._began_s + offset_s + stream_s)
            cursor = Cursor(last.cursor.frame + 1 if last else 0, offset_s + stream_s)
            frame = Frame(picture_of(decoded.frame, (info.width, info.height), orientation, light_of(stream)), cursor)
            may_wait_s = self._config.max_backlog_s + PROBED_S * max(1 - stream_s / CATCH_UP_S, 0)
            self._queue(Arrival(cursor, frame, info, now, reconnected, now + may_wait_s))
            if self._stop.is_set():
                return

    def _time_after_drop(self, now_s: float, stamped_s: float) -> float:
        """The time after a drop: by the source's timestamps if they kept running, and otherwise by the wall clock.

        That counts from the very first frame: the last ones before a drop leave the decoder only after the timeout.
        """
        passed_s = now_s - self._began_s
        return stamped_s if abs(stamped_s - passed_s) < SAME_CLOCK_S else passed_s

    def _queue(self, arrival: Arrival) -> None:
        most_pictures = max(MOST_WAITING_PIXELS // (arrival.info.width * arrival.info.height), 1)
        with self._changed:
            self._last = arrival
            self._waiting.append(arrival)
            if len(self._waiting) > most_pictures:
                self._waiting[-most_pictures - 1].frame = None
            self._changed.notify()

    def _video_packets(self, container: InputContainer, stream: av.VideoStream) -> Iterator[av.Packet | None]:
        """The picture's packets. Sound alone counts as a drop, since the picture may come back as another stream."""
        last_s = time.monotonic()
        for packet in packets_of(container):
            if packet is None or packet.stream is stream:
                yield packet
                last_s = time.monotonic()
            elif self._scheme and (self._stop.is_set() or time.monotonic() - last_s > self._config.timeout_s):
                return

    def _pace(self, due_s: float) -> float:
        """Wait until a frame is due. A pipe can deliver a whole file at once, and most frames would then be skipped."""
        with self._changed:
            while self._waiting and time.monotonic() < due_s and not self._stop.is_set():
                self._changed.wait(min(due_s - time.monotonic(), POLL_S))
        return time.monotonic()
