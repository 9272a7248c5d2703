"""The pass over the pixels. It saves its progress, and a resumed pass writes the same bytes as an unbroken one."""

import contextlib
import os
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from common.state import load_state, save_state
from pipeline.config import Config
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.perception.frame import Perception, PerceptionState
from pipeline.perception.sightings import write_sightings
from pipeline.store import layouts
from pipeline.tables.writing import TableWriter
from pipeline.video.frames import Cursor, Source, prefetch
from pipeline.video.reader import clock_time

CHECKPOINT = "checkpoint.npz"
FILES = ("camera.csv", "ball_candidates.csv", "sightings.bin")
DAMAGE_MERGES_WITHIN_S = 1.0
MOST_DAMAGE_WARNINGS = 20


@dataclass
class Checkpoint:
    cursor: Cursor | None = None
    perception: PerceptionState | None = None
    sizes: list[int] = field(default_factory=list)  # of FILES
    damage: list[tuple[float, float]] = field(default_factory=list)
    ending: str | None = None
    done: bool = False

    def note_damage(self, start_s: float, end_s: float) -> None:
        if self.damage and (
            start_s - self.damage[-1][1] < DAMAGE_MERGES_WITHIN_S or len(self.damage) >= MOST_DAMAGE_WARNINGS
        ):
            start_s = self.damage.pop()[0]
        self.damage.append((start_s, end_s))

    @property
    def warnings(self) -> list[str]:
        spans = [
            f"The video is damaged from {clock_time(a)} to {clock_time(b)}; all that decodes was kept."
            for a, b in self.damage
        ]
        return spans + ([self.ending] if self.ending else [])


def _saved_progress(work: Path) -> Checkpoint:
    try:
        saved = load_state(work / CHECKPOINT, Checkpoint)
        if all((work / name).stat().st_size >= size for name, size in zip(FILES, saved.sizes, strict=True)):
            return saved
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        pass  # without a sound checkpoint, the pass starts over
    return Checkpoint()


def see(source: Source, config: Config, work: Path, reporter: Reporter, watch: Stopwatch) -> Checkpoint:
    """Write FILES in `work`."""
    progress, info = _saved_progress(work), source.info
    if progress.done:
        return progress
    size = info.width, info.height
    with watch("start"):
        perception = Perception(config, watch)
    if progress.perception and progress.cursor:
        perception.restore(progress.perception)
        os.truncate(work / FILES[2], progress.sizes[2])
        reporter.say(f"Resuming at {clock_time(progress.cursor.time_s)}.")
    sizes: Sequence[int | None] = progress.sizes or (None, None)
    saved_s = progress.cursor.time_s if progress.cursor else 0.0
    with (
        TableWriter(work / FILES[0], layouts.CAMERA, sizes[0]) as cameras,
        TableWriter(work / FILES[1], layouts.CANDIDATES, sizes[1]) as candidates,
        (work / FILES[2]).open("ab" if progress.cursor else "wb") as sightings,
        contextlib.closing(prefetch(source.frames(progress.cursor))) as frames,
    ):

        def save() -> None:
            sightings.flush()
            os.fsync(sightings.fileno())
            progress.perception, progress.sizes = (
                perception.snapshot(),
                [cameras.sync(), candidates.sync(), sightings.tell()],
            )
            save_state(work / CHECKPOINT, progress)

        total, done = (
            info.duration_s and round(info.duration_s * info.fps),
            progress.cursor.frame + 1 if progress.cursor else 0,
        )
        for frame in reporter.track(watch.waiting_for("decoding", frames), "Tracking", total or None, done):
            progress.cursor, perceived = frame.cursor, perception(frame)
            seen = perceived.seen
            cameras.write(*layouts.camera_row(seen.frame, seen.time_s, seen.shot, seen.camera, size), seen.searched)
            candidates.write_all((seen.frame, *row) for row in seen.candidates.tolist())
            write_sightings(sightings, perceived)
            if frame.damage:
                progress.note_damage(*frame.damage)
            if seen.time_s - saved_s >= config.checkpoint_s:
                saved_s = seen.time_s
                save()
        progress.ending, progress.done = source.ending, True
        save()
    return progress
