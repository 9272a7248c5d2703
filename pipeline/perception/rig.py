"""Reads a folder of several cameras: cameras.csv with detections.csv, or one video per camera."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.camera import Camera
from calibration.tracker import CameraTracker
from common.boxes import feet
from common.errors import ConfigError, InputError
from common.picture import size_at_width
from detector.blobs import BlobDetector
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.perception.stills import StillDetection
from pipeline.store.rig_tables import Timing, camera_name, read_detections, read_rig_cameras
from pipeline.tables.reading import find_table, require_table
from pipeline.video.frames import VIDEO_SUFFIXES, prefetching
from pipeline.video.reader import VideoFile
from tracking_players.multicam.tracker import FusedTracks, MultiCameraTracker, View

CALIBRATION_S = 2.0  # of each video, to find its camera
BLOB_WIDTH = 1920  # pixels; wider videos are shrunk to it for the blob detector
SURE_BALL = 0.25  # score; each weaker candidate would be one more ray that can cross another by chance


@dataclass
class Rig:
    names: list[str]
    cameras: list[Camera]
    offsets: list[float]
    videos: dict[int, VideoFile]  # by camera
    target: str
    timing: Timing
    listed: list[list[View]] | None = None  # from detections.csv
    detector: StillDetection | None = None  # for videos of people or a ball

    def streams(self, config: Config, errors: FrameErrors) -> Sequence[Iterable[View]]:
        """What each camera saw, in order of time."""
        return self.listed or [_detect(self, index, config, errors) for index in self.videos]


class RecoveringTracker(MultiCameraTracker):
    """A tracker that logs a step's error and returns no tracks for it, rather than stop the run."""

    def __init__(self, rig: Rig, config: Config, errors: FrameErrors) -> None:
        super().__init__(rig.cameras, config.fusion.for_target(rig.target), rig.timing.period_s)
        self._timing, self._errors = rig.timing, errors

    def update(self, time_s: float, views: Sequence[View]) -> FusedTracks:
        with self._errors.skipping("the fusion", self._timing.frame_at(time_s)):
            return super().update(time_s, views)
        return FusedTracks(np.empty(0, int), *np.empty((3, 0, 3)), np.empty(0, int), np.empty(0), np.empty(0, bool))


def read_rig(folder: Path, config: Config) -> Rig:
    videos, has_detections = _open_videos(folder), find_table(folder, "detections") is not None
    known: dict[str, Camera] = {}
    offsets: dict[str, float] = {}
    if has_detections or not videos or find_table(folder, "cameras"):
        known, offsets = read_rig_cameras(require_table(folder, "cameras"))
    names = sorted(known if has_detections else videos or known)
    given_offsets = {camera_name(name): offset for name, offset in config.fusion.offsets.items()}
    if len(names) < 2:
        raise InputError(
            f"{folder} has {len(names)} camera, and triangulation needs two or more: add one, or use video=."
        )
    if unknown := set(given_offsets) - set(names):
        raise ConfigError(f"fusion.offsets names the unknown camera {min(unknown)}: choose from {', '.join(names)}.")
    if known and not has_detections and (unknown := set(videos) - set(known)):
        raise InputError(f"The video {min(unknown)} is not a camera in cameras.csv: name it one of {', '.join(known)}.")
    cameras = [known.get(name) or _calibrate(videos[name], config) for name in names]
    offsets_s = [(offsets | given_offsets).get(name, 0.0) for name in names]
    filmed = {index: videos[name] for index, name in enumerate(names) if name in videos}
    if has_detections or not videos:
        found = read_detections(require_table(folder, "detections"), names, offsets_s, config)
        return Rig(names, cameras, offsets_s, filmed, found.target, found.timing, found.streams)
    target = "people" if config.fusion.target == "auto" else config.fusion.target
    timing = Timing(*min((1 / video.info.fps, offsets_s[index]) for index, video in filmed.items()))
    detector = None if target == "drone" else StillDetection(config.detector, config.pitch.build(), config.runtime)
    return Rig(names, cameras, offsets_s, filmed, target, timing, detector=detector)


def _open_videos(folder: Path) -> dict[str, VideoFile]:
    if not folder.is_dir():
        raise InputError(f"There is no folder at {folder}: check the path.")
    paths = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in VIDEO_SUFFIXES and not p.name.startswith(".")]
    videos = {camera_name(path.stem): VideoFile(path) for path in paths}
    if len(videos) < len(paths):
        raise InputError(f"Two videos in {folder} have the same name: name each after its camera.")
    return videos


def _calibrate(video: VideoFile, config: Config) -> Camera:
    tracker, camera = CameraTracker(config.calibration, config.pitch.build(), config.runtime), None
    for frame in itertools.takewhile(lambda frame: frame.cursor.time_s < CALIBRATION_S, video.frames()):
        camera = tracker.update(frame.picture, frame.cursor.time_s).camera or camera
    if camera is None:
        raise InputError(f"No pitch was found in {video.path}: give its camera in cameras.csv.")
    return camera


def _detect(rig: Rig, index: int, config: Config, errors: FrameErrors) -> Iterator[View]:
    video, camera = rig.videos[index], rig.cameras[index]
    blobs = BlobDetector(config.fusion.blobs, config.fusion.blob_threshold)
    to_camera = np.array([camera.width / video.info.width, camera.height / video.info.height])
    with prefetching(video.frames()) as frames:
        for frame in frames:
            picture, pixels = frame.picture, np.empty((0, 2))
            with errors.skipping(f"camera {rig.names[index]}", frame.cursor.frame):
                if rig.detector is None:
                    size = size_at_width(picture, min(picture.width, BLOB_WIDTH))
                    pixels = blobs.detect(picture.grey(size)) * picture.width / size[0]
                else:
                    found = rig.detector(picture, camera.resized(picture.width, picture.height))
                    balls = found.ball_candidates
                    pixels = feet(found.people) if rig.target == "people" else balls.pixels[balls.scores >= SURE_BALL]
            yield View(index, frame.cursor.time_s + rig.offsets[index], pixels * to_camera)
