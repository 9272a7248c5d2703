"""Training images: small mosaics of cuts around objects, so that a CPU spends its time where the labels are."""

from collections import deque
from dataclasses import dataclass, field

import cv2
import numpy as np

from common.arrays import Array, Image
from detector.classes import BALL, BALL_PADDING, PLAYER
from detector.train.dataset import LabelledImage
from synthetic.figures import ball_sprite, paste, person_sprite, random_kit, sprite_box
from synthetic.photometry import degrade, relight

PERSON_HEIGHTS = (24, 84)  # pixels; the search keeps people within this range
BALL_DIAMETERS = (5.5, 17)
BALL_COLOURS = [(245, 245, 245)] * 5 + [
    (225, 240, 235),
    (60, 235, 240),
    (110, 240, 235),
    (40, 220, 250),
    (40, 130, 250),
]
BOOT_COLOURS = [(240, 240, 240), (50, 240, 235), (60, 250, 190), (40, 140, 255), (60, 70, 250), (170, 90, 250)]


@dataclass
class Cut:
    """Where a tile came from."""

    item: LabelledImage
    centre: Array
    scale: float


@dataclass
class Mosaic:
    image: Image
    boxes: list[Array] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    tiles: list[tuple[tuple[int, int, int, int], Cut]] = field(default_factory=list)


class MosaicSampler:
    def __init__(self, items: list[LabelledImage], rng: np.random.Generator) -> None:
        self.rng = rng
        self.scenes = [item for item in items if item.people_labelled and (item.labels != BALL).any()] or items
        # Whole frames hold fewer balls than the ball crops, but sharper ones.
        self.with_ball = [item for item in items if item.ball_labelled for _ in range(1 + 2 * item.people_labelled)]
        self.mistakes: deque[Cut] = deque(maxlen=1500)

    def sample(self, width: int, height: int, whole: bool = False) -> Mosaic:
        mosaic = Mosaic(np.zeros((height, width, 3), np.uint8))
        x, y = (8 * round(self.rng.uniform(0.35, 0.65) * side / 8) for side in (width, height))
        areas = [(0, 0, x, y), (x, 0, width, y), (0, y, x, height), (x, y, width, height)]
        if whole:
            areas = [(0, 0, width, height)]
        elif self.rng.random() < 0.3:
            areas = [(0, 0, x, height), (x, 0, width, height)]
        for area in areas:
            self._fill(mosaic, area, self._choose_cut(whole))
        return mosaic

    def _choose_cut(self, scenes_only: bool) -> Cut:
        rng, choice = self.rng, self.rng.uniform(0.27 if scenes_only else 0, 1)
        if choice < 0.27 and self.with_ball:
            item = self.with_ball[rng.integers(len(self.with_ball))]
            box = rng.choice(item.boxes[item.labels == BALL])
            diameter = np.exp(rng.uniform(*np.log(BALL_DIAMETERS)))
            return Cut(item, (box[:2] + box[2:]) / 2, float(np.clip(diameter / np.mean(box[2:] - box[:2]), 0.5, 1.6)))
        if choice > 0.88 and len(self.mistakes) > 30:
            return self.mistakes[rng.integers(len(self.mistakes))]
        item = self.scenes[rng.integers(len(self.scenes))]
        people = item.boxes[item.labels != BALL]
        anywhere = rng.uniform(0, 1, 2) * item.image.shape[1::-1]
        if not len(people):
            return Cut(item, anywhere, 1.0)
        heights, centres = people[:, 3] - people[:, 1], (people[:, :2] + people[:, 2:]) / 2
        scale = min(np.exp(rng.uniform(*np.log(PERSON_HEIGHTS))) / np.median(heights), 1.7)
        if choice > 0.74:
            return Cut(item, anywhere, scale)
        crowding = (np.linalg.norm(centres[:, None] - centres, axis=2) < heights * 0.8).sum(1) ** 1.5
        return Cut(item, rng.choice(centres, p=crowding / crowding.sum()), scale)

    def _fill(self, mosaic: Mosaic, area: tuple[int, int, int, int], cut: Cut) -> None:
        rng = self.rng
        size = np.array([area[2] - area[0], area[3] - area[1]])
        image, boxes = self._crop(cut, size)
        labels = cut.item.labels.tolist()
        if rng.random() < 0.45:
            image = self._recolour_kits(image)
        if rng.random() < 0.5:
            self._colour_boots(image := image.copy(), boxes, labels)
        for _ in range(1 + size.prod() // 50_000):
            if cut.item.people_labelled and rng.random() < 0.3:
                self._add_person(image, boxes, labels)
            if rng.random() < 0.3:
                self._add_ball(image, boxes, labels)
        image = relight(image, rng) if rng.random() < 0.75 else image
        image = degrade(image, rng, 10) if rng.random() < 0.8 else image
        flip = rng.random() < 0.5
        mosaic.image[area[1] : area[3], area[0] : area[2]] = image[:, ::-1] if flip else image
        mosaic.tiles.append((area, cut))
        for whole, label in zip(boxes, labels, strict=True):
            box = whole.clip(0, np.tile(size, 2))
            if np.prod(box[2:] - box[:2]) <= (0.5 if label == BALL else 0.3) * np.prod(whole[2:] - whole[:2]):
                continue
            if label == BALL:
                box = whole + np.array([-1, -1, 1, 1]) * BALL_PADDING / 2
            if flip:
                box = np.array([size[0] - box[2], box[1], size[0] - box[0], box[3]])
            mosaic.boxes.append(box + area[:2] * 2)
            mosaic.labels.append(label)

    def _crop(self, cut: Cut, size: Array) -> tuple[Image, list[Array]]:
        limit = np.array(cut.item.image.shape[1::-1])
        span = np.minimum(np.round(size / (cut.scale * self.rng.uniform(0.93, 1.07, 2))), limit).astype(int)
        corner = (cut.centre - span * self.rng.uniform(0.22, 0.78, 2)).clip(0, limit - span).astype(int)
        part = cut.item.image[corner[1] : corner[1] + span[1], corner[0] : corner[0] + span[0]]
        method = cv2.INTER_AREA if span[0] > size[0] else cv2.INTER_LINEAR
        boxes = (cut.item.boxes - np.tile(corner, 2)) * np.tile(size / span, 2)
        return cv2.resize(part, size.tolist(), interpolation=method), list(boxes)

    def _recolour_kits(self, image: Image) -> Image:
        """Turn the hue of all that is not grass."""
        hsv = cv2.cvtColor(image, cv2.COLOR_BGR2HSV)
        off_grass = np.abs(hsv[..., 0].astype(np.float32) - np.median(hsv[::4, ::4, 0]))
        weight = np.clip((off_grass - 8) / 10, 0, 1).astype(np.float32)
        hsv[..., 0] = (hsv[..., 0].astype(int) + self.rng.integers(180)) % 180
        return cv2.blendLinear(cv2.cvtColor(hsv, cv2.COLOR_HSV2BGR), image, weight, 1 - weight)

    def _colour_boots(self, image: Image, boxes: list[Array], labels: list[int]) -> None:
        """Bright boots are what passes for a ball most often, and the labelled matches have few."""
        rng, size = self.rng, np.array(image.shape[1::-1])
        balls = np.reshape([(b[:2] + b[2:]) / 2 for b, k in zip(boxes, labels, strict=True) if k == BALL], (-1, 2))
        for box, label in zip(boxes, labels, strict=True):
            (left, top, right, bottom), height = box.round().astype(int), box[3] - box[1]
            if label == BALL or left < 0 or bottom < 20 or (box[2:] > size).any() or right - left < 6 or height < 20:
                continue
            top = max(bottom - round(height / 4), 0)
            legs = image[top:bottom, left:right].astype(np.float32)
            body = np.linalg.norm(legs - np.median(legs, axis=(0, 1)), axis=2) > 30
            colour, middle = BOOT_COLOURS[rng.integers(len(BOOT_COLOURS))], (right - left) // 2
            for first, part in ((0, body[:, :middle]), (middle, body[:, middle:])):
                if not part.any():
                    continue
                row = np.flatnonzero(part.any(1))[-1]
                foot = np.array([left + first + np.flatnonzero(part[row]).mean(), top + row - height * 0.015])
                if (np.linalg.norm(balls - foot, axis=1) > height / 4).all():
                    sprite = np.zeros((64, 64, 4), np.float32)
                    axes = round(rng.uniform(15, 26)), round(rng.uniform(8, 13))
                    cv2.ellipse(sprite, (32, 32), axes, rng.normal(0, 45), 0, 360, (*colour, 255), -1)
                    side = round(height * 0.2)
                    boot = cv2.resize(sprite * rng.uniform(0.7, 1), (side, side), interpolation=cv2.INTER_AREA)
                    paste(image, cv2.GaussianBlur(boot, (0, 0), 0.5), *(foot - side / 2))

    def _add_person(self, image: Image, boxes: list[Array], labels: list[int]) -> None:
        """Put a cut-out or drawn player in front of another: real frames have few tight crowds."""
        rng, size = self.rng, np.array(image.shape[1::-1])
        near = [
            b for b, k in zip(boxes, labels, strict=True) if k != BALL and (b[2:] > 0).all() and (b[:2] < size).all()
        ]
        if near:
            other = near[rng.integers(len(near))]
            height = (other[3] - other[1]) * rng.uniform(0.92, 1.1)
            feet = np.array([other[[0, 2]].mean(), other[3]])
            feet += height * np.array([rng.choice([-1, 1]) * rng.uniform(0.17, 0.6), rng.uniform(0, 0.45)])
        else:
            height, feet = rng.uniform(28, 70), rng.uniform([0.2, 0.6], [0.8, 1]) * size
        sprite = self._cut_out(height) if rng.random() < 0.7 and near else None
        if sprite is None:
            sprite = person_sprite(height, random_kit(rng), rng.uniform(0, 7), rng.random(), rng.uniform(-1, 1))
        corner = feet - [sprite.shape[1] / 2, sprite.shape[0]]
        box = sprite_box(sprite) + np.tile(corner, 2) + np.array([-1, -1, 1, 1]) * height * 0.02
        balls = [(b[:2] + b[2:]) / 2 for b, k in zip(boxes, labels, strict=True) if k == BALL]
        if not any((box[:2] < ball).all() and (ball < box[2:]).all() for ball in balls):
            paste(image, sprite, *corner)
            boxes.append(box)
            labels.append(PLAYER)

    def _cut_out(self, height: float) -> Array | None:
        item = self.scenes[self.rng.integers(len(self.scenes))]
        index = self.rng.integers(max(len(item.boxes), 1))
        if not len(item.boxes) or item.labels[index] != PLAYER:
            return None
        box = item.boxes[index]
        if ((item.boxes[:, :2] < box[2:]) & (item.boxes[:, 2:] > box[:2])).all(1).sum() > 1:
            return None
        left, top, right, bottom = box.clip(0).round().astype(int)
        part = item.image[top:bottom, left:right].astype(np.float32)
        if min(part.shape[:2]) < 8 or height < 10:
            return None
        grass = np.median(np.concatenate([part[0], part[-1], part[:, 0], part[:, -1]]), axis=0)
        alpha = np.clip((np.linalg.norm(part - grass, axis=2, keepdims=True) - 22) / 22, 0, 1)
        if not 0.25 < alpha.mean() < 0.62:
            return None
        sprite, scale = np.dstack([part * alpha, alpha * 255]).astype(np.float32), height / len(part)
        return cv2.resize(sprite, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

    def _add_ball(self, image: Image, boxes: list[Array], labels: list[int]) -> None:
        rng, size = self.rng, np.array(image.shape[1::-1])
        diameter, centre = np.exp(rng.uniform(np.log(5.5), np.log(14))), rng.uniform(0.1, 0.9, 2) * size
        near = [
            b for b, k in zip(boxes, labels, strict=True) if k != BALL and (b[:2] > 0).all() and (b[2:] < size).all()
        ]
        if near:
            person = near[rng.integers(len(near))]
            height = person[3] - person[1]
            diameter = max(height * rng.uniform(0.13, 0.18), 5.0)
            if rng.random() < 0.5:
                centre = np.array([person[[0, 2]].mean(), person[3]]) + rng.normal([0, -0.04], [0.3, 0.1]) * height
        smear = rng.normal(0, [1.3, 0.45]) * diameter * (rng.random() < 0.4)
        colour = np.multiply(BALL_COLOURS[rng.integers(len(BALL_COLOURS))], rng.uniform(0.78, 1.03)).astype(int)
        sprite = ball_sprite(diameter, tuple(colour.tolist()), rng, (smear[0], smear[1]))
        sprite = cv2.GaussianBlur(sprite, (0, 0), rng.uniform(0.3, 0.8))
        if rng.random() < 0.5:
            shadow = sprite * np.array([0, 0, 0, rng.uniform(0.15, 0.5)], np.float32)
            paste(image, shadow, *(centre - len(sprite) / 2 + diameter * np.array([rng.normal(0, 0.25), 0.25])))
        paste(image, sprite, *(centre - len(sprite) / 2))
        reach = diameter * 0.5 + 1  # labelled balls include their blurred rim
        boxes.append(np.r_[centre - reach, centre + reach])
        labels.append(BALL)
