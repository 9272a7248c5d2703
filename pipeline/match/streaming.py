"""The whole pipeline in one pass, for sources that cannot be read twice."""

import math
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from common.arrays import Image
from filter import BallResult, BallState, Observation
from filter.types import Vector
from filter.warm_up import load_kernels
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.match.ball import BallFollower, Final, make_filter, only_play
from pipeline.match.clocks import LiveClock
from pipeline.match.people import WITHOUT_PEOPLE, LivePeople
from pipeline.match.playback import unknown_in_live
from pipeline.match.shoot_out import LiveShootOut
from pipeline.options.addresses import is_live
from pipeline.perception.aspect import is_squeezed
from pipeline.perception.frame import Perceived, Perception
from pipeline.perception.frame_queue import FrameQueue
from pipeline.results import FrameResult
from pipeline.store.unknown import Unknown
from pipeline.video.frames import prefetching
from pipeline.video.live.source import Arrival, LiveSource
from pipeline.video.pace import at_speed
from pipeline.video.sources import open_source
from pipeline.views.labelling import LiveViews
from tracking_players import People

HURRY_SHARE = 0.4  # of the backlog at which frames are skipped; from here on the detector looks less


class Forecast(NamedTuple):
    frame: int
    position: Vector
    velocity: Vector


@dataclass
class Streamed:
    result: FrameResult
    seen: Observation
    arrived_s: float  # on the monotonic clock
    skipped: bool  # to keep up with the source
    image: Image | None  # when asked for and not skipped
    forecast: Forecast | None  # made from the newest frame, which is later than this one


@dataclass
class _Waiting:
    """What is kept of a frame until its ball is final."""

    arrived_s: float
    skipped: bool
    seen: Observation
    people: People
    image: Image | None


def open_stream(config: Config, reporter: Reporter) -> Generator[Arrival, None, None]:
    address = config.input.location
    if is_live(config):
        yield from LiveSource(address, config.live, threading.Event(), reporter.say, config.aspect_ratio).arrivals()
        return
    source = open_source(path := Path(address), config)
    if is_squeezed(path, source.info, config):
        source = open_source(path, replace(config, aspect="16:9"))
    with prefetching(source.frames()) as frames:
        yield from (Arrival(frame.cursor, frame, source.info, time.monotonic()) for frame in frames)


class Streamer:
    def __init__(self, config: Config, errors: FrameErrors, watch: Stopwatch | None = None) -> None:
        self._errors, self._watch, self._forecast_frames = errors, watch or Stopwatch(), config.forecast.frames
        self._ball, self._people = BallFollower(config, errors), LivePeople(config, errors)
        self._views = LiveViews() if config.calibration.views else None
        self._shoot_out = LiveShootOut(config.pitch.build())
        self._waiting: deque[_Waiting] = deque()
        self._speed, self._clock = config.speed, LiveClock(config.speed)
        self._hurry_after_s = config.live.max_backlog_s * HURRY_SHARE if is_live(config) else math.inf
        self._config, self._newest = config, 0  # the last frame that the filter was given
        self.hurried = 0  # frames that got less of the detector's time
        with self._watch("start"):
            perception = Perception(config, self._watch)
            if is_live(config):
                perception.warm_up()
                load_kernels(make_filter(config))
        self._perception = perception

    @property
    def warnings(self) -> list[str]:
        """About the cameras and the source's speed so far."""
        return [*self._perception.warnings, *set(self.unknown.values())]

    @property
    def unknown(self) -> Unknown:
        return unknown_in_live(self._people.steps, self._config)

    def run(self, arrivals: Iterable[Arrival], image_size: tuple[int, int] | None = None) -> Iterator[Streamed]:
        """Every frame has a result, even a skipped one. With `image_size`, its picture comes with it."""
        ready = deque[Streamed]()

        def follow(arrival: Arrival, perceived: Perceived) -> None:
            ready.extend(self._follow(arrival, perceived, image_size))

        def taken() -> Iterator[Streamed]:
            while ready:
                yield ready.popleft()

        # The cameras and the people keep one core busy, so all later steps run in the ball's thread.
        with FrameQueue[Arrival](self._perception, self._errors, self._watch, afterwards=follow) as queue:
            for arrival in arrivals:
                self._perceive(arrival, queue)
                for _ in queue.finished():
                    yield from taken()
            for _ in queue.finished(all_of_them=True):
                yield from taken()
        yield from (self._finish(final) for final in self._ball.flush())

    def _perceive(self, arrival: Arrival, queue: FrameQueue[Arrival]) -> None:
        cursor = at_speed(arrival.cursor, self._speed)
        if arrival.reconnected:
            self._perception.begin_shot(cursor.time_s)
        if arrival.frame is None:
            queue.skip(arrival, cursor)
        else:
            self.hurried += self._is_late(arrival)
            queue.add(arrival, replace(arrival.frame, cursor=cursor), partial(self._is_late, arrival))

    def _follow(self, arrival: Arrival, perceived: Perceived, image_size: tuple[int, int] | None) -> list[Streamed]:
        """The frames that this one makes final."""
        seen, self._newest = perceived.seen, arrival.cursor.frame
        picture = arrival.frame.picture if arrival.frame else None
        self._clock.stamp(seen, arrival.cursor.time_s, picture, perceived.view.repeated)
        seen.view = self._view_of(perceived)
        people = People.none() if seen.view in WITHOUT_PEOPLE else perceived.people
        self._people.add(seen, people, perceived.detection_frame, self._is_late(arrival))
        image = None
        if picture and image_size:
            with self._errors.skipping("the overlay", seen.frame):
                image = picture.view(image_size)
        self._waiting.append(_Waiting(arrival.arrived_s, arrival.frame is None, seen, people, image))
        return [self._finish(final) for final in self._ball.update(only_play(seen))]

    def _is_late(self, arrival: Arrival) -> bool:
        return time.monotonic() - arrival.arrived_s > self._hurry_after_s

    def _view_of(self, perceived: Perceived) -> str | None:
        if self._views is None:
            return "play"
        with self._errors.skipping("the views", perceived.seen.frame):
            if perceived.stretch:
                self._views.update(perceived.cues, perceived.stretch)
        return self._views.at(perceived.seen.frame)

    def _finish(self, final: Final) -> Streamed:
        kept, ahead = self._waiting.popleft(), self._ball.forecast()
        # More of the shot has been seen while this frame waited for the ball filter, so its view may have changed.
        seen = replace(kept.seen, view=(self._views.at(kept.seen.frame) if self._views else None) or kept.seen.view)
        ball = final.ball if seen.is_play else BallResult(BallState(seen.frame, seen.time_s), [])
        result = self._people.result(seen, People.none() if seen.view in WITHOUT_PEOPLE else kept.people, ball)
        forecast = ahead and Forecast(self._newest + self._forecast_frames, *ahead)
        seen, result = self._clock.restored(seen, result)
        result = replace(result, events=self._shoot_out.retell(result.events))
        return Streamed(result, seen, kept.arrived_s, kept.skipped, kept.image, forecast)
