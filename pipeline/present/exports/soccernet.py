"""SoccerNet's camera and game-state JSON. Its y points to the camera, its z down, and its frames count from 1."""

import itertools
import json
import re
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
from pipeline.present.exports.shared.halves import Half, Halves, only_play
from pipeline.present.exports.shared.squads import Squads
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


def _bottom(place: tuple[float, ...], half_width: float, across: list[float]) -> dict[str, float]:
    """The box's bottom edge lies `across` the line of sight."""
    (x, y, *_), (step_x, step_y) = place, across
    corners: dict[str, float] = {}
    for name, offset in (("left", -half_width), ("middle", 0), ("right", half_width)):
        corners[f"x_bottom_{name}"] = round(x + offset * step_x, 3)
        corners[f"y_bottom_{name}"] = round(-y - offset * step_y, 3)
    return corners


def _objects(result: FrameResult, half: Half | None, squads: Squads) -> Iterator[dict[str, Any]]:
    camera, left_side = result.camera, half and half.left_side
    across = camera.rotation[0, :2].tolist() if camera else [1.0, 0.0]
    placed = [(person, person.place) for person in result.people if person.place]
    feet = np.array([(*place, 0) for _, place in placed]).reshape(-1, 3)
    metres_per_pixel = (camera.depth(feet) / camera.fx).tolist() if camera else [None] * len(placed)
    for (person, place), scale in zip(placed, metres_per_pixel, strict=True):
        side, shirt, half_width = squads.side_of(person.track_id), squads.shirts.get(person.track_id), USUAL_HALF_WIDTH
        team = side and left_side and ("left" if side == left_side else "right")
        role = person.role if person.role in CATEGORIES else "player" if side else "other"
        entry: dict[str, Any] = {
            "track_id": person.track_id,
            "attributes": {"role": role, "jersey": None if shirt is None else str(shirt), "team": team},
        }
        if box := person.box:
            x, y, w, h = box
            entry["bbox_image"] = {"x": x, "y": y, "w": w, "h": h, "x_center": x + w / 2, "y_center": y + h / 2}
            half_width = half_width if scale is None else w / 2 * scale
        entry |= {} if person.score is None else {"confidence": person.score}
        yield entry | {"bbox_pitch": _bottom(place, half_width, across)}
    if result.ball.position:
        attributes = {"role": "ball", "jersey": None, "team": None}
        yield {
            "track_id": BALL_TRACK,
            "attributes": attributes,
            "bbox_pitch": _bottom(result.ball.position, BALL_RADIUS, across),
        }


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    match, ids = config.match, itertools.count()
    squads, halves = Squads(run, match), Halves(run, match)

    def predictions(result: FrameResult) -> list[str]:
        image = f"{result.frame + 1:06d}"
        if result.camera:
            cameras.writestr(f"camera_{image}.json", json.dumps(camera_parameters(result.camera)))
        source = {"image_id": match.id + image if match.id.isdecimal() else image, "video_id": match.id}
        listed = []
        for entry in _objects(result, halves.at(result.frame), squads):
            category = {"supercategory": "object", "category_id": CATEGORIES[entry["attributes"]["role"]]}
            listed.append(json.dumps(entry | {"id": str(next(ids))} | source | category))
        return listed

    with (
        zipfile.ZipFile(folder / "cameras.zip", "w", zipfile.ZIP_DEFLATED) as cameras,
        (folder / "game_state.json").open("w") as state,
    ):
        state.write('{"predictions":[')
        entries = itertools.chain.from_iterable(errors.each("export=soccernet", predictions, only_play(run.frames())))
        state.writelines(f",\n{entry}" if count else entry for count, entry in enumerate(entries))
        state.write("]}\n")
    return [] if match.id.isdecimal() else _id_warnings(run)


def _id_warnings(run: Run) -> list[str]:
    """The evaluator takes an image id that its labels lack as counted from 0, which would shift every frame by one."""
    if not (sequence := re.search(r"SNGS-(\d{3})", run.record["source"]["path"])):
        return []
    return [
        f"SoccerNet's evaluator needs the image ids of {sequence[0]}: add match.id=N{sequence[1]}, "
        "where N is 1 for the train split, 2 for valid, 3 for test and 4 for challenge."
    ]
