"""Where people's boxes stand on the pitch, and what their place says about them."""

import numpy as np

from calibration.camera import Camera
from calibration.pitch import Pitch
from common.arrays import Array
from common.boxes import feet, heights, sizes
from tracking_players.people import REFEREE, People

PERSON_HEIGHT = 1.8  # metres
TOP_SPEED = 12.0  # m/s; no one runs faster, so a higher speed is an error
PLACE_SLACK = 3.0  # metres by which errors of box and camera can move someone
RUN_OFF = 3.0  # metres beyond the lines where players and assistant referees may be
EDGE = 0.004  # share of the picture's height within which a box counts as cut off
NEAREST_PERSON = 1.0  # metres; keeps the height of someone at or behind the camera finite
HEIGHT_RANGE = (0.25, 1.7)  # of a box against an upright person at its place: from lying down to a loose box on a leap
ASSISTANT_INSIDE = 1.0  # metres inside the touchline that an assistant may seem to be, by errors of box and camera
ASSISTANT_SHARE = 0.35  # of the detector's role shares; lenient, because kits decide the role that is reported


def reach(seconds: Array) -> Array:
    """Metres by which two places of one person can differ after so long."""
    return PLACE_SLACK + TOP_SPEED * seconds


def feet_on_pitch(camera: Camera | None, boxes: Array) -> Array:
    """(n, 2) for boxes (n, 4); NaN without a camera. A box cut off by the picture's bottom is placed by its head."""
    if camera is None:
        return np.full((len(boxes), 2), np.nan)
    pixels, (_, top, _, bottom) = feet(boxes), boxes.T
    ground, cut_off = camera.to_ground(pixels), bottom >= camera.height * (1 - EDGE)
    if cut_off.any():
        heads = np.column_stack([pixels[:, 0], top])
        ground[cut_off] = camera.to_ground(heads[cut_off], PERSON_HEIGHT)
    return ground[:, :2]


def height_in_pixels(camera: Camera, xy: Array) -> Array:
    """How tall a person standing at each of (n, 2) looks."""
    depth = camera.depth(np.concatenate([xy, np.zeros((len(xy), 1))], 1))
    return camera.fy * PERSON_HEIGHT / np.maximum(depth, NEAREST_PERSON)


def statures(camera: Camera | None, boxes: Array, ground: Array) -> Array:
    """Each box's longer side over the height of a person at its place; NaN without a camera and where it is cut off."""
    if camera is None:
        return np.full(len(boxes), np.nan)
    _, top, _, bottom = boxes.T
    whole = (top > camera.height * EDGE) & (bottom < camera.height * (1 - EDGE))
    return np.where(whole, sizes(boxes).max(1) / height_in_pixels(camera, ground), np.nan)


def on_pitch(boxes: Array, camera: Camera | None, pitch: Pitch) -> Array:
    """Which boxes (n, 4) stand on the pitch or its run-off, at a size that a person has there. All without a camera."""
    if camera is None:
        return np.ones(len(boxes), bool)
    ground = feet_on_pitch(camera, boxes)
    relative_height = heights(boxes) / height_in_pixels(camera, ground)
    lowest, tallest = HEIGHT_RANGE
    return pitch.contains(ground, RUN_OFF) & (relative_height > lowest) & (relative_height < tallest)


def assistant_referees(people: People, pitch: Pitch) -> Array:
    """Which of one frame's people may be assistant referees, whose flags are easily taken for the ball."""
    _, y = people.ground.T
    on_touchline = np.abs(y) > pitch.width / 2 - ASSISTANT_INSIDE
    return on_touchline & (people.roles[:, REFEREE] > ASSISTANT_SHARE)
