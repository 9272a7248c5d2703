"""The frames of live play, with their times and the ball's positions, for events that a user enters."""

from collections.abc import Collection

import numpy as np

from filter.types import BALL_RADIUS, Vector
from pipeline.match.corrections.file import Misfit
from pipeline.results import Period, period_at
from pipeline.store.run import Run

BALL_WITHIN_S = 0.5  # a ball that was placed this near in time still tells where something happened
PLAY_WITHIN_S = 10.0  # a broadcast that cuts away from an event does so just before it


class Timeline:
    def __init__(self, run: Run, periods: list[Period], replayed: Collection[int]) -> None:
        self._run, self._periods, self._replayed = run, periods, replayed

    def time_s(self, frame: int) -> float:
        camera = self._run.camera
        if not len(times_s := camera.time_s[camera.frame == frame]):
            raise Misfit(f"there is no frame {frame}; the run has {camera.frame.min()} to {camera.frame.max()}")
        return float(times_s.iloc[0])

    def in_play(self, frame: int) -> int:
        """The frame itself, or else the nearest of live play: events in other frames count nowhere."""
        camera, time_s = self._run.camera, self.time_s(frame)
        near = camera[(camera.time_s - time_s).abs() <= PLAY_WITHIN_S]
        near = near[(near["view"].isna() | near["view"].eq("play")) & ~near.frame.isin(self._replayed)]
        frames = [int(one) for one in near.frame if period_at(self._periods, one)]
        if not frames:
            raise Misfit(f"there is no live play within {PLAY_WITHIN_S:g} s of frame {frame}")
        return min(frames, key=lambda other: abs(other - frame))

    def goal_attacked_by(self, team: int | None, frame: int) -> Vector | None:
        """The middle of the goal line that this team attacks."""
        period = period_at(self._periods, frame)
        if team is None or period is None or period.left_team is None:
            return None
        return (1 if team == period.left_team else -1) * self._run.pitch.length / 2, 0.0, BALL_RADIUS

    def ball_at(self, frame: int) -> Vector | None:
        ball = self._run.ball
        near = ball[(ball.time_s - self.time_s(frame)).abs() <= BALL_WITHIN_S].dropna(subset="x")
        if near.empty:
            return None
        x, y, z = near[["x", "y", "z"]].to_numpy(float)[np.abs(near.frame.to_numpy(int) - frame).argmin()].tolist()
        return x, y, z
