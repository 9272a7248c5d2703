"""multicam=: several fixed cameras into tracks.csv."""

from pathlib import Path

import numpy as np

from common.errors import ConfigError
from common.runtime import device_warnings
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import LOG, FrameErrors
from pipeline.diagnostics.progress import Reporter
from pipeline.jobs.finishing import publish
from pipeline.perception.rig import RecoveringTracker, read_rig
from pipeline.present.tracks import draw_tracks, plot_tracks
from pipeline.scoring.truth import write_ball_truth
from pipeline.store import layouts, provenance
from pipeline.store.destination import claimed
from pipeline.store.run import Run
from pipeline.tables.writing import TableWriter, write_table
from tracking_players.multicam.steps import fuse, group_views


def run(config: Config, out: Path, reporter: Reporter) -> None:
    if config.export or config.start or config.end or config.speed != 1:
        raise ConfigError("multicam= takes no export=, start=, end= or speed=: leave them out.")
    with device_warnings() as warnings:
        rig = read_rig(Path(config.input.location), config)
    record = provenance.describe(config)
    with claimed(config, out) as folder:
        frames = 0
        folder.refuse_foreign(["tracks.csv", "tracks.png", "rig.csv", LOG])
        folder.begin(None)
        errors = FrameErrors(reporter.warn, folder.staged)
        tracker, timing = RecoveringTracker(rig, config, errors), rig.timing
        views = group_views(rig.streams(config, errors), timing.period_s, timing.start_s)
        steps = reporter.track(views, "Fusing", None)
        with reporter.watch("tracking"), TableWriter(folder.staged / "tracks.csv", layouts.TRACKS) as table:
            for step, time_s, fused in fuse(tracker, steps):
                frames += 1
                motion = np.c_[fused.position, fused.velocity, fused.acceleration]
                rows = np.c_[fused.ids, motion, fused.cameras, fused.freshness]
                table.write_all((timing.first_frame + step, time_s, *row) for row in rows.tolist())
        tracks = Run(folder.staged, record).table("tracks")
        listed = zip(rig.names, rig.cameras, rig.offsets, strict=True)
        cameras = ((name, *camera.to_row().values(), offset) for name, camera, offset in listed)
        write_table(folder.staged / "rig.csv", layouts.RIG, cameras)
        if rig.target == "ball":
            write_ball_truth(tracks, folder.staged / "truth_ball.csv")
        with reporter.watch("overlay"):
            plot_tracks(tracks, folder.staged / "tracks.png")
            for index, video in rig.videos.items() if config.overlay else ():
                target = folder.staged / f"overlay_{video.path.stem}.mp4"
                camera, offset_s = rig.cameras[index], rig.offsets[index]
                draw_tracks(tracks, video, camera, offset_s, timing.period_s, config.draw, target, errors)
        record["source"] |= {"fps": 1 / timing.period_s, "target": rig.target}
        unseen = "Nothing was seen by two cameras at once: check the cameras, their time offsets and fusion.target."
        counts = {"frames": frames, "tracks": int(tracks.track_id.nunique())}
        record |= {"models": {}, "counts": counts, "warnings": warnings + ([] if len(tracks) else [unseen])}
        publish(folder, record, reporter, errors)
