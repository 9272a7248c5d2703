"""python -m benchmarks.tracking VIDEO GT.txt BALL_ID: trackers and followers on the same detections.

Needs the benchmark extra.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.mot import read_truth, tracking_figures
from benchmarks.support.tables import print_table
from calibration import Pitch
from calibration.tracker import CameraFrame, CameraTracker
from common.arrays import Array
from detector import Detections, Detector, DetectorConfig
from filter import Observation
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.people import write_players
from pipeline.perception.people import PeopleSearch
from pipeline.store import layouts
from pipeline.store.rows import camera_row
from pipeline.tables.writing import TableWriter
from pipeline.video.reader import VideoFile
from tracking_players import PlayerTracker, TrackingConfig
from tracking_players.config import FOLLOWERS
from tracking_players.people import write_people

Seen = list[tuple[CameraFrame, Detections | None]]
DETECT_EVERY = 5


def detect(video: Path) -> Seen:
    """People in every frame, at the default scale."""
    config = DetectorConfig(people_every_s=0)
    cameras, detection, seen = CameraTracker(), PeopleSearch(Detector(config), config, Pitch()), []
    for frame in VideoFile(video).frames():
        view = cameras.update(frame.picture, frame.cursor.time_s)
        seen.append((view, detection(frame.picture, frame.cursor.time_s, view)))
    return seen


def _table(frames: Iterator[tuple[Array, Array]]) -> pd.DataFrame:
    rows = [np.c_[np.full(len(ids), k), ids, b[:, :2], b[:, 2:] - b[:, :2]] for k, (ids, b) in enumerate(frames)]
    return pd.DataFrame(np.concatenate(rows), columns=["frame", "track_id", *layouts.BOX])


def ours(video: Path, seen: Seen, config: TrackingConfig, every: int = 1) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """The tracks as they come and as finished offline, and ms per person followed between detections."""
    tracker, online, spent, source = PlayerTracker(config), [], [], VideoFile(video)
    size = source.info.width, source.info.height
    with tempfile.TemporaryDirectory() as scratch:
        cameras, tracked, players = (Path(scratch, name) for name in ("camera.csv", "tracked", "players.csv"))
        with TableWriter(cameras, layouts.CAMERA) as table, tracked.open("wb") as file:
            for k, (frame, (view, found)) in enumerate(zip(source.frames(), seen, strict=True)):
                found, time_s, started = None if k % every else found, frame.cursor.time_s, time.perf_counter()
                people = tracker.update(frame.picture, time_s, found, view.camera, view.motion, view.shot)
                spent += [(time.perf_counter() - started, len(people.ids))] * (found is None and k > 2 * every)
                online.append((people.ids, people.boxes))
                table.write(*camera_row(Observation(k, time_s, view.camera, shot=view.shot), size))
                write_people(file, None if found is None else people, view.motion)
        write_players(cameras, tracked, size, Config(tracking=config), players, FrameErrors(print))
        seconds, followed = np.sum(spent or [(0, 1)], axis=0)
        return _table(iter(online)), pd.read_csv(players), 1000 * seconds / followed


def byte_track(seen: Seen, start_score: float) -> pd.DataFrame:
    import supervision
    from trackers import ByteTrackTracker

    tracker = ByteTrackTracker(
        frame_rate=25, track_activation_threshold=start_score, high_conf_det_threshold=start_score
    )
    found = (supervision.Detections(d.people, confidence=d.scores) for d in (d or Detections() for _, d in seen))
    return _table((t.tracker_id[t.tracker_id >= 0], t.xyxy[t.tracker_id >= 0]) for t in map(tracker.update, found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in (("video", Path), ("truth", Path), ("ball_id", int)):
        parser.add_argument(name, type=kind)
    options = parser.parse_args()
    truth, seen = read_truth(options.truth, options.ball_id)[0], detect(options.video)
    online, finished, _ = ours(options.video, seen, TrackingConfig())
    theirs = max((tracking_figures(byte_track(seen, s), truth) for s in (0.3, 0.4, 0.5, 0.6)), key=lambda f: f["HOTA"])
    rows = {"ByteTrack, best threshold": theirs, "ours, online": tracking_figures(online, truth)}
    print_table("Every frame detected", rows | {"ours, offline": tracking_figures(finished, truth)})
    rows = {}
    for follower in FOLLOWERS:
        online, finished, per_person_ms = ours(options.video, seen, TrackingConfig(follower), DETECT_EVERY)
        hota = {"HOTA online": tracking_figures(online, truth)["HOTA"]}
        rows[follower] = hota | {
            "HOTA offline": tracking_figures(finished, truth)["HOTA"],
            "ms for 25": 25 * per_person_ms,
        }
    print_table(f"Every {DETECT_EVERY}th frame detected", rows)


if __name__ == "__main__":
    main()
