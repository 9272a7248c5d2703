"""Packs a run's frames into the arrays that data.js unpacks."""

import math
from array import array
from typing import Any

from calibration.camera import Camera
from pipeline.match.possession import Possession
from pipeline.results import FrameResult, period_at
from pipeline.store.positions import InferredPlayers
from pipeline.store.run import Run

PLAYER_STEP_S = 0.19  # the page interpolates between samples, which keeps a match's page near 10 MB
INFERRED_STEP_S = 1.0  # at which those out of view are inferred
UNKNOWN, LARGEST = -32768, 327  # values are packed as hundredths in 16 bits
NO_ONE = -1
CAMERA_VALUES = 11
MODES = {"J": 1, "P": 2, "W": 3, "O": 4}
VIEWS = {"replay": 1, "other": 2, "graphic": 3}  # play is 0
BREAK = 4  # the main camera before, between or after the periods
TYPES = {"times": "d", "ball": "h", "where": "h", "inferred_where": "h", "cameras": "f"}
TYPES |= dict.fromkeys(("modes", "views", "blind", "stopped"), "B")
TYPES |= dict.fromkeys(("frames", "owners", "cuts", "shots", "sampled", "starts", "who"), "i")
TYPES |= dict.fromkeys(("inferred_at", "inferred_starts", "inferred_who"), "i")


def _camera_values(camera: Camera | None) -> list[float]:
    """The lens in picture widths and heights, so that it suits any size, and then the pose."""
    if camera is None:
        return [math.nan] * CAMERA_VALUES
    across, down = camera.width, camera.height
    lens = camera.fx / across, camera.fy / down, camera.cx / across, camera.cy / down, camera.k1
    return [*lens, *camera.rvec, *camera.tvec]


def _hundredths(value: float | None) -> int:
    return UNKNOWN if value is None or abs(value) > LARGEST else round(value * 100)


class Packer:
    """Frames and tracks are referred to by their index.

    Per frame: `times`, `frames`, `modes`, `views`, `blind` (no camera), `stopped` (not in play), `owners` and `ball`
    (x, y, z, speed, sigma), and with a video `cameras`. Per shot: `cuts` (its first frame) and `shots` (its number).
    Per sample of the players: `sampled` (its frame) and `starts` (its first row), and per row `who` and `where` (x, y,
    speed). The `inferred_` arrays are the same for the players out of view, without their speed.
    """

    def __init__(self, run: Run, tracks: list[dict[str, Any]], has_video: bool) -> None:
        self._has_video, self._inferred, self._inferred_s = has_video, InferredPlayers(run), -math.inf
        self.parts: dict[str, array[Any]] = {name: array(code) for name, code in TYPES.items()}
        self._index_of = {row["track_id"]: index for index, row in enumerate(tracks)}
        self._possession = Possession({row["track_id"] for row in tracks if row.get("role") != "referee"})
        self._periods, self._sampled_s = run.periods, -math.inf
        self._shot: int | None = None

    def add(self, result: FrameResult) -> None:
        """Whole or not at all, since the arrays run in step."""
        self._possession.update(result)
        ball, index, is_cut = result.ball, len(self.parts["times"]), result.shot != self._shot
        motion = *(ball.position or [None] * 3), ball.velocity and math.hypot(*ball.velocity), ball.sigma
        new: dict[str, list[Any]] = {
            "times": [result.time_s],
            "frames": [result.frame],
            "modes": [MODES.get(ball.mode or "", 0)],
            "views": [VIEWS.get(result.view or "", 0 if period_at(self._periods, result.frame) else BREAK)],
            "blind": [result.camera is None],
            "stopped": [ball.in_play is False],
            "owners": [self._index_of.get(self._possession.owner, NO_ONE)],
            "ball": list(map(_hundredths, motion)),
            "cameras": _camera_values(result.camera) if self._has_video else [],
        }
        if is_cut:
            new |= {"cuts": [index], "shots": [result.shot]}
        if is_cut or result.time_s - self._sampled_s >= PLAYER_STEP_S:
            placed = [person for person in result.people if person.place and person.track_id in self._index_of]
            new |= {"sampled": [index], "starts": [len(self.parts["who"])]}
            new["who"] = [self._index_of[person.track_id] for person in placed]
            new["where"] = [_hundredths(value) for person in placed for value in (person.x, person.y, person.speed)]
            self._sampled_s, self._shot = result.time_s, result.shot
        if is_cut or result.time_s - self._inferred_s >= INFERRED_STEP_S:
            unseen = [player for player in self._inferred.at(result) if player.track_id in self._index_of]
            new |= {"inferred_at": [index], "inferred_starts": [len(self.parts["inferred_who"])]}
            new["inferred_who"] = [self._index_of[player.track_id] for player in unseen]
            new["inferred_where"] = [_hundredths(value) for player in unseen for value in (player.x, player.y)]
            self._inferred_s = result.time_s
        for name, values in new.items():
            self.parts[name].extend(values)
