"""Sums up each shot while its frames pass, in constant memory."""

from dataclasses import dataclass, field, replace
from typing import Any

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.shots.thumbnail import Thumbnail, recoloured
from calibration.tracker import CameraFrame
from common.arrays import Array
from common.picture import Picture, size_at_width
from pipeline.video.frames import Cursor
from pipeline.views.cues.cadence import Cadence
from pipeline.views.cues.records import Cue, Mean, Stretch
from pipeline.views.cues.repeats import RepeatFinder
from pipeline.views.cues.score_graphic import ScoreGraphic
from pipeline.views.cues.wipes import WipeFinder
from tracking_players import People
from tracking_players.tracking.ground import height_in_pixels

GREY_WIDTH = 240  # pixels, at which a score's letters still have edges
LOOK_EVERY_S = 0.2  # for the cues that change slowly
STILL_LEVELS = 0.25  # mean grey levels by which a drawn picture changes between frames; any filmed one does more
SURE_PERSON, CROWD = 0.4, 5  # a detection's score, and how many such people a view of the play holds
CLOSE_FOR_S = 2.0  # a shot that stays close this long has left the play, by a zoom or by a cut that was missed
PALETTE_EVERY_S, PALETTES = 2.0, 30  # of the views with a camera, which are remembered


@dataclass
class ShotLog:
    stretch: Stretch | None = None  # the current one
    closing: Stretch | None = None  # its last frames, while they have been close
    wipes: WipeFinder = field(default_factory=WipeFinder)
    repeats: RepeatFinder = field(default_factory=RepeatFinder)
    score: ScoreGraphic = field(default_factory=ScoreGraphic)
    cadence: Cadence = field(default_factory=Cadence)
    palettes: list[Array] = field(default_factory=list)
    palette_s: float = 0.0
    looked_s: float = 0.0
    panned: float = 0.0  # image widths since that look

    def add(self, picture: Picture, at: Cursor, view: CameraFrame, is_close: bool, people: People | None) -> list[Cue]:
        """Take a frame, with its people if it is a detection frame. Returns the cues that are now complete."""
        assert view.thumbnail is not None
        stretch, complete = self._stretch_at(at, view, is_close)
        stretch.last_frame, stretch.end_s = at.frame, at.time_s
        stretch.with_camera.add(view.camera is not None)
        stretch.close.add(is_close)
        grey = picture.grey(size_at_width(picture, GREY_WIDTH))
        self._note_motion(stretch, grey, view)
        if at.time_s - self.looked_s >= LOOK_EVERY_S or at.frame == stretch.first_frame:
            stretch.without_score.add(self.score.is_missing(grey, self.panned))
            self._note_camera(stretch, view.camera, view.thumbnail, at.time_s)
            self.looked_s, self.panned = at.time_s, 0.0
        if people is not None:
            self._note_people(stretch, people, at.time_s)
        wipe = self.wipes.update(view.thumbnail, at.frame, at.time_s)
        return [*complete, wipe] if wipe else complete

    def so_far(self) -> Stretch | None:
        """A copy of the current stretch, which later frames leave alone."""
        if self.stretch is None:
            return None
        means: dict[str, Any] = {
            name: Mean(m.total, m.count) for name, m in vars(self.stretch).items() if isinstance(m, Mean)
        }
        return replace(self.stretch, **means)

    def _stretch_at(self, at: Cursor, view: CameraFrame, is_close: bool) -> tuple[Stretch, list[Cue]]:
        """The stretch that a frame belongs to, and the one that it ends."""
        old, new = self.stretch, Stretch(view.shot, at.frame, at.time_s, at.frame, at.time_s)
        self.closing = (self.closing or new) if is_close else None
        if old is not None and old.shot == view.shot:
            opens = view.camera is not None and not old.with_camera.total and old.close.exceeds(0.5)
            if self.closing and old.with_camera.total and at.time_s - self.closing.start_s >= CLOSE_FOR_S:
                new = self.closing
                old.last_frame, old.end_s = new.first_frame - 1, new.start_s
            elif not (opens and old.seconds >= CLOSE_FOR_S):
                return old, []
        self.stretch, self.closing, self.cadence = new, None, Cadence()
        self.repeats.begin_shot(at.time_s)
        return new, [old] if old else []

    def _note_motion(self, stretch: Stretch, grey: Array, view: CameraFrame) -> None:
        if self.cadence.greys:
            stretch.still.add(cv2.norm(grey, self.cadence.greys[-1], cv2.NORM_L1) < STILL_LEVELS * grey.size)
        stretch.filled_in.add(self.cadence.is_filled_in(grey))
        if view.camera and view.flow:
            self.panned += float(np.median(view.flow.after[:, 0] - view.flow.before[:, 0]))

    def _note_camera(self, stretch: Stretch, camera: Camera | None, thumbnail: Thumbnail, time_s: float) -> None:
        if camera is None:
            stretch.colour_distance.add(
                min((recoloured(known, thumbnail.palette) for known in self.palettes), default=None)
            )
            return
        for mean, metres in zip((stretch.x, stretch.y, stretch.z), camera.position, strict=True):
            mean.add(metres)
        middle = camera.to_ground(np.array([[camera.cx, camera.cy]]))[:, :2]
        if np.isfinite(middle).all():
            stretch.person_height.add(height_in_pixels(camera, middle)[0] / max(camera.width, camera.height))
        if time_s - max(self.palette_s, stretch.start_s) >= PALETTE_EVERY_S:
            self.palettes, self.palette_s = [*self.palettes, thumbnail.palette][-PALETTES:], time_s

    def _note_people(self, stretch: Stretch, people: People, time_s: float) -> None:
        stretch.crowded.add((people.scores >= SURE_PERSON).sum() >= CROWD)
        note_repeat(stretch, self.repeats, people, time_s)


def note_repeat(stretch: Stretch, repeats: RepeatFinder, people: People, time_s: float) -> None:
    if repeat := repeats.add(people.ground[(people.scores >= SURE_PERSON) & people.placed], time_s):
        stretch.repeat_speed, stretch.is_new_play = repeat
