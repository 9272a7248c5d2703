"""Cameras that the user supplies: points for one frame, or a table of known cameras."""

from pathlib import Path

import numpy as np
import pandas as pd

from calibration.camera import Camera
from calibration.pose import PoseEstimate, Z
from calibration.solving.points import pose_from_points
from common.arrays import Array
from common.errors import InputError
from pipeline.store.observations import CAMERA_NEEDS, cameras_of
from pipeline.tables.reading import Columns, read_table, refuse_rows

MIN_POINTS = 4
MAX_MISS = 0.015  # image widths between the points and the best camera's; careless clicks stay below it
WRONG_POINT = 0.03  # image widths by which one point is missed when it is a mistake rather than a strong lens
MIN_SPREAD = 0.5  # metres across the points' longest direction; with less they are on one line
LOWEST_CAMERA = 0.5  # metres; mirrored axes give a camera under the grass
SAME_SHAPE = 0.01  # of the aspect ratio, for sizes that were rounded


def read_points(path: Path) -> pd.DataFrame:
    return read_table(path, Columns(list("uvxy"), optional=["frame", "z"])).fillna({"frame": 0, "z": 0})


class PointsFile:
    """Pixels with their places on the pitch: the columns u,v,x,y and, optionally, frame and z."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._table = read_points(path)
        self._estimates: dict[int, PoseEstimate] | None = None
        self.warnings: list[str] = []

    def at(self, frame: int, size: tuple[int, int]) -> PoseEstimate | None:
        if self._estimates is None:  # all are solved at once, so that a mistake shows before hours of work
            groups = self._table.groupby("frame") if len(self._table) else [(0, self._table)]
            self._estimates = {int(number): self._solve(int(number), rows, size) for number, rows in groups}
        return self._estimates.get(frame)

    def _solve(self, frame: int, rows: pd.DataFrame, size: tuple[int, int]) -> PoseEstimate:
        width, height = size
        outside = ~(rows.u.between(-width, 2 * width) & rows.v.between(-height, 2 * height))
        refuse_rows(self._path, outside, f"the pixel is far outside the {width}x{height} frame; correct it.")
        points, where = rows[list("xyz")].to_numpy(), f"{self._path}, frame {frame}"
        if len(np.unique(points, axis=0)) < MIN_POINTS or _spread_across(points) < MIN_SPREAD:
            raise InputError(f"{where}: give at least {MIN_POINTS} points that are not on one line.")
        estimate, misses = pose_from_points(rows[["u", "v"]].to_numpy(), points, size)
        if np.median(misses) > MAX_MISS or estimate.pose[Z] < LOWEST_CAMERA:
            raise InputError(
                f"{where}: no camera fits these points; check that they are in metres from the centre spot, "
                "x to the right and y away from the camera."
            )
        named = ", ".join(
            f"row {row} (x={x:g}, y={y:g}) by {gap * width:.0f} px"
            for row, (x, y, _), gap in zip(rows.index, points, misses, strict=True)
            if gap > MAX_MISS
        )
        problem = f"{where}: the camera that fits the other points misses {named}; correct or remove them."
        if misses.max() > WRONG_POINT:
            raise InputError(problem)
        self.warnings += [problem] if named else []
        return estimate


def _spread_across(points: Array) -> float:
    _, across, _ = np.linalg.svd(points - points.mean(0), compute_uv=False)
    return float(across)


class CameraFile:
    """A table like camera.csv. One row with no frame number is a fixed camera."""

    def __init__(self, path: Path) -> None:
        self._path = path
        table = read_table(path, Columns([], CAMERA_NEEDS, ["frame", "k1", "valid"]))
        if not len(table):
            raise InputError(f"{path} has no rows: give one camera, or one for each frame.")
        self._fixed = len(table) == 1 and bool(table.frame.isna().all())
        if not self._fixed:
            refuse_rows(
                path, table.frame.isna() | table.frame.duplicated(), "each row needs a frame number of its own."
            )
        cameras = cameras_of(path, table)
        self._cameras = dict(zip(table.frame.fillna(0).astype(int), cameras, strict=True))

    def at(self, frame: int, size: tuple[int, int]) -> Camera | None:
        camera, (width, height) = self._cameras.get(0 if self._fixed else frame), size
        if camera is not None and abs(camera.width * height / (camera.height * width) - 1) > SAME_SHAPE:
            shapes = f"{camera.width}x{camera.height} frames, but the video is {width}x{height}"
            raise InputError(f"{self._path} is for {shapes}: give the cameras of this video.")
        return camera and camera.resized(*size)
