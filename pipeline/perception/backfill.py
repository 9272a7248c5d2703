"""Holds back the frames without a camera, since a camera that is found later in the shot is carried back to them."""

from dataclasses import dataclass, field

from calibration.camera import Camera
from calibration.history import HISTORY_S
from calibration.tracker import CameraFrame
from filter import Observation


@dataclass(frozen=True)
class HeldFrame:
    frame: int
    time_s: float
    shot: int
    searched: bool
    had_detector: bool  # whether people were detected in it; without a camera, nothing else finds the ball

    def with_camera(self, camera: Camera | None) -> Observation:
        searched = self.searched and (camera is None or self.had_detector)
        return Observation(self.frame, self.time_s, camera, shot=self.shot, searched=searched)


@dataclass
class Backfill:
    held: list[HeldFrame] = field(default_factory=list)

    def add(self, seen: Observation, view: CameraFrame, had_detector: bool) -> list[Observation]:
        """The frames whose camera is final now, in order. Those that were held have no candidates or players."""
        if seen.camera is not None:
            return [*self.release(view.earlier_cameras() if view.earlier_cameras else None), seen]
        self.held.append(HeldFrame(seen.frame, seen.time_s, seen.shot, seen.searched, had_detector))
        final = []
        while seen.time_s - self.held[0].time_s > HISTORY_S:
            final.append(self.held.pop(0).with_camera(None))
        return final

    def release(self, cameras: dict[float, Camera] | None = None) -> list[Observation]:
        """Give out all held frames, each with the camera that `cameras` has for its time."""
        held, self.held = self.held, []
        return [frame.with_camera((cameras or {}).get(frame.time_s)) for frame in held]
