"""Writes calibrate.html: one file that opens from disk, with a few frames inside it."""

import base64
import json
from pathlib import Path
from typing import Any

import cv2

from calibration import pitch as laws
from calibration.config import CalibrationConfig
from calibration.pitch import Pitch
from calibration.solving import points, priors
from common.picture import size_at_width
from pipeline.match.tally import LOW_CAMERA_SHARE
from pipeline.perception import user_cameras
from pipeline.present.calibrate.frames import frames_to_click, read_chosen
from pipeline.present.report.page import asset, page_head
from pipeline.store.run import Run
from pipeline.video.frames import Cursor, Frame, Source

PAGE = "calibrate.html"
WIDEST, JPEG_QUALITY = 1920, 85  # enough to click a corner within a line's width
SCRIPTS = ("pitch.js", "fit.js", "page.js")  # in the order in which they build on each other


def offer_page(run: Run, source: Source, last: Cursor | None, config: CalibrationConfig) -> list[str]:
    """Write PAGE into the run's folder if most of the play has no camera, and return the warning that names it.

    `last` is the cursor of the source's last frame.
    """
    counts = run.record["counts"]
    if config.source == "file" or counts["with_camera"] >= max(LOW_CAMERA_SHARE * counts["views"].get("play", 0), 1):
        return []
    cameras = run.table("camera")
    frames = [_packed(frame) for frame in read_chosen(source, frames_to_click(cameras), cameras.time_s, last)]
    if not frames:
        return []
    given = user_cameras.read_points(Path(config.path)).to_dict("records") if config.path else []
    _write(run.name, frames, given, run.pitch, run.path / PAGE)
    return [f"To give the video a camera, open {PAGE} in the results and click a few known points of the pitch."]


def _write(name: str, frames: list[dict[str, Any]], given: list[Any], pitch: Pitch, target: Path) -> None:
    """`given` are the rows of points that the run already had, which the saved file keeps."""
    facts = {
        "frames": frames,
        "given": given,
        "pitch": {"length": pitch.length, "width": pitch.width},
        "laws": _constants(
            laws, "CIRCLE_RADIUS PENALTY_SPOT PENALTY_AREA GOAL_AREA GOAL_HALF_WIDTH GOAL_HEIGHT LENGTHS WIDTHS"
        ),
        # So that the page's camera, and its verdict on the points, are the run's.
        "fit": _constants(points, "START_POSITIONS START_FOCALS TOLERANCES STEPS_PER_ROUND POINT_NOISE")
        | _constants(points, "TOLERANCE_IN_NOISE WORST_MISS LOWEST_CAMERA POINTS_FOR_DISTORTION")
        | _constants(priors, "USUAL_Y USUAL_Z ANY_AIM_SPREAD ANYWHERE_SPREAD STRONG_LENS_SPREAD USUAL_LENS_SPREAD")
        | _constants(user_cameras, "MIN_POINTS MAX_MISS MIN_SPREAD"),
    }
    body, style, *scripts = (asset(file, "calibrate") for file in ("body.html", "style.css", *SCRIPTS))
    target.write_text(
        f"{page_head(f'Calibrate {name}')}<style>{style}</style>{body}"
        f'<script type="application/json" id="facts">{json.dumps(facts)}</script>'
        f'<script>"use strict";\n{"".join(scripts)}</script></html>\n',
        encoding="utf-8",
        errors="backslashreplace",
    )


def _constants(module: object, names: str) -> dict[str, Any]:
    return {name: getattr(module, name) for name in names.split()}


def _packed(frame: Frame) -> dict[str, Any]:
    picture = frame.picture
    image = picture.view(size_at_width(picture, min(picture.width, WIDEST)))
    jpeg = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY))[1].tobytes()
    return {
        "frame": frame.cursor.frame,
        "timeS": frame.cursor.time_s,
        "width": picture.width,
        "height": picture.height,
        "url": f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}",
    }
