"""Training images: small mosaics of cuts around objects, so that a CPU spends its time where the labels are."""

from collections import deque
from dataclasses import dataclass, field

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import areas, centres, heights, sizes
from detector.classes import BALL, BALL_PADDING
from detector.train import staging
from detector.train.dataset import LabelledImage
from detector.train.staging import BOOT_COLOURS, Cast, Stage
from synthetic.figures import motion_blur, paste
from synthetic.photometry import degrade, relight

PERSON_HEIGHTS = (27, 92)  # pixels; the search keeps people within this range
BALL_DIAMETERS = (5.5, 17)
MOST_ENLARGEMENT = 1.9  # beyond it a frame is softer than any video
# What a tile is cut around, and how often. A "mistake" is a cut in which something passed for a ball.
SUBJECTS = {"ball": 0.17, "people": 0.45, "pitch edge": 0.17, "anywhere": 0.12, "mistake": 0.09}
PIXELS_PER_ADDITION = 40_000  # larger images get more of each
FAST_PAN_SHARE, FAST_PAN_BLUR = 0.07, (0.1, 0.33)  # of tiles; and the blur's length in player heights


@dataclass
class Cut:
    """Where a tile came from."""

    item: LabelledImage
    centre: Array
    scale: float
    person_height: float  # in the tile
    bare: bool = False  # it was not cut around anything labelled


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
        self._cast, self._edges = Cast(items, rng), [staging.pitch_edge(item) for item in self.scenes]

    def sample(self, width: int, height: int, whole: bool = False) -> Mosaic:
        mosaic = Mosaic(np.zeros((height, width, 3), np.uint8))
        x, y = (8 * round(self.rng.uniform(0.35, 0.65) * side / 8) for side in (width, height))
        tiles = [(0, 0, x, y), (x, 0, width, y), (0, y, x, height), (x, y, width, height)]
        if whole:
            tiles = [(0, 0, width, height)]
        elif self.rng.random() < 0.15:
            tiles = [(0, 0, x, height), (x, 0, width, height)]
        for area in tiles:
            self._fill(mosaic, area, self._choose_cut(whole))
        return mosaic

    def _choose_cut(self, scenes_only: bool) -> Cut:
        rng = self.rng
        subject = rng.choice(list(SUBJECTS), p=list(SUBJECTS.values()))
        if subject == "ball" and self.with_ball and not scenes_only:
            item = self.with_ball[rng.integers(len(self.with_ball))]
            box = rng.choice(item.boxes[item.labels == BALL])
            labelled = sizes(box).mean()
            scale = float(np.clip(np.exp(rng.uniform(*np.log(BALL_DIAMETERS))) / labelled, 0.5, 1.6))
            return Cut(item, centres(box), scale, max(scale * labelled / staging.BALL_TO_PERSON[1], PERSON_HEIGHTS[0]))
        if subject == "mistake" and len(self.mistakes) > 30 and not scenes_only:
            return self.mistakes[rng.integers(len(self.mistakes))]
        index = rng.integers(len(self.scenes))
        item, edge = self.scenes[index], self._edges[index]
        people = item.boxes[item.labels != BALL]
        anywhere = rng.uniform(0, 1, 2) * item.image.shape[1::-1]
        if not len(people):
            return Cut(item, anywhere, 1.0, sum(PERSON_HEIGHTS) / 2, bare=True)
        typical, middles = float(np.median(heights(people))), centres(people)
        scale = min(np.exp(rng.uniform(*np.log(PERSON_HEIGHTS))) / typical, MOST_ENLARGEMENT)
        height = scale * typical
        if subject == "pitch edge" and len(edge):
            return Cut(item, rng.choice(edge) - [0, 0.3 * typical], scale, 0.85 * height, bare=True)
        if subject == "anywhere":
            return Cut(item, anywhere, scale, height, bare=True)
        crowding = (np.linalg.norm(middles[:, None] - middles, axis=2) < heights(people) * 0.8).sum(1) ** 1.5
        return Cut(item, rng.choice(middles, p=crowding / crowding.sum()), scale, height)

    def _add_to(self, stage: Stage, cut: Cut) -> None:
        """From back to front, so that balls are seen both before and behind people."""
        rng = self.rng
        if cut.bare and cut.item.people_labelled and rng.random() < 0.3:
            staging.add_board(stage, rng)
        for _ in range(1 + stage.size.prod() // PIXELS_PER_ADDITION):
            if cut.item.people_labelled and rng.random() < 0.22:
                staging.add_false_lead(stage, self._cast)
            if goal := rng.random() < 0.04:
                staging.add_goal(stage, rng)
            if rng.random() < 0.1:
                staging.add_ball(stage, self._cast)
            if cut.item.people_labelled and rng.random() < (0.55 if cut.bare or goal else 0.4):
                staging.add_crowd(stage, self._cast, int(rng.choice([1, 1, 2, 2, 3, 4, 6])))
            if rng.random() < 0.03:
                staging.add_goal(stage, rng)
        if rng.random() < FAST_PAN_SHARE:  # the camera follows the ball, which is blurred by its own rule
            smear = rng.uniform(*FAST_PAN_BLUR) * cut.person_height, rng.normal(0, 1.5)
            stage.image[:] = motion_blur(stage.image, smear)
        for _ in range(rng.binomial(2 + stage.size.prod() // PIXELS_PER_ADDITION, 0.3 if cut.bare else 0.16)):
            staging.add_ball(stage, self._cast)

    def _fill(self, mosaic: Mosaic, area: tuple[int, int, int, int], cut: Cut) -> None:
        rng = self.rng
        size = np.array([area[2] - area[0], area[3] - area[1]])
        image, boxes = self._crop(cut, size)
        labels = cut.item.labels.tolist()
        if rng.random() < 0.45:
            image = self._recolour_kits(image)
        if rng.random() < 0.5:
            self._colour_boots(image := image.copy(), boxes, labels)
        self._add_to(Stage(image, boxes, labels, cut.person_height), cut)
        image = relight(image, rng) if rng.random() < 0.75 else image
        image = degrade(image, rng) if rng.random() < 0.8 else image
        flip = rng.random() < 0.5
        mosaic.image[area[1] : area[3], area[0] : area[2]] = image[:, ::-1] if flip else image
        mosaic.tiles.append((area, cut))
        for whole, label in zip(boxes, labels, strict=True):
            box = whole.clip(0, np.tile(size, 2))
            if areas(box) <= (staging.LEAST_VISIBLE_BALL if label == BALL else staging.LEAST_VISIBLE) * areas(whole):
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
        balls = np.reshape([centres(b) for b, k in zip(boxes, labels, strict=True) if k == BALL], (-1, 2))
        for box, label in zip(boxes, labels, strict=True):
            (left, top, right, bottom), height = box.round().astype(int), float(heights(box))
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
