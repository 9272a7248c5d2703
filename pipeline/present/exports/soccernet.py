"""SoccerNet's camera and game-state JSON. Its y points to the camera, its z down, and its frames count from 1."""

import itertools
import json
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from calibration.camera import Camera
from filter.types import BALL_RADIUS
from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.squads import Squads
from pipeline.results import FrameResult
from pipeline.store.run import Run

FLIP = np.array([1, -1, -1])
CATEGORIES = {"player": 1, "goalkeeper": 2, "referee": 3, "ball": 4, "other": 7}
USUAL_HALF_WIDTH = 0.3  # metres, for a person without a box
BALL_TRACK = 0


def camera_parameters(camera: Camera) -> dict[str, Any]:
    pan, tilt, roll = Rotation.from_matrix((camera.rotation * FLIP).T).as_euler("ZXZ", degrees=True).tolist()
    return {
        "pan_degrees": pan,
        "tilt_degrees": tilt,
        "roll_degrees": roll,
        "position_meters": (camera.position * FLIP).tolist(),
        "x_focal_length": camera.fx,
        "y_focal_length": camera.fy,
        "principal_point": [camera.cx, camera.cy],
        "radial_distortion": [camera.k1, 0, 0, 0, 0, 0],
        "tangential_distortion": [0, 0],
        "thin_prism_distortion": [0, 0, 0, 0],
    }


def _bottom(place: tuple[float, ...], half_width: float, camera: Camera | None) -> dict[str, float]:
    """The box's bottom edge lies across the line of sight."""
    across = np.array([1.0, 0.0]) if camera is None else camera.rotation[0, :2]
    corners: dict[str, float] = {}
    for name, step in (("left", -1), ("middle", 0), ("right", 1)):
        x, y = ((place[:2] + step * half_width * across) * FLIP[:2]).round(3).tolist()
        corners |= {f"x_bottom_{name}": x, f"y_bottom_{name}": y}
    return corners


def _objects(result: FrameResult, squads: Squads, shirts: dict[int, int]) -> Iterator[dict[str, Any]]:
    camera = result.camera
    for person in result.people:
        if person.place is None:
            continue
        side, half_width = squads.side_of(person.track_id), USUAL_HALF_WIDTH
        team = side and squads.left_side and ("left" if side == squads.left_side else "right")
        shirt = str(shirts[person.track_id]) if person.track_id in shirts else None
        role = person.role if person.role in CATEGORIES else "other"
        entry: dict[str, Any] = {
            "track_id": person.track_id,
            "attributes": {"role": role, "jersey": shirt, "team": team},
        }
        if person.box:
            x, y, w, h = person.box
            entry["bbox_image"] = {"x": x, "y": y, "w": w, "h": h, "x_center": x + w / 2, "y_center": y + h / 2}
            half_width = w / 2 * float(camera.depth(np.array([*person.place, 0]))) / camera.fx if camera else half_width
        entry |= {} if person.score is None else {"confidence": person.score}
        yield entry | {"bbox_pitch": _bottom(person.place, half_width, camera)}
    if result.ball.position:
        attributes = {"role": "ball", "jersey": None, "team": None}
        yield {
            "track_id": BALL_TRACK,
            "attributes": attributes,
            "bbox_pitch": _bottom(result.ball.position, BALL_RADIUS, camera),
        }


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    squads, match, ids = Squads(run, config.match), config.match, itertools.count()

    def predictions(result: FrameResult) -> list[str]:
        image = f"{result.frame + 1:06d}"
        if result.camera:
            cameras.writestr(f"camera_{image}.json", json.dumps(camera_parameters(result.camera)))
        source = {"image_id": match.id + image if match.id.isdecimal() else image, "video_id": match.id}
        listed = []
        for entry in _objects(result, squads, match.shirts):
            category = {"supercategory": "object", "category_id": CATEGORIES[entry["attributes"]["role"]]}
            listed.append(json.dumps(entry | {"id": str(next(ids))} | source | category))
        return listed

    with (
        zipfile.ZipFile(folder / "cameras.zip", "w", zipfile.ZIP_DEFLATED) as cameras,
        (folder / "game_state.json").open("w") as state,
    ):
        state.write('{"predictions":[')
        entries = itertools.chain.from_iterable(errors.each("export=soccernet", predictions, run.frames()))
        state.writelines(f",\n{entry}" if count else entry for count, entry in enumerate(entries))
        state.write("]}\n")
