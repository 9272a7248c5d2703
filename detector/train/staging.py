"""Adds to a cut of a real frame what the labelled matches lack: crowds, falls, hard backgrounds and false leads."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import centres, feet, heights, sizes, touching
from detector.classes import BALL, PLAYER
from detector.train.cutouts import HIPS, KNEES, Figure, bent, cut_balls, cut_people, dressed, posed
from detector.train.dataset import LabelledImage
from synthetic import scenery
from synthetic.figures import Colour, Kit, ball_sprite, motion_blur, paste, person_sprite, random_kit, sprite_box

WHITE_BALL = (245, 245, 245)
COLOURED_BALLS = [(225, 240, 235), (60, 235, 240), (110, 240, 235), (40, 220, 250), (40, 130, 250), (150, 120, 245)]
BOOT_COLOURS = [(240, 240, 240), (50, 240, 235), (60, 250, 190), (40, 140, 255), (60, 70, 250), (170, 90, 250)]
FLAG_COLOURS = [(40, 235, 245), (40, 130, 250), (50, 50, 235), (240, 240, 240)]
BALL_TO_PERSON = (0.12, 0.18)  # a ball's diameter against a player's height; its blur makes it look larger
LEAST_VISIBLE = 0.3  # share of a figure that stays uncovered; no network can learn the box of less
LEAST_VISIBLE_BALL = 0.5
FAINTEST_BALL = 35  # grey levels against its background; fainter ones would teach the network to guess
BRIGHT = 150  # grey levels
DRAWN_SHARE = 0.1  # of added people; the demo's are drawn
FALLEN_SHARE = 0.14
BENT_SHARE = 0.14  # they stoop, kneel or sit; so do half of the fallen


@dataclass
class Stage:
    """An image, with its labels, that is being added to."""

    image: Image
    boxes: list[Array]
    labels: list[int]
    person_height: float
    _covered: dict[int, Array] = field(default_factory=dict)  # by box, which parts of it later figures hide

    @property
    def size(self) -> Array:
        return np.array(self.image.shape[1::-1])

    def people(self) -> list[Array]:
        """The boxes of those whose middle is in the image."""
        boxes = (box for box, label in zip(self.boxes, self.labels, strict=True) if label != BALL)
        return [box for box in boxes if (centres(box) > 0).all() and (centres(box) < self.size).all()]

    def add(self, figure: Figure, corner: Array) -> bool:
        """Put a figure in front of all that is there, unless it would hide too much of something labelled."""
        covered = {}
        limit, own = np.array(figure.sprite.shape[1::-1]), figure.box + np.tile(corner, 2)
        boxes = np.reshape(self.boxes, (-1, 4))
        for index in np.flatnonzero(touching(boxes, own)).tolist():
            box = boxes[index]
            probes = (box[:2] + _PROBES * sizes(box) - corner).astype(int)
            inside = ((probes >= 0) & (probes < limit)).all(1)
            hidden = self._covered.get(index, np.zeros(len(probes), bool)).copy()
            hidden[inside] |= figure.sprite[probes[inside, 1], probes[inside, 0], 3] > 128
            if 1 - hidden.mean() < (LEAST_VISIBLE_BALL if self.labels[index] == BALL else LEAST_VISIBLE):
                return False
            covered[index] = hidden
        self._covered |= covered
        paste(self.image, figure.sprite, *corner)
        self.boxes.append(own)
        self.labels.append(figure.label)
        return True


# Points on the head, trunk and thighs, which fill the middle of any box, in shares of its width and height.
_PROBES = np.stack(np.meshgrid([0.38, 0.5, 0.62], np.linspace(0.08, 0.74, 7)), -1).reshape(-1, 2)


class Cast:
    """People and balls to add, real and drawn."""

    def __init__(self, items: list[LabelledImage], rng: np.random.Generator) -> None:
        self.rng, self._people, self._balls = rng, cut_people(items), cut_balls(items)
        self._people.sort(key=lambda figure: float(heights(figure.box)))
        self._heights = np.array([heights(figure.box) for figure in self._people])

    def kit(self) -> Kit:
        kit = random_kit(self.rng)
        boots = BOOT_COLOURS[self.rng.integers(len(BOOT_COLOURS))] if self.rng.random() < 0.6 else kit.boots
        shorts = kit.shirt if self.rng.random() < 0.4 else kit.shorts
        return Kit(kit.shirt, shorts, kit.socks, kit.skin, boots=boots, stripes=kit.stripes)

    def upright(self, height: float, kit: Kit | None) -> Figure:
        """Someone with enough detail for `height`, in `kit` or their own."""
        rng = self.rng
        if not self._people or rng.random() < DRAWN_SHARE:
            sprite = person_sprite(height, kit or self.kit(), rng.uniform(0, 7), rng.random(), rng.uniform(-1, 1))
            return Figure(sprite, sprite_box(sprite) + np.array([-1, -1, 1, 1]) * height * 0.02, PLAYER)
        first = min(int(self._heights.searchsorted(0.8 * height)), len(self._people) * 9 // 10)
        figure = self._people[rng.integers(first, len(self._people))]
        return figure if kit is None else Figure(dressed(figure, kit, rng).sprite, figure.box, PLAYER)

    def person(self, height: float, kit: Kit | None) -> Figure:
        """Mostly standing or leaning; sometimes bent, or lying or diving and then foreshortened."""
        rng, figure, mirror = self.rng, self.upright(height, kit), self.rng.choice([-1, 1])
        has_fallen = rng.random() < FALLEN_SHARE
        if rng.random() < (0.5 if has_fallen else BENT_SHARE):
            standing, angle = float(heights(figure.box)), rng.choice([-1, 1]) * rng.uniform(0.3, 1.3)
            if rng.random() < 0.4:
                figure = bent(figure, KNEES, -0.6 * angle)
            figure = bent(figure, HIPS, angle)
            height *= float(heights(figure.box)) / standing
        if has_fallen:
            stretch = mirror * rng.uniform(0.55, 1.05), rng.uniform(0.7, 1.15)
            return posed(figure, height, rng.uniform(0.7, 1.9), stretch)
        return posed(figure, height, rng.normal(0, 0.1), (mirror * rng.uniform(0.9, 1.15), 1))

    def ball(self, diameter: float, colour: Colour | None = None) -> Array:
        """A sharp ball in the middle of a square sprite; of any usual colour if none is given."""
        rng = self.rng
        if colour is None and self._balls and rng.random() < 0.4:
            real = self._balls[rng.integers(len(self._balls))]
            opaque = sprite_box(real.sprite)
            tight = Figure(real.sprite, opaque, BALL)
            return posed(tight, diameter, rng.normal(0, 0.3), (rng.choice([-1, 1]), 1)).sprite
        if colour is None:
            colour = WHITE_BALL if rng.random() < 0.55 else COLOURED_BALLS[rng.integers(len(COLOURED_BALLS))]
        blue, green, red = np.multiply(colour, rng.uniform(0.7, 1.03)).astype(int).tolist()
        return cv2.GaussianBlur(ball_sprite(diameter, (blue, green, red), rng), (0, 0), rng.uniform(0.3, 0.8))


def smeared(sprite: Array, smear: Array) -> Array:
    """Blurred along `smear` pixels, with room for it on every side."""
    x, y = np.ceil(np.abs(smear) / 2).astype(int).tolist()
    return motion_blur(cv2.copyMakeBorder(sprite, y, y, x, x, cv2.BORDER_CONSTANT), (smear[0], smear[1]))


def streak(ball: Array, smear: Array, rng: np.random.Generator) -> Array:
    """A ball blurred by its speed. A sensor adds light before its gamma, so a bright one fades less than its share."""
    blurred = smeared(ball, smear)
    lift = (blurred[..., 3].max() / 255) ** -rng.uniform(0, 0.7) if ball[..., :3].max() > BRIGHT else 1.0
    return blurred * np.float32(lift)


def contrast(image: Image, sprite: Array, corner: Array) -> float:
    """How far pasting the sprite would change the colours under its core; 0 if that is outside the image."""
    y, x = np.nonzero(sprite[..., 3] > 0.6 * sprite[..., 3].max())
    row, column = y + round(corner[1]), x + round(corner[0])
    inside = (row >= 0) & (row < len(image)) & (column >= 0) & (column < image.shape[1])
    core, behind = sprite[y[inside], x[inside]], image[row[inside], column[inside]]
    return float(np.abs(core[:, :3] - behind * core[:, 3:] / 255).max(1).mean()) if inside.any() else 0.0


def add_crowd(stage: Stage, cast: Cast, count: int) -> None:
    """Two teams in a knot or a wall, in front of someone who is there if anyone is."""
    rng, height, near = cast.rng, stage.person_height, stage.people()
    start = rng.uniform([0.25, 0.55], [0.75, 0.9]) * stage.size
    if near:
        box = near[rng.integers(len(near))]
        start, height = feet(box), max(float(heights(box)), 0.8 * height)
    if rng.random() < 0.2:
        step = np.array([rng.choice([-1, 1]) * rng.uniform(0.16, 0.33), rng.uniform(0, 0.1)])
        offsets = np.arange(1, count + 1)[:, None] * step + rng.normal(0, 0.015, (count, 2))
    else:
        spread = 0.2 + 0.09 * count
        offsets = np.c_[rng.normal(0, spread, count), rng.uniform(0, 0.35 + 0.08 * count, count)]
    kits = [cast.kit() if rng.random() < 0.8 else None for _ in range(2)]
    fall, darkness = rng.normal(0, [0.7, 0.15]), rng.uniform(0.15, 0.65) * (rng.random() < 0.35)
    for offset in offsets[offsets[:, 1].argsort()]:
        figure, place = cast.person(height * rng.uniform(0.9, 1.1), kits[rng.integers(2)]), start + offset * height
        if darkness:
            scenery.cast_shadow(stage.image, figure.sprite, place, fall, darkness)
        stage.add(figure, place - feet(figure.box))


def add_ball(stage: Stage, cast: Cast) -> None:
    """At someone's feet, against their body or anywhere; often blurred by its speed."""
    rng, near = cast.rng, stage.people()
    diameter = float(np.clip(stage.person_height * rng.uniform(*BALL_TO_PERSON), 5, 18))
    centre, choice = rng.uniform(0.1, 0.9, 2) * stage.size, rng.random()
    if near and choice < 0.6:
        box = near[rng.integers(len(near))]
        rise = abs(rng.normal(0.03, 0.08)) if choice < 0.4 else rng.uniform(0.2, 1.15)
        centre = feet(box) + np.array([rng.normal(0, 0.25), -rise]) * heights(box)
    sprite = streak(cast.ball(diameter), rng.normal(0, [1.4, 0.5]) * diameter * (rng.random() < 0.4), rng)
    corner = centre - np.array(sprite.shape[1::-1]) / 2
    if contrast(stage.image, sprite, corner) < FAINTEST_BALL:
        return
    if rng.random() < 0.4:
        shadow = sprite * np.array([0, 0, 0, rng.uniform(0.15, 0.5)], np.float32)
        paste(stage.image, shadow, *(corner + diameter * np.array([rng.normal(0, 0.25), 0.25])))
    reach = diameter / 2 + 1  # labelled balls include their blurred rim
    stage.add(Figure(sprite, np.r_[centre - corner - reach, centre - corner + reach], BALL), corner)


def add_board(stage: Stage, rng: np.random.Generator) -> None:
    """Only where nothing is labelled, since it would cover that."""
    strip = scenery.board_strip(int(stage.size[0]), round(stage.person_height * rng.uniform(0.45, 0.9)), rng)
    sprite = cv2.GaussianBlur(scenery.sloping(strip, rng.normal(0, 0.12)), (0, 0), rng.uniform(0.4, 0.9))
    _paste_if_free(stage, sprite, np.array([0, rng.uniform(0, 0.6) * stage.size[1]]))


def add_false_lead(stage: Stage, cast: Cast) -> None:
    """Something that has passed for a person or a ball: a graphic, a shadow, a flag or paint."""
    rng, height, kind = cast.rng, stage.person_height, cast.rng.random()
    place = rng.uniform(0, 1, 2) * stage.size
    if kind < 0.25:
        shape, fall = cast.person(height, None).sprite, rng.normal(0, [0.8, 0.45])
        scenery.cast_shadow(stage.image, shape, place, fall, rng.uniform(0.3, 0.8))
        return
    if kind < 0.65:
        sprite = scenery.graphic_sprite(height, rng)
    elif kind < 0.85:
        colour = FLAG_COLOURS[rng.integers(len(FLAG_COLOURS))]
        sprite = scenery.flag_sprite(height * rng.uniform(0.5, 1), colour, rng.uniform(-1.6, 1.6))
    else:
        cover = np.zeros((round(height * 1.5),) * 2, np.uint8)
        corners = rng.integers(0, len(cover), (rng.integers(2, 4), 2)).astype(np.int32)
        cv2.polylines(cover, [corners], False, (255,), max(round(height * rng.uniform(0.03, 0.1)), 1), cv2.LINE_AA)
        sprite = scenery.tinted(cover.astype(np.float32) / 255 * rng.uniform(0.5, 1), scenery.WHITE)
    _paste_if_free(stage, sprite.astype(np.float32), place - np.array(sprite.shape[1::-1]) / 2)


def _paste_if_free(stage: Stage, sprite: Array, corner: Array) -> None:
    if not touching(np.reshape(stage.boxes, (-1, 4)), np.r_[corner, corner + sprite.shape[1::-1]]).any():
        paste(stage.image, sprite, *corner)


def add_goal(stage: Stage, rng: np.random.Generator) -> None:
    width, height = np.minimum(stage.size, round(stage.person_height * 2.5)).tolist()
    corner = rng.uniform(0, 1, 2) * (stage.size - [width, height])
    paste(stage.image, scenery.goal_sprite((width, height), stage.person_height, rng), *corner)


def pitch_edge(item: LabelledImage) -> Array:
    """Points (n, 2) along the far edge of the grass, where players are seen against boards and stands."""
    step = 16
    small = cv2.resize(item.image, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    hue, saturation, _ = cv2.split(cv2.cvtColor(small, cv2.COLOR_BGR2HSV))
    grass = ((np.abs(hue - np.median(hue[len(hue) // 2 :])) < 9) & (saturation > 40)).astype(np.uint8)
    grass = cv2.morphologyEx(grass, cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    rows = grass.argmax(0)
    return np.c_[np.flatnonzero(rows), rows[rows > 0]] * float(step)
