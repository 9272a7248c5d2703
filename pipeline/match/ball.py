"""Runs the ball filter over a match, from tables or live, and pairs each observation with its final result."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from filter import BallFilter, BallResult, BallState, Observation
from filter.types import Vector
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors, is_skippable
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter

RUN_UP = 200  # frames (8 s) replayed into a replacement filter, so that it knows the ball and its holder


class Final(NamedTuple):
    seen: Observation
    ball: BallResult


def make_filter(config: Config, decodes_events: bool = True) -> BallFilter:
    return BallFilter(config.filter, config.pitch.build(), config.forecast.frames, decodes_events)


class BallFollower:
    """Every observation comes back once and in order, even when the filter fails on one of them.

    A filter that has raised cannot be trusted, so a new one is given the recent frames without the one at fault.
    """

    def __init__(self, config: Config, errors: FrameErrors, decodes_events: bool = True) -> None:
        self._new_filter = partial(make_filter, config, decodes_events)
        self._errors, self._filter = errors, self._new_filter()
        self._run_up: deque[Observation] = deque(maxlen=RUN_UP)
        self._waiting: deque[Observation] = deque()
        self._skipped: set[int] = set()  # frames among the waiting

    def update(self, seen: Observation) -> list[Final]:
        self._waiting.append(seen)
        try:
            results = self._filter.update(seen)
        except Exception as error:
            results = self._recover(error)
        return self._paired(results)

    def flush(self) -> list[Final]:
        try:
            results = self._filter.flush()
        except Exception as error:
            results = self._recover(error) + self._filter.flush()
        return self._paired(results)

    def run(self, observations: Iterable[Observation]) -> Iterator[Final]:
        for seen in observations:
            yield from self.update(seen)
        yield from self.flush()

    def forecast(self) -> tuple[Vector, Vector] | None:
        return self._filter.forecast()

    def _paired(self, results: list[BallResult]) -> list[Final]:
        final, ready = [], {result.state.frame: result for result in results}
        while self._waiting and ((frame := self._waiting[0].frame) in ready or frame in self._skipped):
            seen = self._waiting.popleft()
            if frame in self._skipped:
                self._skipped.remove(frame)
                final.append(Final(seen, BallResult(BallState(frame, seen.time_s), [])))
            else:
                self._run_up.append(seen)
                final.append(Final(seen, ready[frame]))
        return final

    def _recover(self, error: Exception) -> list[BallResult]:
        """Find the frame at fault by leaving each out in turn: first the newest, then the others from the oldest."""
        if not is_skippable(error):
            raise error
        waiting = [seen for seen in self._waiting if seen.frame not in self._skipped]
        for suspect in waiting[-1:] + waiting[:-1]:
            if (
                results := self._replay([*self._run_up, *(seen for seen in waiting if seen is not suspect)])
            ) is not None:
                self._skip([suspect], error)
                return results
        self._filter = self._new_filter()
        self._run_up.clear()
        self._skip(waiting, error)
        return []

    def _replay(self, observations: list[Observation]) -> list[BallResult] | None:
        """Replace the filter by one that has taken these, or return None if they fail too."""
        try:
            list(self._new_filter().run(observations))  # the fault may show only when a frame is made final
            self._filter = self._new_filter()
            return [result for seen in observations for result in self._filter.update(seen)]
        except Exception:
            return None

    def _skip(self, observations: list[Observation], error: Exception) -> None:
        if frames := [seen.frame for seen in observations]:
            self._skipped.update(frames)
            self._errors.skip("the ball filter", frames, error)


def only_play(seen: Observation) -> Observation:
    """Empties the observation of a replay or another view, so that it gives no ball and no events."""
    if seen.is_play:
        return seen
    return Observation(seen.frame, seen.time_s, None, shot=seen.shot, view=seen.view, searched=seen.searched)


def write_ball(observations: Iterable[Observation], config: Config, folder: Path, errors: FrameErrors) -> None:
    """Filter a whole file into ball.csv.

    events.csv gets only the published filter's own events; see `story` for the rest.
    """
    follower = BallFollower(replace(config, filter=config.filter.for_file()), errors, decodes_events=False)
    with (
        TableWriter(folder / "ball.csv", layouts.BALL) as balls,
        TableWriter(folder / "events.csv", layouts.EVENTS) as events,
    ):
        for _, ball in follower.run(map(only_play, observations)):
            balls.write(*rows.ball_row(ball.state))
            events.write_all(map(rows.event_row, ball.events))
