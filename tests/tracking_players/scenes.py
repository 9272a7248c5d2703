"""Drawn people on plain grass, with their true boxes as detections."""

import numpy as np

from common.picture import ArrayPicture
from detector import Detections
from synthetic.figures import Kit, paste, person_sprite
from tests.support import main_camera
from tracking_players import People
from tracking_players.teams.kits import KIT_SIZE

SIZE = (960, 540)
CAMERA = main_camera(size=SIZE, focal=0.8)
COLOURS = (30, 20, 160), (240, 240, 240), (30, 230, 240), (220, 90, 240), (220, 180, 80), (40, 35, 30)
RED, WHITE, YELLOW, PINK, SKY, BLACK = (Kit(colour, colour, colour) for colour in COLOURS)


def boxes_at(places, camera=CAMERA):
    feet, heads = (camera.project(np.c_[places, np.full(len(places), z)]) for z in (0, 1.8))
    half = (feet[:, 1] - heads[:, 1]) * 0.2
    return np.c_[feet[:, 0] - half, heads[:, 1], feet[:, 0] + half, feet[:, 1]]


def scene(places, kits, camera=CAMERA, score=0.8, phase=0.0):
    image, boxes = np.full((540, 960, 3), (60, 130, 80), np.uint8), boxes_at(np.reshape(places, (-1, 2)), camera)
    for (left, top, right, bottom), kit in zip(boxes, kits, strict=True):
        sprite = person_sprite(bottom - top, kit, phase, float(phase > 0), float(phase > 0))
        paste(image, sprite, (left + right - len(sprite)) / 2, top)
    roles = np.tile([0.15, 0.7, 0.15], (len(boxes), 1))
    return ArrayPicture(image), Detections(boxes, np.full(len(boxes), score), roles)


def people_at(places, kits=None, roles=(0.15, 0.7, 0.15)):
    places, count = np.array(places, float), len(places)
    kits, roles = np.zeros((count, KIT_SIZE)) if kits is None else kits, np.tile(roles, (count, 1))
    return People(
        1 + np.arange(count), boxes_at(places), np.full(count, 0.8), roles, kits, places, np.ones(count, bool)
    )
