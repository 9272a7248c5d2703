"""The pass over a file's pixels. It saves its progress; a resumed pass writes the same bytes as an unbroken one."""

import os
from pathlib import Path

from common.picture import use_one_thread
from common.runtime import device_warnings, visible_cores
from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.diagnostics.progress import Reporter, Stopwatch
from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.frame import Perception
from pipeline.perception.frame_queue import FrameQueue
from pipeline.scoreboard.strips import keeping_strips
from pipeline.store import layouts, rows
from pipeline.tables.writing import TableWriter
from pipeline.video.frames import Source, frames_to_hold, prefetching
from pipeline.video.pace import paced_frames
from pipeline.video.reader import clock_time
from pipeline.views.cues.records import Cue, read_cues, write_cues
from tracking_players.people import write_people

CAMERAS, CANDIDATES = "camera.csv", "ball_candidates.csv"
TRACKED = "tracked.bin"  # the tracker's raw output, from which the offline pass makes players.csv
CUES = "cues.jsonl"  # each finished shot's replay cues, from which its view is decided later
PACES = "paces.bin"


def cues_of(progress: Checkpoint, work: Path) -> list[Cue]:
    """The replay cues of all shots. Those of the last shot are in the checkpoint, since it has not ended."""
    last = progress.perception and progress.perception.shots.stretch
    return read_cues(work / CUES) + ([last] if last else [])


def _perception(progress: Checkpoint, config: Config, watch: Stopwatch) -> Perception:
    with watch("start"):
        perception = Perception(config, watch)
    if progress.perception and progress.cursor:
        perception.restore(progress.perception)
    return perception


def scan(source: Source, config: Config, work: Path, reporter: Reporter, errors: FrameErrors) -> Checkpoint:
    """Write CAMERAS, CANDIDATES, TRACKED, CUES, PACES and the score graphic's strips in `work`."""
    progress = Checkpoint.load(work)
    errors.carry_over(progress.errors)
    if progress.done:
        return progress
    info, watch, saved_s, done = source.info, reporter.watch, 0.0, 0
    use_one_thread()  # before the decoding thread starts
    if progress.perception and progress.cursor:
        for name in (TRACKED, CUES):
            os.truncate(work / name, progress.sizes[name])
        saved_s, done = progress.cursor.time_s, progress.cursor.frame + 1
        reporter.say(f"Resuming at {clock_time(saved_s)}.")
    cores, held = config.runtime.threads or visible_cores(), frames_to_hold(info)
    paced = paced_frames(source, config.speed, work / PACES, progress.cursor)
    with (
        device_warnings(progress.of_devices),
        prefetching(keeping_strips(paced, info.fps, work), cores > 1, held) as frames,
        TableWriter(work / CAMERAS, layouts.CAMERA, progress.sizes.get(CAMERAS)) as cameras,
        TableWriter(work / CANDIDATES, layouts.CANDIDATES, progress.sizes.get(CANDIDATES)) as candidates,
        (work / TRACKED).open("ab" if done else "wb") as tracked,
        (work / CUES).open("ab" if done else "wb") as cues,
        FrameQueue[None](perception := _perception(progress, config, watch), errors, watch, held) as queue,
    ):

        def write_cameras(final: list[Observation]) -> None:
            cameras.write_all(rows.camera_row(seen, (info.width, info.height)) for seen in final)

        def write(all_frames: bool = False) -> None:
            for _, perceived in queue.finished(all_frames):
                write_cameras(perception.backfill.add(perceived.seen, perceived.view, perceived.detection_frame))
                candidates.write_all(rows.candidate_rows(perceived.seen))
                write_people(tracked, perceived.people if perceived.detection_frame else None, perceived.view.motion)
                write_cues(cues, perceived.cues)

        def save() -> None:
            progress.sizes = {CAMERAS: cameras.sync(), CANDIDATES: candidates.sync()}
            for name, file in ((TRACKED, tracked), (CUES, cues)):
                file.flush()
                os.fsync(file.fileno())
                progress.sizes[name] = file.tell()
            progress.perception, progress.errors = perception.snapshot(), errors.logged
            progress.save(work)

        expected = round((info.duration_s or 0) * info.fps) or None
        for frame in reporter.track(watch.waiting_for("decoding", frames), "Tracking", expected, done):
            progress.cursor, done = frame.cursor, done + 1
            progress.is_mended |= frame.cursor.stamp is None and bool(frame.cursor.parts)
            queue.add(None, frame)
            if frame.damage:
                progress.note_damage(*frame.damage)
            write(all_frames=(is_due := frame.cursor.time_s - saved_s >= config.checkpoint_s))
            if is_due:
                saved_s = frame.cursor.time_s
                save()
        write(all_frames=True)
        write_cameras(perception.backfill.release())
        errors.require_rare(done)
        assert progress.cursor is not None
        progress.origin_s = progress.cursor.origin_s or info.start_s
        progress.ending, progress.camera_warnings, progress.done = source.ending, perception.warnings, True
        save()
    return progress
