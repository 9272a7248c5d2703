"""What a run found: the counts in `run.json`, and the warnings that follow from them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.results import FrameResult, Period, period_at
from pipeline.store.run import read_frames
from pipeline.store.unknown import BALL_SPEEDS, EVENT_COUNTS, Unknown

LOW_CAMERA_SHARE = 0.5  # of the frames of play; with fewer, most of it has no positions
LOW_PLAY_SHARE = 0.1  # of all frames; even a goal with all its replays has more
LOW_FPS = 8.0  # a shot is under way for about half a second, which is then fewer than four frames
ROUNDING_S = 1e-4  # of the tables' times


@dataclass
class Tally:
    """The camera and the ball are counted in live play only."""

    frames: int = 0
    with_camera: int = 0
    with_ball: int = 0
    ball_seen: int = 0
    events: Counter[str] = field(default_factory=Counter)
    views: Counter[str] = field(default_factory=Counter)  # frames of each; one without a view counts as play
    last_s: float = 0.0  # the last frame's time on the pitch
    long_steps: int = 0  # between frames, of over 1 / LOW_FPS
    long_steps_s: float = 0.0

    @classmethod
    def of_tables(cls, folder: Path, periods: list[Period] | None) -> "Tally":
        tally = cls()
        for result in read_frames(folder, with_people=False):
            tally.add(result if periods is None or period_at(periods, result.frame) else replace(result, view="other"))
        return tally

    def add(self, result: FrameResult) -> None:
        before_s, self.last_s = self.last_s, result.motion_s
        if self.frames and (step_s := self.last_s - before_s) > 1 / LOW_FPS + ROUNDING_S:
            self.long_steps, self.long_steps_s = self.long_steps + 1, self.long_steps_s + step_s
        self.frames += 1
        self.views[result.view or "play"] += 1
        if not result.is_play:
            return
        self.with_camera += result.camera is not None
        self.with_ball += result.ball.position is not None
        self.ball_seen += result.ball.visible
        self.events.update(event.type for event in result.events)

    def as_record(self) -> dict[str, Any]:
        counts = {name: getattr(self, name) for name in ("frames", "with_camera", "with_ball", "ball_seen")}
        return counts | {"events": dict(self.events), "views": dict(self.views)}

    @property
    def warnings(self) -> list[str]:
        if not self.with_camera:
            return [
                "No pitch was found, so there is no camera and no ball. If a pitch is in view, try calibration=points."
            ]
        warnings, play = [], self.views["play"]
        if (share := play / self.frames) < LOW_PLAY_SHARE:
            warnings.append(
                f"Only {share:.0%} of the frames are live play from the main camera; the rest give no events or "
                "figures. If more of them are, add calibration.views=false."
            )
        if (share := self.with_camera / play) < LOW_CAMERA_SHARE:
            warnings.append(f"Only {share:.0%} of the frames of play have a camera; the rest have no positions.")
        elif not self.ball_seen:
            warnings.append("The ball was never seen.")
        return warnings + list(dict.fromkeys(self.unknown.values()))

    @property
    def unknown(self) -> Unknown:
        if self.long_steps <= self.frames / 2:  # a few long steps are pauses, not the rate
            return {}
        fps = self.long_steps / self.long_steps_s
        reason = (
            f"The video has only {fps:.2g} frames a second, so shots and goals can fall "
            "between two of them. The score, the counts of events and the ball's speed are unknown."
        )
        return dict.fromkeys((EVENT_COUNTS, BALL_SPEEDS), reason)
