"""Writes ball.csv and events.csv."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filter import BallFilter, BallResult, Observation
from pipeline.config import Config
from pipeline.store import layouts
from pipeline.tables.writing import TableWriter

LOW_CAMERA_SHARE = 0.5


@dataclass
class Tally:
    frames: int = 0
    with_camera: int = 0
    with_ball: int = 0
    ball_seen: int = 0
    events: Counter[str] = field(default_factory=Counter)

    def counting(self, observations: Iterable[Observation]) -> Iterator[Observation]:
        for seen in observations:
            self.add_frame(seen)
            yield seen

    def add_frame(self, seen: Observation) -> None:
        self.frames, self.with_camera = self.frames + 1, self.with_camera + (seen.camera is not None)

    def add(self, result: BallResult) -> None:
        self.with_ball += result.state.position is not None
        self.ball_seen += result.state.visible
        self.events.update(event.type for event in result.events)

    def as_record(self) -> dict[str, Any]:
        return vars(self) | {"events": dict(self.events)}

    @property
    def warnings(self) -> list[str]:
        if not self.with_camera:
            return [
                "No pitch was found, so there is no camera and no ball. If a pitch is in view, try calibration=points."
            ]
        if self.with_camera < LOW_CAMERA_SHARE * self.frames:
            return [
                f"Only {self.with_camera / self.frames:.0%} of the frames have a camera; the rest have no positions."
            ]
        return [] if self.ball_seen else ["The ball was never seen."]


def make_filter(config: Config) -> BallFilter:
    return BallFilter(config.filter, config.pitch.build(), config.forecast.frames)


def write_ball(observations: Iterable[Observation], config: Config, folder: Path) -> Tally:
    tally = Tally()
    with (
        TableWriter(folder / "ball.csv", layouts.BALL) as ball,
        TableWriter(folder / "events.csv", layouts.EVENTS) as events,
    ):
        for result in make_filter(config).run(tally.counting(observations)):
            ball.write(*layouts.ball_row(result.state))
            events.write_all(map(layouts.event_row, result.events))
            tally.add(result)
    return tally
