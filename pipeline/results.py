"""One frame's result, as a run folder and a stream both give it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from calibration.camera import Camera
from filter.types import BallResult, BallState, Event, Observation


class Person(NamedTuple):
    """A row of players.csv. What is unknown is None."""

    track_id: int
    role: str | None
    team: int | None
    x: float | None
    y: float | None
    speed: float | None
    left: float | None
    top: float | None
    width: float | None
    height: float | None
    score: float | None
    acceleration: float | None

    @classmethod
    def in_box(cls, track_id: int, role: str, team: int | None, corners: Sequence[float], score: float) -> "Person":
        """Someone without a place yet. `corners` are left, top, right and bottom."""
        left, top, right, bottom = corners
        return cls(track_id, role, team, None, None, None, left, top, right - left, bottom - top, score, None)

    @property
    def place(self) -> tuple[float, float] | None:
        return None if self.x is None or self.y is None else (self.x, self.y)

    @property
    def box(self) -> tuple[float, float, float, float] | None:
        """Left, top, width and height."""
        if self.left is None or self.top is None or self.width is None or self.height is None:
            return None
        return self.left, self.top, self.width, self.height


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
    shirts: dict[int, int] = field(default_factory=dict)  # by track id, where known
    action_s: float | None = None  # the time on the pitch, where the video's differs
    inferred: dict[int, float] = field(default_factory=dict)  # in exports: the sigma of people who are out of view

    @classmethod
    def of(
        cls, seen: Observation, people: list[Person], ball: BallResult, shirts: dict[int, int] | None = None
    ) -> "FrameResult":
        labels = seen.view, seen.period, shirts or {}, seen.action_s
        return cls(seen.frame, seen.time_s, seen.shot, seen.camera, people, ball.state, ball.events, *labels)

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
