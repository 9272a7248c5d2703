"""Draws the overlay as short videos, so that workers can share them and an interruption loses only one."""

import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common.arrays import Array
from common.picture import use_one_thread
from common.timing import count_of_parts
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameError, FrameErrors
from pipeline.present.overlay.painter import BALL_TRAIL_S, Painter
from pipeline.present.overlay.pen import WHITE, Pen
from pipeline.results import FrameResult
from pipeline.store.run import Run, read_frames
from pipeline.store.state_file import UNREADABLE, load_state, save_state
from pipeline.video.canvas import Canvas
from pipeline.video.encoder import Encoder, slot_at
from pipeline.video.frames import Cursor, Frame, Source, prefetching
from pipeline.video.planes import canvas_of

STAGE = "the overlay"
SHORTEST_S = 1.0  # of a piece; each starts an encoder


def painted(painter: Painter, canvas: Canvas, result: FrameResult, errors: FrameErrors) -> Canvas:
    """If drawing fails, the picture is shown with what was drawn so far."""
    with errors.skipping(STAGE, result.frame):
        painter.draw(canvas, result)
    return canvas


def warm_up_overlay() -> None:
    """Compile what drawing needs, so that no live frame waits for it."""
    Pen(Canvas.filled((2, 2), WHITE)).path(np.zeros((2, 2)), WHITE)


@dataclass
class _Note:
    """What is saved beside a finished piece."""

    size: int = -1  # of its video, in bytes
    errors: list[FrameError] = field(default_factory=list)


class Piece(NamedTuple):
    frames: range
    start_s: float
    end_s: float
    trails_from: int  # the earliest frame that its trails reach back to
    after: Cursor | None  # from which to read it; None is the start

    def video(self, folder: Path) -> Path:
        return folder / f"{self.frames.start:07d}.mp4"

    def errors(self, folder: Path) -> list[FrameError]:
        return self._note(folder).errors

    def is_drawn(self, folder: Path) -> bool:
        """Whether its video is there and whole. A copy of the folder, or a crash, may have cut it short."""
        return self.video(folder).is_file() and self.video(folder).stat().st_size == self._note(folder).size

    def _note(self, folder: Path) -> _Note:
        try:
            return load_state(self.video(folder).with_suffix(".npz"), _Note)
        except UNREADABLE:
            return _Note()

    def length_s(self, fps: float) -> float:
        return (slot_at(self.end_s, fps) - slot_at(self.start_s, fps)) / fps


def plan_pieces(times_s: Array, fps: float, last: Cursor | None, config: Config) -> list[Piece]:
    """Equal pieces, from the times of all frames. Without the `last` frame's cursor, there is only one."""
    slots = np.array([slot_at(time_s, fps) for time_s in times_s.tolist()])
    length, longest = int(slots[-1]) + 1, max(round(max(config.checkpoint_s, SHORTEST_S) * fps), 1)
    numbers = slots * (count_of_parts(length, longest) if length > longest else 1) // length
    firsts = [0, *((np.flatnonzero(np.diff(numbers)) + 1).tolist() if last else [])]
    edges_s, pieces = np.r_[times_s, times_s[-1] + 1 / fps].tolist(), []
    for first, stop in itertools.pairwise([*firsts, len(times_s)]):
        trails_from = int(times_s.searchsorted(times_s[first] - max(config.draw.trail_s, BALL_TRAIL_S)))
        after = last.rewound(first - 1, float(times_s[first - 1 : first + 1].mean())) if last and first else None
        pieces.append(Piece(range(first, stop), edges_s[first] * bool(first), edges_s[stop], trails_from, after))
    return pieces


def draw_pieces(source: Source, run: Run, pieces: list[Piece], config: Config, folder: Path) -> Iterator[None]:
    """`pieces` follow each other. It yields after each frame."""
    use_one_thread()
    info, threads = source.info, config.runtime.threads
    painter = Painter(config.draw, run.pitch, (info.width, info.height), run)
    results = read_frames(run.path, pieces[0].trails_from)
    for result in itertools.islice(results, pieces[0].frames.start - pieces[0].trails_from):
        painter.follow(result)

    def shrunk(frame: Frame) -> Canvas | Exception:
        try:
            return canvas_of(frame.picture, painter.size)
        except Exception as error:  # it is logged with the piece that it belongs to
            return error

    with prefetching(map(shrunk, source.frames(pieces[0].after)), threads != 1) as canvases:
        for piece in pieces:
            errors, draft = FrameErrors(lambda _: None), piece.video(folder).with_suffix(".draft")
            with Encoder(draft, painter.size, info.fps, config.draw.crf, piece.start_s, threads, quick=True) as encoder:
                for _, result, canvas in zip(piece.frames, results, canvases, strict=False):
                    if isinstance(canvas, Exception):
                        with errors.skipping(STAGE, result.frame):
                            raise canvas
                    else:
                        encoder.write(painted(painter, canvas, result, errors), result.time_s)
                    yield
                encoder.hold_until(piece.end_s)
            save_state(draft.with_suffix(".npz"), _Note(draft.stat().st_size, errors.logged))
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(piece.video(folder))
