"""The whole pipeline in one pass, for sources that cannot be read twice."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from common.arrays import Image
from filter import BallResult, Observation
from filter.types import Vector
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.match.ball import make_filter
from pipeline.options.addresses import is_live
from pipeline.perception.frame import Perception
from pipeline.present.overlay.painter import overlay_size
from pipeline.results import FrameResult, Person
from pipeline.video.frames import prefetch
from pipeline.video.live import Arrival, LiveSource
from pipeline.video.sources import open_source
from tracking_players.online import OnlineRoster
from tracking_players.tracker import People

HURRY_SHARE = 0.4  # of the backlog at which frames are skipped; from here on the detector looks less


@dataclass
class Streamed:
    result: FrameResult
    seen: Observation
    arrival: Arrival
    skipped: bool
    image: Image | None  # at the overlay's size, when asked for and not skipped
    newest: tuple[int, tuple[Vector, Vector] | None]  # the latest frame seen, and the forecast made from it


def open_stream(config: Config, reporter: Reporter) -> Generator[Arrival, None, None]:
    address = config.input[1]
    if is_live(config):
        yield from LiveSource(address, config.live, threading.Event(), reporter.say).arrivals()
        return
    source = open_source(Path(address), config)
    with contextlib.closing(prefetch(source.frames())) as frames:
        yield from (Arrival(frame.cursor, frame, source.info, time.monotonic()) for frame in frames)


class Streamer:
    def __init__(self, config: Config, keep_images: bool = False, watch: Stopwatch | None = None) -> None:
        self._config, self._keep_images, self._watch = config, keep_images, watch or Stopwatch()
        self._balls, self._roster = make_filter(config), OnlineRoster(config.tracking, config.pitch.build())
        self._pending: deque[tuple[Arrival, Observation, People | None, Image | None]] = deque()
        self._hurry_after_s = config.live.max_backlog_s * HURRY_SHARE if is_live(config) else np.inf
        self.hurried = 0  # frames that got less of the detector's time
        with self._watch("start"):
            self._perception = Perception(config, self._watch)
            if is_live(config):
                list(make_filter(config).run([self._perception.warm_up()]))

    def run(self, arrivals: Iterable[Arrival]) -> Iterator[Streamed]:
        """A skipped frame still has a result: the ball coasts through it, and it has no camera and no people."""
        perception, shot = self._perception, 0
        for arrival in arrivals:
            size, cursor = (arrival.info.width, arrival.info.height), arrival.cursor
            if arrival.reconnected:
                shot = perception.begin_shot(cursor.time_s)
            frame, people, image = arrival.frame, None, None
            seen = Observation(cursor.frame, cursor.time_s, None, shot=shot, searched=False)
            if frame is not None:
                hurry = time.monotonic() - arrival.arrived_s > self._hurry_after_s
                perceived, self.hurried = perception(frame, hurry), self.hurried + hurry
                seen, people, shot = perceived.seen, perceived.people, perceived.seen.shot
                self._roster.add(people, seen.time_s, shot, perceived.key_frame)
                known = {track: self._roster.identity(track) for track in people.ids.tolist()}
                seen.teams = {track: who.team for track, who in known.items() if who and who.team is not None}
                seen.officials = {track for track, who in known.items() if who and who.role == "referee"}
                image = (
                    frame.picture.view(overlay_size(*size, self._config.draw.max_height)) if self._keep_images else None
                )
            self._pending.append((replace(arrival, frame=None), seen, people, image))
            with self._watch("filter"):
                final = self._balls.update(seen)
            yield from (self._finish(ball, cursor.frame) for ball in final)
        newest = self._pending[-1][1].frame if self._pending else 0
        yield from (self._finish(ball, newest) for ball in self._balls.flush())

    def _finish(self, ball: BallResult, newest: int) -> Streamed:
        arrival, seen, people, image = self._pending.popleft()
        paths, listed = self._roster.paths_at(seen.time_s), []
        for k, track in enumerate([] if people is None else people.ids.tolist()):
            if people is not None and (who := self._roster.identity(track)):
                left, top, right, bottom = people.boxes[k].tolist()
                x, y, speed = paths[track] if seen.camera and track in paths else (None, None, None)
                box, score = (left, top, right - left, bottom - top), float(people.scores[k])
                listed.append(Person(track, who.role, who.team, x, y, speed, *box, score, None))
        result = FrameResult(seen.frame, seen.time_s, seen.shot, seen.camera, listed, ball.state, ball.events)
        return Streamed(result, seen, arrival, people is None, image, (newest, self._balls.forecast()))
