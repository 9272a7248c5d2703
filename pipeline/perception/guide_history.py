"""Lets a checkpoint hold the ball guide. Its filter's state is intricate, so its inputs are saved and replayed."""

from dataclasses import dataclass, field

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from detector.detections import BallCandidates
from filter import Observation
from filter.guide import BallGuide

# After this many frames without a cut the guide starts afresh, which bounds memory and the time to resume. A range is
# shorter, up to 60 fps.
MOST_FRAMES = 6000
ARRAYS_PER_FRAME = 6  # as `update` lists them


@dataclass
class GuideHistory:
    """Many small arrays, flattened into one because that saves far faster."""

    values: Array = field(default_factory=lambda: np.empty(0))
    lengths: list[int] = field(default_factory=list)


class ResumableGuide(BallGuide):
    """A guide that was built from another's `history` is in exactly that one's state."""

    def __init__(self, pitch: Pitch, history: GuideHistory) -> None:
        super().__init__(pitch)
        self._inputs: list[Array] = []
        self._noted: Array | None = None  # in this frame
        arrays = np.split(history.values, np.cumsum(history.lengths)[:-1]) if history.lengths else []
        for first in range(0, len(arrays), ARRAYS_PER_FRAME):
            self._replay(*arrays[first : first + ARRAYS_PER_FRAME])

    @property
    def history(self) -> GuideHistory:
        return GuideHistory(np.concatenate([[], *self._inputs]), [len(array) for array in self._inputs])

    @property
    def is_full(self) -> bool:
        return len(self._inputs) >= MOST_FRAMES * ARRAYS_PER_FRAME

    def note(self, camera: Camera, found: BallCandidates) -> None:
        self._noted = found.rows.astype(float)
        super().note(camera, BallCandidates.of_rows(self._noted))

    def update(self, seen: Observation) -> None:
        facts = seen.frame, seen.time_s, seen.shot, seen.searched, self._noted is not None
        camera, noted = list(seen.camera.to_row().values()) if seen.camera else (), self._noted
        inputs = facts, camera, () if noted is None else noted, seen.candidates, seen.players, list(seen.officials)
        self._inputs += [np.array(values, float).ravel() for values in inputs]
        self._noted = None
        super().update(seen)

    def _replay(self, facts: Array, lens: Array, noted: Array, balls: Array, players: Array, officials: Array) -> None:
        frame, time_s, shot, searched, has_noted = facts.tolist()
        camera = Camera.from_values(lens.tolist()) if len(lens) else None
        if camera and has_noted:
            self.note(camera, BallCandidates.of_rows(noted))
        seen = Observation(int(frame), time_s, camera, balls.reshape(-1, 4), players.reshape(-1, 3), int(shot))
        seen.officials, seen.searched = set(officials.astype(int).tolist()), bool(searched)
        self.update(seen)
