"""Reads labelled images from YOLO and COCO folders."""

import json
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import heights
from common.errors import InputError
from common.picture import IMAGE_SUFFIXES
from detector.classes import BALL, CLASS_BY_NAME, CLASSES

SHORTEST_PERSON = 0.2  # of the others' height; a shorter one is a ball under the wrong class


@dataclass
class LabelledImage:
    image: Image
    boxes: Array  # (n, 4) left, top, right, bottom
    labels: Array  # (n,) index into CLASSES
    people_labelled: bool = True
    ball_labelled: bool = True


def read_folder(folder: Path, *, ball_only: bool = False, widescreen: bool = False) -> list[LabelledImage]:
    """`ball_only` says that people are unlabelled; `widescreen` that 16:9 frames were stored in another shape."""
    coco_files = sorted(folder.glob("*.json"))
    listed = _yolo_labels(folder) if (folder / "labels").is_dir() or not coco_files else _coco_labels(coco_files[0])
    if not listed:
        raise InputError(f"{folder} has no labelled images: it needs images/ and labels/ (YOLO) or a COCO .json file.")
    items = []
    for path, rows in listed:
        image = cv2.imread(str(path))
        if image is None:
            raise InputError(f"{path} is missing or not an image: restore it or remove its labels.")
        if widescreen:
            image = cv2.resize(image, (image.shape[0] * 16 // 9, image.shape[0]), interpolation=cv2.INTER_CUBIC)
        classes, centre, sides = np.hsplit(rows, [1, 3])
        labels, boxes = (
            classes.ravel().astype(int),
            np.c_[centre - sides / 2, centre + sides / 2] * (2 * image.shape[1::-1]),
        )
        people = labels != BALL
        keep = ~people | (heights(boxes) > SHORTEST_PERSON * (np.median(heights(boxes[people])) if people.any() else 0))
        items.append(LabelledImage(image, boxes[keep], labels[keep], not ball_only, bool((labels == BALL).any())))
    return items


def _yolo_labels(folder: Path) -> list[tuple[Path, Array]]:
    listed = []
    for path in sorted((folder / "images").glob("*")):
        label_file = folder / "labels" / f"{path.stem}.txt"
        if path.suffix.lower() not in IMAGE_SUFFIXES or not label_file.is_file():
            continue
        try:
            rows = np.array(label_file.read_text("utf-8-sig").split(), float).reshape(-1, 5)
        except ValueError as error:
            raise InputError(f"{label_file}: each line must be 'class x y width height'.") from error
        if not np.isin(rows[:, 0], range(len(CLASSES))).all():
            raise InputError(f"{label_file}: classes must be 0 to 3, for {', '.join(CLASSES)}.")
        listed.append((path, rows))
    return listed


def _coco_labels(path: Path) -> list[tuple[Path, Array]]:
    try:
        content = json.loads(path.read_text("utf-8-sig"))
        label_of = {c["id"]: CLASS_BY_NAME.get(c["name"].lower()) for c in content["categories"]}
        rows: dict[int, list[list[float]]] = {image["id"]: [] for image in content["images"]}
        for note in content["annotations"]:
            left, top, width, height = note["bbox"]
            if (label := label_of[note["category_id"]]) is not None:
                rows[note["image_id"]].append([label, left + width / 2, top + height / 2, width, height])
        root = path.parent / "images" if (path.parent / "images").is_dir() else path.parent
        return [
            (root / i["file_name"], np.reshape(rows[i["id"]], (-1, 5)) / [1, *[i["width"], i["height"]] * 2])
            for i in content["images"]
            if any(rows.values())
        ]
    except (KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path} is not a COCO detection file ({error!r}): export it again as COCO.") from error
