"""Reads a video file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import av
from av.container import InputContainer

from common.errors import InputError
from pipeline.video.decoding import Clock, Decoded, decode, displayed, frame_rate, open_container, video_stream
from pipeline.video.frames import Cursor, Frame, SourceInfo, check_size
from pipeline.video.planes import picture_of

# Only real containers: playlists and the like name other files and addresses, which a file must not make us open.
FORMATS = (
    "mov,matroska,mpegts,mpeg,mxf,avi,flv,asf,ogg,nut,dv,gif,ivf,h264,hevc,mpegvideo,m4v,yuv4mpegpipe,mjpeg,wtv,rm"
)
SEEK_BACK_S = 3.0  # before the wanted frame, since a seek can land after its target
ENDS_EARLY_S = 0.5  # short of the header's duration, which is seldom exact
LONGEST_PAUSE_S = 1.0  # variable frame rates have shorter gaps; a longer one is lost picture
LONGEST_PAUSE_FRAMES = 3  # unless the video is so slow that this many frames take longer
EPSILON_S = 1e-6  # for rounding in times


def clock_time(seconds: float) -> str:
    return f"{int(seconds // 60)}:{seconds % 60:05.2f}"


class VideoFile:
    def __init__(self, path: Path, start_s: float = 0.0, end_s: float | None = None, threads: int = 0) -> None:
        self.path, self._start_s, self._end_s, self._threads = path, start_s, end_s, threads
        self.ending: str | None = None
        with self._open() as container:
            stream = video_stream(container, path, 1)
            first = next(decode(container, stream), None)
            if first is None:
                raise InputError(f"No frame of {path} can be decoded: the file is damaged, so copy or export it again.")
            self._size, self._turns = displayed(first.frame, stream)
            check_size(path, *self._size)
            self._tick_s, self._first_stamp, fps = float(stream.time_base or 0), first.stamp, frame_rate(stream)
            self._claimed_s = _claimed_duration(container, stream, first.stamp)
            last_s = min((s for s in (self._claimed_s, end_s) if s is not None), default=None)
            self.info = SourceInfo(*self._size, fps, last_s and last_s - start_s, start_s)
            lead_s = (first.stamp or 0) * self._tick_s - (container.start_time or 0) / av.time_base
            self.sound_lead_s = max(lead_s, 0.0) if container.streams.audio else None  # before the first frame

    def frames(self, after: Cursor | None = None) -> Iterator[Frame]:
        cursor, clock = after, Clock(self._tick_s, 1 / self.info.fps)
        for decoded, time_s in self._timed(after, clock):
            if time_s < self._start_s - EPSILON_S:
                continue
            if self._end_s is not None and time_s >= self._end_s - EPSILON_S:
                break
            if cursor is None:
                self.info = replace(self.info, start_s=time_s)
            origin_s = self.info.start_s if cursor is None else cursor.origin_s
            before_s = cursor.time_s if cursor else 0.0
            stamp = None if clock.mended else decoded.stamp
            cursor = Cursor(cursor.frame + 1 if cursor else 0, time_s - origin_s, stamp, origin_s)
            paused = cursor.time_s - before_s > max(LONGEST_PAUSE_S, LONGEST_PAUSE_FRAMES / self.info.fps)
            damage = (before_s, cursor.time_s) if decoded.damaged or paused else None
            yield Frame(picture_of(decoded.frame, self._size, self._turns), cursor, damage)
        else:
            self._note_ending(clock.time_s, cursor)
        if cursor is None:
            raise InputError(f"{self.path} has no frame from start={self._start_s:g} s on: give an earlier start.")

    def _note_ending(self, last_s: float | None, cursor: Cursor | None) -> None:
        if self._claimed_s and last_s is not None and self._claimed_s - last_s > ENDS_EARLY_S + 1 / self.info.fps:
            origin_s = cursor.origin_s if cursor else 0.0
            missing = f"{clock_time(last_s - origin_s)} to {clock_time(self._claimed_s - origin_s)}"
            self.ending = f"The file is truncated or its header is wrong: nothing decodes from {missing}."

    def _timed(self, after: Cursor | None, clock: Clock) -> Iterator[tuple[Decoded, float]]:
        """Frames after the cursor, with their time from the file's start. It seeks when that is safe."""
        if self._first_stamp is not None and (
            self._start_s > SEEK_BACK_S if after is None else after.stamp is not None
        ):
            clock.origin_s = self._first_stamp * self._tick_s
            sought = self._from_seek(after, clock)
            if (first := next(sought, None)) is not None:
                yield first
                yield from sought
                return
            clock.origin_s, clock.time_s, clock.mended = None, None, False
        with self._open() as container:
            for decoded in decode(container, video_stream(container, self.path, self._threads)):
                time_s = clock.read(decoded.stamp)
                if after is None or time_s > after.origin_s + after.time_s + EPSILON_S:
                    yield decoded, time_s

    def _from_seek(self, after: Cursor | None, clock: Clock) -> Iterator[tuple[Decoded, float]]:
        """Nothing, if the seek does not land before the wanted frame."""
        assert clock.origin_s is not None
        wanted_s = self._start_s if after is None else after.origin_s + after.time_s
        with self._open() as container:
            stream = video_stream(container, self.path, self._threads)
            try:
                container.seek(round((clock.origin_s + max(wanted_s - SEEK_BACK_S, 0)) / self._tick_s), stream=stream)
            except av.FFmpegError:
                return
            landed = False
            for decoded in decode(container, stream):
                if landed:
                    yield decoded, clock.read(decoded.stamp)
                    continue
                if decoded.stamp is None or decoded.stamp * self._tick_s - clock.origin_s > wanted_s + EPSILON_S:
                    return
                landed = (
                    decoded.stamp == after.stamp if after else decoded.stamp * self._tick_s - clock.origin_s < wanted_s
                )
                clock.time_s = decoded.stamp * self._tick_s - clock.origin_s

    def _open(self) -> InputContainer:
        path = self.path
        if not path.exists():
            raise InputError(f"There is no file at {path}: check the path.")
        if path.is_file() and path.stat().st_size == 0:
            raise InputError(f"{path} is empty: copy or export the video again.")
        options = {"protocol_whitelist": "file", "format_whitelist": FORMATS}
        try:
            return open_container(f"file:{path.absolute()}", container_options=options)
        except PermissionError as error:
            raise InputError(f"{path} may not be read: check its permissions.") from error
        except (av.FFmpegError, OSError) as error:
            raise InputError(
                f"{path} is not a video, or has lost its index: give a whole video file (for images, use stills=)."
            ) from error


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
