"""Joins clips into one video, each under its title."""

import tempfile
from pathlib import Path

import av
import cv2
import ffmpeg
import numpy as np

from pipeline.present.clips.footage import CRF, make
from pipeline.present.overlay.pen import INK, WHITE, Pen
from pipeline.video.canvas import Canvas
from pipeline.video.colour import BLACK
from pipeline.video.encoder import LOCAL_ONLY, PLAYABLE, as_url, join_videos

TITLE_SIZE, TITLE_ABOVE = 0.9, 0.13  # the pen's size; the title's top, as a share of the height from the bottom
SOUND = {"acodec": "aac", "ar": 48_000, "ac": 2}


def write_reel(titles: dict[Path, str], target: Path) -> None:
    """`titles` are by clip, in order. The first clip sets the size and the rate."""
    with av.open(str(next(iter(titles)).absolute())) as first:
        video = first.streams.video[0]
        width, height, rate = video.width, video.height, str(video.base_rate)
    with tempfile.TemporaryDirectory(dir=target.parent) as work:
        pieces, title_file = {}, Path(work, "title.png")
        for number, (clip, title) in enumerate(titles.items()):
            with av.open(str(clip.absolute())) as opened:
                video, has_sound = opened.streams.video[0], bool(opened.streams.audio)
                length_s = float((video.duration or 0) * (video.time_base or 0))
            title_file.write_bytes(_title_picture(title, width, height))
            source = ffmpeg.input(as_url(clip), **LOCAL_ONLY)
            picture = source.video.filter("scale", width, height, force_original_aspect_ratio="decrease")
            picture = picture.filter("pad", width, height, -1, -1).filter("setsar", 1).filter("fps", rate)
            picture = picture.overlay(ffmpeg.input(as_url(title_file), format="png_pipe", **LOCAL_ONLY))
            # Pieces that are joined must have the same streams, so a 3D replay gets silence.
            sound = source.audio if has_sound else ffmpeg.input("anullsrc", format="lavfi").audio
            make([picture, sound], piece := Path(work, f"{number}.mp4"), t=length_s, crf=CRF, **PLAYABLE, **SOUND)
            pieces[piece] = length_s
        join_videos(pieces, target)


def _title_picture(title: str, width: int, height: int) -> bytes:
    """A PNG that is clear but for the title's plate."""
    pen = Pen(Canvas.filled((width, height), (0, 0, 0)))
    if title:
        size = min(TITLE_SIZE, width / (20 * pen.unit * len(title)))  # a letter is about 20 pixels wide at size 1
        pen.label(title, width / 2, height * (1 - TITLE_ABOVE), INK, WHITE, size)
    return cv2.imencode(".png", np.dstack([pen.canvas.bgr(), (pen.canvas.luma > BLACK) * np.uint8(255)]))[1].tobytes()
