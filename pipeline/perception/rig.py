"""Reads a folder of several cameras: cameras.csv with detections.csv, or one video per camera."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from calibration.camera import Camera
from calibration.tracker import CameraTracker
from common.errors import ConfigError, InputError
from common.picture import size_at_width
from detector.blobs import BlobDetector
from pipeline.config import Config
from pipeline.perception.stills import StillDetection
from pipeline.store.layouts import BOX
from pipeline.store.observations import CAMERA_NEEDS, cameras_of
from pipeline.tables.reading import Columns, find_table, read_table, refuse_rows, require_table
from pipeline.video.frames import VIDEO_SUFFIXES, prefetch
from pipeline.video.reader import VideoFile
from tracking_players.multicam.tracker import View

CALIBRATION_S = 2.0  # of each video, to find its camera
BLOB_WIDTH = 1920
SURE_BALL = 0.25
DEFAULT_PERIOD_S = 0.04


@dataclass
class Rig:
    names: list[str]
    cameras: list[Camera]
    offsets: list[float]
    videos: dict[int, VideoFile]
    target: str = "people"
    streams: list[Iterable[View]] = field(default_factory=list)
    period_s: float = DEFAULT_PERIOD_S  # of the fastest camera
    start_s: float = 0.0
    first_frame: int = 0


def _name(cell: str) -> str:
    """Spreadsheets turn the camera 1 into 1.0, and people vary the case."""
    with contextlib.suppress(ValueError):
        return f"{float(cell.replace(',', '.')):.15g}"
    return cell.casefold()


def read_rig(folder: Path, config: Config) -> Rig:
    if not folder.is_dir():
        raise InputError(f"There is no folder at {folder}: check the path.")
    paths = [p for p in sorted(folder.iterdir()) if p.suffix.lower() in VIDEO_SUFFIXES and not p.name.startswith(".")]
    videos = {_name(p.stem): VideoFile(p) for p in paths}
    detections = find_table(folder, "detections")
    if len(videos) < len(paths):
        raise InputError(f"Two videos in {folder} have the same name: name each after its camera.")
    cameras: dict[str, Camera] = {}
    offsets: dict[str, float] = {}
    if detections or not videos or find_table(folder, "cameras"):
        cameras, offsets = _read_cameras(require_table(folder, "cameras"))
    names = sorted(cameras if detections else videos or cameras)
    if len(names) < 2:
        raise InputError(
            f"{folder} has {len(names)} camera, and triangulation needs two or more: add one, or use video=."
        )
    if unknown := {_name(name) for name in config.fusion.offsets} - set(names):
        raise ConfigError(f"fusion.offsets names the unknown camera {min(unknown)}: choose from {', '.join(names)}.")
    if cameras and not detections and (unknown := set(videos) - set(cameras)):
        raise InputError(
            f"The video {min(unknown)} is not a camera in cameras.csv: name it one of {', '.join(cameras)}."
        )
    offsets |= {_name(name): offset for name, offset in config.fusion.offsets.items()}
    listed = [cameras.get(name) or _calibrate(videos[name], config) for name in names]
    rig = Rig(
        names,
        listed,
        [offsets.get(name, 0.0) for name in names],
        {k: videos[n] for k, n in enumerate(names) if n in videos},
    )
    if detections or not videos:
        _read_detections(require_table(folder, "detections"), rig, config)
    else:
        rig.target = "people" if config.fusion.target == "auto" else config.fusion.target
        detector = (
            None if rig.target == "drone" else StillDetection(config.detector, config.pitch.build(), config.runtime)
        )
        rig.streams = [_detect(rig, index, detector, config) for index in range(len(names))]
        rig.period_s, rig.start_s = min((1 / video.info.fps, rig.offsets[k]) for k, video in rig.videos.items())
    return rig


def _read_cameras(path: Path) -> tuple[dict[str, Camera], dict[str, float]]:
    table = read_table(path, Columns(["camera", *CAMERA_NEEDS], optional=["k1", "offset_s"], text=["camera"]))
    names = table.camera.map(_name)
    refuse_rows(path, names.duplicated(), "the camera stands twice; keep one.")
    cameras = {name: camera for name, camera in zip(names, cameras_of(path, table), strict=True) if camera}
    return cameras, dict(zip(names, table.offset_s.fillna(0), strict=True))


def _read_detections(path: Path, rig: Rig, config: Config) -> None:
    table = read_table(path, Columns(["camera"], optional=["time_s", "frame", "u", "v", *BOX], text=["camera"]))
    if not len(table):
        raise InputError(f"{path} has no rows: there is nothing to track.")
    index = table.camera.map(_name).map({name: k for k, name in enumerate(rig.names)})
    if index.isna().any():
        refuse_rows(
            path, index.isna(), f"the camera '{table.camera[index.isna()].iloc[0]}' is unknown; add it to cameras.csv."
        )
    if index.nunique() < 2:
        raise InputError(f"{path} has detections from one camera only: triangulation needs two or more.")
    times = table.time_s.fillna(table.frame / (config.fps or np.nan))
    refuse_rows(path, times.isna(), "time_s is empty or missing; fill it in, or give frame and fps=.")
    boxed = table.u.isna()
    rig.target = config.fusion.target if config.fusion.target != "auto" else "people" if boxed.all() else "ball"
    at_feet = config.fusion.for_target(rig.target).on_ground or rig.target == "people"
    table = table.assign(index=index.astype(int), time_s=times + index.map(dict(enumerate(rig.offsets))))
    table["u"] = table.u.fillna(table.left + table.width / 2)
    table["v"] = table.v.fillna(table.top + table.height * (1 if at_feet else 0.5))
    refuse_rows(path, table.u.isna() | table.v.isna(), "it needs a point (u, v) or a box (left, top, width, height).")
    clocks = []
    for camera, rows in table.sort_values(["time_s", "u", "v"]).groupby("index"):
        stamps, firsts = np.unique(rows.time_s, return_index=True)
        pixels = np.split(rows[["u", "v"]].to_numpy(), firsts[1:])
        rig.streams.append(
            [View(int(camera), stamp, part) for stamp, part in zip(stamps.tolist(), pixels, strict=True)]
        )
        if len(stamps) > 1:
            steps = np.diff(stamps)  # their mean, where no frame is missing, is exact even if the stamps are rounded
            clocks.append(
                (
                    round(float(steps[steps < 1.5 * np.quantile(steps, 0.25)].mean()), 9),
                    -len(stamps),
                    stamps[0],
                    rows.frame.iloc[0],
                )
            )
    period_s, _, start_s, frame = min(clocks, default=(DEFAULT_PERIOD_S, 0, table.time_s.min(), np.nan))
    before = round((start_s - table.time_s.min()) / period_s)
    rig.period_s, rig.start_s = max(period_s, 1e-3), start_s - before * period_s
    rig.first_frame = max(int(frame) - before if np.isfinite(frame) else 0, 0)


def _calibrate(video: VideoFile, config: Config) -> Camera:
    tracker, camera = CameraTracker(config.calibration, config.pitch.build(), config.runtime), None
    for frame in itertools.takewhile(lambda frame: frame.cursor.time_s < CALIBRATION_S, video.frames()):
        camera = tracker.update(frame.picture, frame.cursor.time_s).camera or camera
    if camera is None:
        raise InputError(f"No pitch was found in {video.path}: give its camera in cameras.csv.")
    return camera


def _detect(rig: Rig, index: int, detector: StillDetection | None, config: Config) -> Iterator[View]:
    video, camera = rig.videos[index], rig.cameras[index]
    blobs = BlobDetector(config.fusion.blobs, config.fusion.blob_threshold)
    to_camera = np.array([camera.width / video.info.width, camera.height / video.info.height])
    with contextlib.closing(prefetch(video.frames())) as frames:
        for frame in frames:
            picture = frame.picture
            if detector is None:
                size = size_at_width(picture, min(picture.width, BLOB_WIDTH))
                pixels = blobs.detect(picture.grey(size)) * picture.width / size[0]
            else:
                found = detector(picture, camera.resized(picture.width, picture.height))
                feet = np.c_[found.people[:, [0, 2]].mean(1), found.people[:, 3]]
                pixels = feet if rig.target == "people" else found.balls[found.balls[:, 3] >= SURE_BALL, :2]
            yield View(index, frame.cursor.time_s + rig.offsets[index], pixels * to_camera)
