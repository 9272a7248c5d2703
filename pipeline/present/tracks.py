"""Shows 3D tracks: a plot, and the tracks drawn back onto each camera's video."""

from pathlib import Path

import cv2
import numpy as np
import pandas as pd

from calibration.camera import Camera
from pipeline.config import DrawConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.overlay.painter import overlay_size
from pipeline.present.overlay.pen import INK, Colour, Pen
from pipeline.video.encoder import Encoder
from pipeline.video.frames import prefetching
from pipeline.video.planes import canvas_of
from pipeline.video.reader import VideoFile

TRAIL_S = 1.0
MOST_PLOTTED = 400  # tracks, the longest first
HUE_STEP = 47  # of OpenCV's 180 between ids: neighbours differ clearly, and all hues are used before one repeats
RING, LABEL_BELOW = 9, 12  # pixels at 720p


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
    hsv = np.array([[[track * HUE_STEP % 180, 170, 255]]], np.uint8)
    blue, green, red = map(int, cv2.cvtColor(hsv, cv2.COLOR_HSV2BGR).ravel())
    return blue, green, red


def draw_tracks(
    tracks: pd.DataFrame,
    video: VideoFile,
    camera: Camera,
    offset_s: float,
    period_s: float,
    config: DrawConfig,
    target: Path,
    errors: FrameErrors,
) -> None:
    size = overlay_size(video.info.width, video.info.height, config.max_height)
    camera, times, ids = camera.resized(*size), tracks.time_s.to_numpy(float), tracks.track_id.to_numpy(int)
    positions, velocities = tracks[["x", "y", "z"]].to_numpy(float), tracks[["vx", "vy", "vz"]].to_numpy(float)

    def draw(pen: Pen, now: float) -> None:
        recent = np.arange(*times.searchsorted([now - TRAIL_S, now + period_s / 2]))
        current = recent[times[recent] > now - period_s]
        for track in np.unique(ids[current]).tolist():
            rows, colour = recent[ids[recent] == track], _colour(track)
            path, last = positions[rows], rows[-1]
            path[-1] += velocities[last] * (now - times[last])
            pixels = camera.project(path)
            if camera.in_view(head := pixels[-1]):
                u, v = head
                pen.path(pixels, colour, 2)
                pen.ellipse(head, (RING * pen.unit, RING * pen.unit), colour, 2)
                pen.label(str(track), u, v + LABEL_BELOW * pen.unit, colour, INK)

    with Encoder(target, size, video.info.fps, config.crf) as encoder, prefetching(video.frames()) as frames:
        for frame in frames:
            pen = None
            with errors.skipping(target.name, frame.cursor.frame):
                draw(pen := Pen(canvas_of(frame.picture, size)), frame.cursor.time_s + offset_s)
            if pen:
                encoder.write(pen.canvas, frame.cursor.time_s)
