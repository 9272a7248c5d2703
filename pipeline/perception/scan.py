"""The pass over a file's pixels. It saves its progress; a resumed pass writes the same bytes as an unbroken one."""

import contextlib
import os
from pathlib import Path

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.frame import Perception
from pipeline.perception.recovery import RecoveringPerception
from pipeline.perception.signs.records import write_signs
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter
from pipeline.video.frames import Source, prefetch
from pipeline.video.reader import clock_time
from tracking_players.people import write_people

CAMERAS, CANDIDATES = "camera.csv", "ball_candidates.csv"
SIGHTINGS = "sightings.bin"  # the tracker's raw output, until hindsight makes players.csv of it
SIGNS = "signs.jsonl"  # what each shot showed, until hindsight makes views of it


def scan(
    source: Source, config: Config, work: Path, reporter: Reporter, watch: Stopwatch, errors: FrameErrors
) -> Checkpoint:
    """Write CAMERAS, CANDIDATES, SIGHTINGS and SIGNS in `work`."""
    progress, info = Checkpoint.load(work), source.info
    errors.carry_over(progress.errors)
    if progress.done:
        return progress
    with watch("start"):
        perception = Perception(config, watch)
    saved_s, done = 0.0, 0
    if progress.perception and progress.cursor:
        perception.restore(progress.perception)
        for name in (SIGHTINGS, SIGNS):
            os.truncate(work / name, progress.sizes[name])
        saved_s, done = progress.cursor.time_s, progress.cursor.frame + 1
        reporter.say(f"Resuming at {clock_time(saved_s)}.")
    perceive = RecoveringPerception(perception, errors)
    with (
        TableWriter(work / CAMERAS, layouts.CAMERA, progress.sizes.get(CAMERAS)) as cameras,
        TableWriter(work / CANDIDATES, layouts.CANDIDATES, progress.sizes.get(CANDIDATES)) as candidates,
        (work / SIGHTINGS).open("ab" if done else "wb") as sightings,
        (work / SIGNS).open("ab" if done else "wb") as signs,
        contextlib.closing(prefetch(source.frames(progress.cursor))) as frames,
    ):

        def save() -> None:
            progress.sizes = {CAMERAS: cameras.sync(), CANDIDATES: candidates.sync()}
            for name, file in ((SIGHTINGS, sightings), (SIGNS, signs)):
                file.flush()
                os.fsync(file.fileno())
                progress.sizes[name] = file.tell()
            progress.perception, progress.errors = perception.snapshot(), errors.logged
            progress.save(work)

        expected = round((info.duration_s or 0) * info.fps) or None
        for frame in reporter.track(watch.waiting_for("decoding", frames), "Tracking", expected, done):
            progress.cursor, perceived, done = frame.cursor, perceive(frame), done + 1
            seen = perceived.seen
            cameras.write(*rows.camera_row(seen, (info.width, info.height)))
            candidates.write_all(rows.candidate_rows(seen))
            write_people(sightings, perceived.people if perceived.key_frame else None, perceived.view.motion)
            write_signs(signs, perceived.signs)
            if frame.damage:
                progress.note_damage(*frame.damage)
            if seen.time_s - saved_s >= config.checkpoint_s:
                saved_s = seen.time_s
                save()
        errors.require_rare(done)
        write_signs(signs, filter(None, [perception.snapshot().shots.stretch]))
        progress.ending, progress.doubts, progress.done = source.ending, perception.warnings, True
        save()
    return progress
