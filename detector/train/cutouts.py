"""Real people and balls cut from the grass of labelled frames, to be dressed, posed and put elsewhere."""

from dataclasses import dataclass

import cv2
import numpy as np

from common.arrays import Array
from common.boxes import areas, heights, sizes, touching
from detector.classes import BALL
from detector.train.dataset import LabelledImage
from synthetic.figures import Kit, sprite_box

RIM = 3  # pixels of grass around a box, from which the background is judged
PLAIN_GRASS = 11.0  # colour distance within which nine tenths of that rim must lie; a line or a board is further off
CLEAR, OPAQUE = 13.0, 34.0  # colour distances from the grass between which a pixel turns from background to figure
FILLED_SHARE = (0.22, 0.65)  # of its box that a whole, cleanly cut figure covers
BALL_FILLS, ROUND = 0.4, 0.8  # the same for a ball, and its short side against its long one
WHOLE = 0.85  # of its box's height that a cut figure spans when neither head nor feet were lost
SMALLEST_PERSON, SMALLEST_BALL = 34, 8  # pixels; smaller ones have no detail to enlarge
# Where the clothes are on an upright figure, as shares of its height from the top.
SHIRT, SHORTS, SOCKS, BOOTS = (0.15, 0.49), (0.49, 0.66), (0.76, 0.93), (0.93, 1.01)
HIPS, KNEES, JOINT_OVERLAP = 0.52, 0.72, 0.04  # the same; both parts of a bent figure keep the joint, or it would gape


@dataclass(frozen=True)
class Figure:
    sprite: Array  # premultiplied BGRA
    box: Array  # as it would be labelled, in the sprite's pixels
    label: int

    @property
    def filled_share(self) -> float:
        return float(self.sprite[..., 3].sum() / 255 / areas(self.box))


def cut_people(items: list[LabelledImage]) -> list[Figure]:
    """Everyone who stands alone on plain grass."""
    figures = []
    for item in items:
        for box, label in zip(item.boxes, item.labels.tolist(), strict=True):
            if label != BALL and heights(box) >= SMALLEST_PERSON and (figure := _cut(item, box, label)):
                whole = heights(sprite_box(figure.sprite)) > WHOLE * heights(box)
                if whole and FILLED_SHARE[0] < figure.filled_share < FILLED_SHARE[1]:
                    figures.append(figure)
    return figures


def cut_balls(items: list[LabelledImage]) -> list[Figure]:
    """Round, sharp balls that lie free on plain grass."""
    figures = []
    for item in items:
        for box in item.boxes[item.labels == BALL]:
            sides = sizes(box)
            figure = _cut(item, box, BALL) if sides.min() >= max(SMALLEST_BALL, ROUND * sides.max()) else None
            if figure and figure.filled_share > BALL_FILLS:
                figures.append(figure)
    return figures


def _cut(item: LabelledImage, box: Array, label: int) -> Figure | None:
    left, top, right, bottom = outer = (box + np.array([-RIM, -RIM, RIM, RIM])).round().astype(int)
    alone = touching(item.boxes, outer).sum() == 1
    if not alone or min(left, top) < 0 or right > item.image.shape[1] or bottom > len(item.image):
        return None
    part = item.image[top:bottom, left:right].astype(np.float32)
    rim = np.concatenate([part[0], part[-1], part[:, 0], part[:, -1]])
    grass = np.median(rim, axis=0)
    distance = _distance_from(grass, part)
    if grass.argmax() != 1 or np.quantile(_distance_from(grass, rim), 0.9) > PLAIN_GRASS:
        return None
    alpha = ((distance - CLEAR) / (OPAQUE - CLEAR)).clip(0, 1)
    solid = cv2.morphologyEx((alpha > 0.5).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))
    alpha = np.maximum(alpha * cv2.dilate(solid, np.ones((3, 3), np.uint8)), cv2.erode(solid, np.ones((3, 3))))
    alpha = np.minimum(alpha, cv2.GaussianBlur(alpha, (3, 3), 0.6))[..., None]
    colour = (part - (1 - alpha) * grass).clip(0, 255 * alpha)
    # Video smears the grass's colour over a figure's edge, which would give a pasted one away.
    edge = cv2.erode(alpha, np.ones((3, 3))) < 0.9
    colour[edge, 1] = np.minimum(colour[edge, 1], colour[edge][:, [0, 2]].max(1))
    return Figure(np.dstack([colour, 255 * alpha]).astype(np.float32), box - np.tile(outer[:2], 2), label)


def _distance_from(grass: Array, pixels: Array) -> Array:
    """Mild darkening counts for little, so that a figure's shadow is left behind."""
    shade = (pixels @ grass / (grass @ grass)).clip(0.72, 1.06)
    return np.linalg.norm(pixels - shade[..., None] * grass, axis=-1)


def dressed(figure: Figure, kit: Kit, rng: np.random.Generator) -> Figure:
    """The figure in another kit, with its folds and shading, and sometimes stripes or hoops."""
    sprite, (_, top, _, bottom) = figure.sprite.copy(), figure.box
    height = bottom - top
    for (start, end), colour in ((SHIRT, kit.shirt), (SHORTS, kit.shorts), (SOCKS, kit.socks), (BOOTS, kit.boots)):
        part = sprite[max(round(top + start * height), 0) : round(top + end * height)]
        alpha = part[..., 3:] / 255
        if not (solid := alpha[..., 0] > 0.6).any():
            continue
        worn = part[..., :3] / np.maximum(alpha, 0.05)
        usual = np.median(worn[solid], axis=0)
        cloth = np.full(worn.shape, colour, np.float32)
        if kit.stripes and (start, end) == SHIRT:
            period = max(round(height * rng.uniform(0.06, 0.12)), 2)
            hoops = sum(kit.stripes) % 3 == 0  # the same for all who wear this kit
            bands = cloth if hoops else cloth.swapaxes(0, 1)
            bands[np.arange(len(bands)) % period < period / 2] = kit.stripes
        shading = ((worn.mean(2, keepdims=True) + 50) / (usual.mean() + 50)).clip(0.55, 1.25)
        # Arms and numbers differ in hue from the cloth, and stay as they are.
        other_hue = np.linalg.norm((worn - usual) - (worn - usual).mean(2, keepdims=True), axis=2, keepdims=True)
        share = ((75 - other_hue) / 30).clip(0, 1)
        part[..., :3] = (share * (cloth * shading).clip(0, 255) + (1 - share) * worn) * alpha
    return Figure(sprite, figure.box, figure.label)


def posed(figure: Figure, height: float, angle: float = 0.0, stretch: tuple[float, float] = (1, 1)) -> Figure:
    """Resized so that it would stand `height` tall, turned by `angle` radians, then stretched; negative mirrors."""
    scale = height / float(heights(figure.box))
    sprite = figure.sprite if scale > 0.75 else cv2.GaussianBlur(figure.sprite, (0, 0), 0.35 / scale)
    cos, sin = np.cos(angle), np.sin(angle)
    linear = np.diag(stretch) @ np.array([[cos, -sin], [sin, cos]]) * scale
    size = np.array(sprite.shape[1::-1])
    span = np.ceil(np.abs(linear) @ size).astype(int) + 1
    moved = cv2.warpAffine(sprite, np.c_[linear, (span - 1) / 2 - linear @ (size - 1) / 2], span.tolist())
    margin = ((figure.box - sprite_box(figure.sprite)) * [-1, -1, 1, 1]).reshape(2, 2).mean(0).clip(0) * scale
    return Figure(moved, sprite_box(moved) + np.r_[-margin, margin], figure.label)


def bent(figure: Figure, joint: float, angle: float) -> Figure:
    """With all that is above `joint`, a share of its height from the top, turned by `angle` radians about there."""
    height = float(heights(figure.box))
    room = round(joint * height) + 2
    lower = cv2.copyMakeBorder(figure.sprite, 0, 0, room, room, cv2.BORDER_CONSTANT)
    row = round(figure.box[1] + joint * height)
    pivot = float(np.average(np.arange(lower.shape[1]), weights=lower[row, :, 3] + 1e-6)), float(row)
    upper, overlap = lower.copy(), max(round(JOINT_OVERLAP * height), 1)
    upper[row + overlap :], lower[: max(row - overlap, 0)] = 0, 0
    upper = cv2.warpAffine(upper, cv2.getRotationMatrix2D(pivot, np.degrees(angle), 1), upper.shape[1::-1])
    sprite = upper + lower * (1 - upper[..., 3:] / 255)
    return Figure(sprite, sprite_box(sprite) + figure.box - sprite_box(figure.sprite), figure.label)
