"""Shows 3D tracks: a plot, and the tracks drawn back onto each camera's video."""

import contextlib
from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from calibration.camera import Camera
from pipeline.config import DrawConfig
from pipeline.present.overlay.painter import overlay_size
from pipeline.present.overlay.pen import INK, Pen
from pipeline.video.encoder import Encoder
from pipeline.video.frames import prefetch
from pipeline.video.reader import VideoFile
from synthetic.figures import Colour

TRAIL_S = 1.0
MOST_PLOTTED = 400


def plot_tracks(tracks: pd.DataFrame, target: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 7), layout="constrained")
    axes = figure.add_subplot(projection="3d", xlabel="x (m)", ylabel="y (m)", zlabel="z (m)")
    longest = tracks[tracks.track_id.isin(tracks.track_id.value_counts().index[:MOST_PLOTTED])]
    for _, rows in longest.groupby("track_id"):
        axes.plot(rows.x, rows.y, rows.z, linewidth=1)
    if len(tracks):
        extent = np.ptp(tracks[["x", "y", "z"]].to_numpy(), axis=0) + 1
        axes.set_zlim(min(tracks.z.min(), 0), max(tracks.z.max(), 2))
        axes.set_box_aspect(np.maximum(extent, extent.max() / 4))
    figure.savefig(target, dpi=120)


def _colour(track: int) -> Colour:
    blue, green, red = cv2.cvtColor(np.array([[[track * 47 % 180, 170, 255]]], np.uint8), cv2.COLOR_HSV2BGR)[
        0, 0
    ].tolist()
    return blue, green, red


def draw_tracks(
    tracks: pd.DataFrame,
    video: VideoFile,
    camera: Camera,
    offset_s: float,
    period_s: float,
    config: DrawConfig,
    target: Path,
) -> None:
    size = overlay_size(video.info.width, video.info.height, config.max_height)
    camera, rows = (
        camera.resized(*size),
        tracks[["time_s", "track_id", "x", "y", "z", "vx", "vy", "vz"]].to_numpy(float),
    )
    times = rows[:, 0].copy()
    with (
        Encoder(target, size, video.info.fps, config.crf) as encoder,
        contextlib.closing(prefetch(video.frames())) as frames,
    ):
        for frame in frames:
            now, pen = frame.cursor.time_s + offset_s, Pen(frame.picture.view(size).copy())
            recent = rows[slice(*times.searchsorted([now - TRAIL_S, now + period_s / 2]))]
            for track in np.unique(recent[recent[:, 0] > now - period_s, 1]):
                path, colour = recent[recent[:, 1] == track], _colour(int(track))
                path[-1, 2:5] += path[-1, 5:] * (now - path[-1, 0])
                pixels = camera.project(path[:, 2:5])
                if camera.in_view(pixels[-1]):
                    pen.path(pixels, colour, 2)
                    pen.ellipse(pixels[-1], (9 * pen.unit, 9 * pen.unit), colour, 2)
                    pen.label(str(int(track)), pixels[-1, 0], pixels[-1, 1] + 12 * pen.unit, colour, INK)
            encoder.write(pen.image, frame.cursor.time_s)
