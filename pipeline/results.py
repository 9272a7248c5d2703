"""One frame's result, as a run folder and a stream both give it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from calibration.camera import Camera
from filter.types import BallResult, BallState, Event, Observation
from tracking_players import Person


class SheetEntry(NamedTuple):
    team: int
    shirt: int
    name: str | None


class Period(NamedTuple):
    """A half, or a half of extra time. Its frames and times include both ends."""

    number: int
    first_frame: int
    last_frame: int
    start_s: float
    end_s: float
    left_team: int | None  # who defends the goal at negative x


def period_at(periods: Iterable[Period], frame: int) -> Period | None:
    return next((period for period in periods if period.first_frame <= frame <= period.last_frame), None)


@dataclass
class FrameResult:
    frame: int
    time_s: float
    shot: int
    camera: Camera | None
    people: list[Person]
    ball: BallState
    events: list[Event]
    view: str | None = None  # play, replay, other or graphic; None in tables without views
    period: int | None = None
    action_s: float | None = None  # the time on the pitch, where the video's differs
    inferred: dict[int, float] = field(default_factory=dict)  # in exports: the sigma of people who are out of view

    @classmethod
    def of(cls, seen: Observation, people: list[Person], ball: BallResult) -> "FrameResult":
        labels = seen.view, seen.period, seen.action_s
        return cls(seen.frame, seen.time_s, seen.shot, seen.camera, people, ball.state, ball.events, *labels)

    @property
    def shirts(self) -> dict[int, int]:
        """By track id, where known."""
        return {person.track_id: person.shirt for person in self.people if person.shirt is not None}

    @property
    def motion_s(self) -> float:
        """The time that speeds go by, and so distances and durations too."""
        return self.time_s if self.action_s is None else self.action_s

    @property
    def is_play(self) -> bool:
        return self.view in (None, "play")

    @property
    def on_the_ball(self) -> list[int]:
        """Who holds the ball in this frame, then who kicks it."""
        tracks = self.ball.track_id, *(event.track_id for event in self.events if event.type == "kick")
        return [track for track in tracks if track is not None]
