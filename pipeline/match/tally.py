"""What a run found: the counts in `run.json`, and the warnings that follow from them."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pipeline.results import FrameResult

LOW_CAMERA_SHARE = 0.5  # of the frames; with fewer, most of the video has no positions


@dataclass
class Tally:
    frames: int = 0
    with_camera: int = 0
    with_ball: int = 0
    ball_seen: int = 0
    events: Counter[str] = field(default_factory=Counter)

    def add(self, result: FrameResult) -> None:
        self.frames += 1
        self.with_camera += result.camera is not None
        self.with_ball += result.ball.position is not None
        self.ball_seen += result.ball.visible
        self.events.update(event.type for event in result.events)

    def as_record(self) -> dict[str, Any]:
        return vars(self) | {"events": dict(self.events)}

    @property
    def warnings(self) -> list[str]:
        if not self.with_camera:
            return [
                "No pitch was found, so there is no camera and no ball. If a pitch is in view, try calibration=points."
            ]
        if (share := self.with_camera / self.frames) < LOW_CAMERA_SHARE:
            return [f"Only {share:.0%} of the frames have a camera; the rest have no positions."]
        return [] if self.ball_seen else ["The ball was never seen."]
