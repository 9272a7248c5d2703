"""Reads a video file."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
from av.container import InputContainer

from common.errors import InputError
from common.runtime import visible_cores
from pipeline.video.clock import LONGEST_STEP_S, OUT_OF_ORDER, Clock, Stretch, longest_pause_s
from pipeline.video.colour import Light, white_of
from pipeline.video.decoding import (
    Decoded,
    Decoder,
    displayed_size,
    frame_rate,
    is_easy,
    light_of,
    orientation_of,
    video_stream,
)
from pipeline.video.files import OpenFile, open_file
from pipeline.video.frames import Cursor, Frame, SourceInfo, check_size
from pipeline.video.planes import luma_samples, picture_of

# Files of these formats can be joined byte by byte. A timestamp may then stand in them twice, so seeking is a guess,
# and they have no header that knows their length.
JOINABLE = ("mpegts", "mpeg", "ogg")
SEEK_BACK_S = 3.0  # before the wanted frame, since a seek can land after its target
MOST_HELD = 1000  # packets since a key frame, while passing over a file's start
ENDS_EARLY_S = 0.5  # a file may end this much before its header says, since headers are seldom exact
UNREAD_SHARE, UNREAD_BYTES = 0.1, 1 << 16  # if more than both follow the last picture, frames were missed
RATE_FROM_PACKETS = 60  # packets from which the usual frame interval is measured
SAMPLED_AT = (0.2, 0.4, 0.6, 0.8)  # shares of an HDR video's length, at which its brightness is looked at
FEW_CORES = 2  # up to this many, the decoder's threads are limited so as not to slow other stages
EPSILON_S = 1e-6  # for rounding in times


def clock_time(seconds: float) -> str:
    return f"{int(seconds // 60)}:{seconds % 60:05.2f}"


class VideoFile:
    """One file. `Recording` adds a start and an end, and the warning if a file ends early."""

    def __init__(self, path: Path, threads: int = 0, may_guess: bool = False, deblock: bool = True) -> None:
        self.path, self._threads, self._may_guess, self._deblock = path, threads, may_guess, deblock
        # What the last reading found.
        self._final: Decoded | None = None  # the file's last frame, if it got so far
        self.read_until_s = 0.0  # where its last frame ends, or the wanted part, in the file's time
        self.stretches: list[Stretch] = []
        with open_file(path) as opened:
            container, self._bytes = opened.container, opened.file.size
            stream = video_stream(container, path, 1, deblock)
            decoder = Decoder(stream, opened.packets(stream))
            fps = frame_rate(stream, decoder.later_stamps(RATE_FROM_PACKETS))
            if (first := decoder.peek()) is None:
                raise InputError(f"No frame of {path} can be decoded: the file is damaged, so copy or export it again.")
            if (cores := threads or visible_cores()) <= FEW_CORES:  # FFmpeg would take one more than there are
                self._threads = 1 if is_easy(container, stream, fps) else cores
            self._orientation = orientation_of(first.frame)
            self._size = displayed_size(first.frame, stream, self._orientation)
            check_size(path, *self._size)
            self._tick_s, self._first_stamp = float(stream.time_base or 0), first.stamp
            self.is_joinable, self.has_sound = container.format.name in JOINABLE, bool(container.streams.audio)
            self._claimed_s = _claimed_duration(container, stream, first.stamp)
            self.info = SourceInfo(*self._size, fps, max(self._claimed_s or 0, 0) or None)
            self._light = self._exposed(light_of(stream), first, opened, stream)

    def frames(self) -> Iterator[Frame]:
        return self.between(0, math.inf)

    def between(
        self, start_s: float, end_s: float, after: Cursor | None = None, size: tuple[int, int] | None = None
    ) -> Iterator[Frame]:
        """The frames in this part of the file's time, if any, counted and timed from the first of them."""
        cursor, step_s, last = after, 1 / self.info.fps, None
        done_s = -math.inf if after is None else after.origin_s + after.time_s
        self._final = None
        for decoded, clock in self._timed(done_s if after and after.stamp is not None else start_s):
            time_s, last = clock.time_s or 0.0, decoded
            if time_s >= end_s - EPSILON_S:
                self.read_until_s = end_s
                return
            self.read_until_s = time_s + step_s
            if time_s < start_s - EPSILON_S or time_s <= done_s + EPSILON_S:
                continue
            origin_s, before_s = (cursor.origin_s, cursor.time_s) if cursor else (time_s, 0.0)
            stamp = None if clock.mended else decoded.stamp
            cursor = Cursor(cursor.frame + 1 if cursor else 0, time_s - origin_s, stamp, origin_s)
            paused = cursor.time_s - before_s > longest_pause_s(step_s)
            damage = (before_s, cursor.time_s) if decoded.damaged or paused else None
            yield Frame(picture_of(decoded.frame, size or self._size, self._orientation, self._light), cursor, damage)
        self._final = last

    def early_ending(self, origin_s: float) -> str | None:
        """A warning if the last reading ended before the file did, with times that count from `origin_s`."""
        last, last_s = self._final, self.read_until_s - 1 / self.info.fps
        if last is None:
            return None
        if self.is_joinable:
            if 0 < last.end_byte < self._bytes - max(UNREAD_SHARE * self._bytes, UNREAD_BYTES):
                unread, at = 1 - last.end_byte / self._bytes, clock_time(last_s - origin_s)
                return f"The picture ends at {at}, {unread:.0%} before the file does: if it was joined, give its parts."
            return None
        stamped_s = ((last.stamp or 0) - (self._first_stamp or 0)) * self._tick_s  # with any jump that was closed
        missing_s = (self._claimed_s or 0) - max(last_s, stamped_s)
        if missing_s <= ENDS_EARLY_S + 1 / self.info.fps:
            return None
        missing = f"{clock_time(last_s - origin_s)} to {clock_time(last_s + missing_s - origin_s)}"
        return f"The file is truncated or its header is wrong: nothing decodes from {missing}."

    def _timed(self, wanted_s: float) -> Iterator[tuple[Decoded, Clock]]:
        """Frames from a little before `wanted_s` on, each with the clock, whose `time_s` is then that frame's."""
        if self._claimed_s and (self._may_guess or not self.is_joinable):  # a start in a later part skips this one
            wanted_s = min(wanted_s, self._claimed_s)
        can_skip = self._first_stamp is not None and wanted_s > SEEK_BACK_S
        for skipping in (True, False) if can_skip else (False,):
            with self._decoding(wanted_s if skipping else None) as decoder:
                sure_length_s = None if self.is_joinable else self._claimed_s
                clock = Clock(self._tick_s, 1 / self.info.fps, decoder.next_stamp, decoder.later_stamps, sure_length_s)
                if skipping:
                    clock.origin_s, landing = (self._first_stamp or 0) * self._tick_s, decoder.next_stamp()
                    early_s = -1.0 if landing is None else wanted_s - (landing * self._tick_s - clock.origin_s)
                    if not 0 <= early_s < LONGEST_STEP_S and landing != self._first_stamp:
                        continue
                self.stretches = clock.stretches
                for decoded in decoder:
                    clock.read(decoded.stamp, decoded.end_byte)
                    if skipping and clock.stretches:  # what was skipped ran on the same clock
                        clock.stretches[0].first_s = clock.stretches[0].first_byte = 0
                    yield decoded, clock
                return

    @contextlib.contextmanager
    def _decoding(self, near_s: float | None) -> Iterator[Decoder]:
        """A decoder that starts shortly before `near_s`, or at the file's start for None."""
        with open_file(self.path) as opened:
            stream = video_stream(opened.container, self.path, self._threads, self._deblock)
            packets = opened.packets(stream) if near_s is None else self._packets_near(near_s, opened, stream)
            yield Decoder(stream, packets)

    def _packets_near(self, wanted_s: float, opened: OpenFile, stream: av.VideoStream) -> Iterator[av.Packet | None]:
        """From a key frame before `wanted_s`. A joinable file is not sought but skimmed, up to its first splice."""
        target = (self._first_stamp or 0) + round((wanted_s - SEEK_BACK_S) / self._tick_s)
        packets = opened.packets(stream)
        may_restart = self.is_joinable or opened.container.format.name == "flv"  # as a recorded feed's clock does
        if may_restart and not self._may_guess:
            held: list[av.Packet | None] = []
            last, jump = None, 2 * OUT_OF_ORDER / self.info.fps / self._tick_s
            for packet in packets:
                stamp = last if packet is None or packet.pts is None else packet.pts
                if stamp is not None and (stamp > target or abs(stamp - (stamp if last is None else last)) > jump):
                    held.append(packet)
                    break
                held, last = [packet] if packet is not None and packet.is_keyframe else [*held, packet], stamp
                if len(held) > MOST_HELD:
                    break
            yield from held
        else:
            try:
                opened.container.seek(target, stream=stream)
            except av.FFmpegError:
                return
        yield from packets

    def _exposed(self, light: Light, first: Decoded, opened: OpenFile, stream: av.VideoStream) -> Light:
        """`light` with the brightness of white, which differs between HDR files, measured on a few frames."""
        if not light.is_hdr:
            return light
        samples = [luma_samples(first.frame)]
        for share in SAMPLED_AT if self._claimed_s and self._tick_s else ():
            with contextlib.suppress(av.FFmpegError, StopIteration):
                target = (first.stamp or 0) + round(share * (self._claimed_s or 0) / self._tick_s)
                opened.container.seek(target, stream=stream)
                samples.append(luma_samples(next(Decoder(stream, opened.packets(stream))).frame))
        return replace(light, white_nits=white_of(np.concatenate(samples), light.transfer))


def _claimed_duration(container: InputContainer, stream: av.VideoStream, first_stamp: int | None) -> float | None:
    tick_s = float(stream.time_base or 0)
    if container.format.name == "avi" and stream.frames:  # FFmpeg shrinks its duration to fit a truncated file
        return stream.frames * tick_s
    if stream.duration:
        return stream.duration * tick_s
    if tag := stream.metadata.get("DURATION"):  # Matroska's is the time at which the stream ends
        try:
            hours, minutes, seconds = map(float, tag.split(":"))
            return hours * 3600 + minutes * 60 + seconds - (first_stamp or 0) * tick_s
        except ValueError:
            return None
    return container.duration / av.time_base if container.duration and not container.streams.audio else None
