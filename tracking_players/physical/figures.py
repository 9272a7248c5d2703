"""Distance, speed, sprints and possession, for the time that each person is in view."""

import math
from dataclasses import dataclass

SPRINT_SPEED = 7.0  # m/s, 25.2 km/h
SPRINT_S = 0.7  # how long that speed must last, so that a jolt of a box is no sprint
LONGEST_STEP_S = 0.5  # between a person's frames; after more, they were out of view


@dataclass
class Figures:
    time_s: float = 0.0
    moving_s: float = 0.0  # the part with a known speed
    distance: float = 0.0
    top_speed: float | None = None
    sprints: int = 0
    x_sum: float = 0.0
    y_sum: float = 0.0
    possession_s: float = 0.0
    sprinting_s: float = 0.0
    last_s: float = -math.inf

    def add(self, time_s: float, step_s: float, x: float, y: float, speed: float) -> None:
        """One frame that lasts `step_s`. An unknown speed is NaN."""
        before = self.sprinting_s if time_s - self.last_s < LONGEST_STEP_S else 0.0
        self.sprinting_s, self.last_s = before + step_s if speed >= SPRINT_SPEED else 0.0, time_s
        self.sprints += before < SPRINT_S <= self.sprinting_s
        self.time_s += step_s
        self.x_sum += x * step_s
        self.y_sum += y * step_s
        if math.isfinite(speed):
            self.moving_s, self.distance = self.moving_s + step_s, self.distance + speed * step_s
            self.top_speed = max(self.top_speed or 0.0, speed)

    def include(self, other: "Figures") -> None:
        """Add a player to a team's total."""
        for name in ("time_s", "moving_s", "distance", "sprints", "x_sum", "y_sum", "possession_s"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        if other.top_speed is not None:
            self.top_speed = max(self.top_speed or 0.0, other.top_speed)

    @property
    def mean_speed(self) -> float | None:
        return self.distance / self.moving_s if self.moving_s else None

    @property
    def mean_place(self) -> tuple[float, float] | tuple[None, None]:
        return (self.x_sum / self.time_s, self.y_sum / self.time_s) if self.time_s else (None, None)
