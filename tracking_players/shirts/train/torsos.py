"""A made-up player as the shirt reader sees one: turned, leaning, creased, half hidden, blurred and compressed."""

from typing import NamedTuple, TypeVar

import cv2
import numpy as np

from common.arrays import Array, Image
from detector.train.dataset import LabelledImage
from synthetic.figures import Colour, motion_blur
from synthetic.photometry import compressed
from tracking_players.shirts.crops import SIDE, SPAN
from tracking_players.shirts.train.cloth import COLUMNS, ROWS, Shirt, random_shirt

CANVAS = 72  # pixels at which a crop is drawn
SHIRTS_KEPT, POSES_PER_SHIRT = 600, 7  # a shirt costs more to make than a pose
CREASE_FIELDS = 300
PERSON_HEIGHTS = (56, 190)  # pixels in the source
LEAST_SHOWN, WHOLLY_SHOWN = 0.12, 0.45  # shares of a number's ink in view: less is no number, and between is not judged
_GRID = np.stack([*np.meshgrid(*[np.arange(CANVAS, dtype=np.float32)] * 2)], 2)
NO_PLACE = np.full((3, 2), np.nan)
Thing = TypeVar("Thing")


class Sample(NamedTuple):
    crop: Image
    number: int  # 0 where none is in view
    shown: float  # 1 or 0; NaN where it is debatable
    # (3, 2), with the crop from -1 to 1: steps of the number's height across it and down it, and its middle.
    place: Array = NO_PLACE


class Drawn(NamedTuple):
    ink: Array  # each pixel's share of the number's ink
    covered: Array  # by the torso
    steps: Array  # the first two rows of a `place`


class TorsoSampler:
    """Real frames give only backgrounds: from real people without labels, it learns that a real look has no number."""

    def __init__(self, items: list[LabelledImage], rng: np.random.Generator) -> None:
        self._rng, self._made = rng, 0
        self._frames = [item.image for item in items]
        self._shirts = [random_shirt(rng) for _ in range(SHIRTS_KEPT)]
        self._creases = [self._crease_field() for _ in range(CREASE_FIELDS)]

    def sample(self) -> Sample:
        rng, self._made = self._rng, self._made + 1
        if self._made % POSES_PER_SHIRT == 0:
            self._shirts[self._made // POSES_PER_SHIRT % SHIRTS_KEPT] = random_shirt(rng)
        image, shirt = self._background(), self._pick(self._shirts)
        if rng.random() < 0.15:
            self._neighbour(image)
        yaw = rng.normal(0, 0.5) if rng.random() < 0.66 else rng.uniform(-np.pi, np.pi)
        ink, _, steps = self._draw(image, shirt, yaw, rng.normal(0, 0.06))
        if rng.random() < 0.08:
            ink = ink * ~self._neighbour(image)
        share = float(ink.sum())
        shown = 0.0 if share < LEAST_SHOWN else 1.0 if share > WHOLLY_SHOWN else np.nan
        if share < LEAST_SHOWN:
            return Sample(self._filmed(image), 0, shown)
        middle = (np.tensordot(ink, _GRID) / share + 0.5) * 2 / CANVAS - 1
        return Sample(self._filmed(image), shirt.number, shown, np.vstack([steps, middle]))

    def _pick(self, things: list[Thing]) -> Thing:
        return things[self._rng.integers(len(things))]

    def _crease_field(self) -> Array:
        """Two smooth displacements, and a shading with finer folds."""
        sizes = (5, 5), (5, 5), tuple(self._rng.integers(3, 13, 2))
        fields = [self._rng.standard_normal(size, np.float32) for size in sizes]
        return np.dstack([cv2.resize(field, (CANVAS, CANVAS), interpolation=cv2.INTER_CUBIC) for field in fields])

    def _background(self) -> Image:
        frame, side = self._pick(self._frames), int(self._rng.integers(20, 70))
        top, left = (self._rng.integers(max(extent - side, 1)) for extent in frame.shape[:2])
        return cv2.resize(frame[top : top + side, left : left + side], (CANVAS, CANVAS))

    def _neighbour(self, image: Image) -> Array:
        """Someone else at the crop's side, whose number is not the one to read. Returns what they cover."""
        aside = self._rng.choice([-1, 1]) * self._rng.uniform(0.33, 0.6)
        return self._draw(image, self._pick(self._shirts), self._rng.uniform(-np.pi, np.pi), aside).covered

    def _draw(self, image: Image, shirt: Shirt, yaw: float, aside: float) -> Drawn:
        rng = self._rng
        unit = CANVAS / SPAN * np.exp(rng.normal(0.02, 0.13))  # pixels in the person's height
        lean, bend = rng.normal(0.12 * np.sin(yaw), 0.2), rng.uniform(0.75, 1.05)
        half_width = unit * rng.uniform(0.088, 0.135) * (1 - 0.3 * np.sin(yaw) ** 2)
        axes = np.array([[np.cos(lean), -np.sin(lean)], [np.sin(lean), np.cos(lean)]]) * [
            half_width,
            0.34 * unit * bend,
        ]
        axes[1, 0] += half_width * rng.normal(0.15 * np.sin(yaw), 0.12)  # seen from above, or with a shoulder dropped
        neck = CANVAS * np.array([0.5 + aside, rng.normal(0.48, 0.075)]) - axes[:, 1] / 2

        def limb(start: tuple[float, float], end: tuple[float, float], width: float, colour: Colour) -> None:
            a, b = ((neck + axes @ point).astype(int).tolist() for point in (start, end))
            cv2.line(image, a, b, colour, max(int(width * unit), 1))

        def arm(shoulder: float) -> None:
            elbow = shoulder + np.sign(shoulder) * abs(rng.normal(0, 0.5)) + rng.normal(0, 0.4), rng.normal(0.5, 0.1)
            hand = elbow[0] + rng.normal(0, 0.6), elbow[1] + rng.normal(0.2, 0.2)
            for start, end in (((shoulder, 0.14), elbow), (elbow, hand)):
                limb(start, end, 0.05, shirt.sleeves if long_sleeves else shirt.kit.skin)
            limb((shoulder, 0.14), ((shoulder + elbow[0]) / 2, 0.33), 0.068, shirt.sleeves)

        long_sleeves, turned = rng.random() < 0.35, np.cos(yaw)
        near_shoulder = -np.sign(np.sin(yaw)) * (1.15 * turned + 0.1 * np.sign(turned))
        arm(-near_shoulder)
        for side in (-0.45, 0.45):
            limb((side, 1.0), (side + rng.normal(0, 0.3), 1.4), 0.11, shirt.kit.shorts)
        limb((0, 0), (0.3 * np.sin(yaw), -0.2), 0.085, shirt.kit.skin)
        limb((0.3 * np.sin(yaw), -0.2 - 0.08 * (turned < 0)), (0.3 * np.sin(yaw), -0.28), 0.1, shirt.kit.hair)
        ink, covered = self._wrap(image, shirt, yaw, neck, axes)
        before = image.copy()
        arm(near_shoulder)
        directions, height = (axes / np.linalg.norm(axes, axis=0)).T, np.linalg.norm(axes[:, 1]) * shirt.number_height
        return Drawn(ink * (image == before).all(2), covered, directions * height * 2 / CANVAS)

    def _wrap(self, image: Image, shirt: Shirt, yaw: float, neck: Array, axes: Array) -> tuple[Array, Array]:
        """The cloth on a flattened cylinder. Across runs from -1 to 1, and down from 0 to 1."""
        rng, creases = self._rng, self._pick(self._creases)
        inverse = np.linalg.inv(axes)
        across, down = cv2.split(cv2.transform(_GRID, np.c_[inverse, -inverse @ neck]))
        creasing = np.float32(rng.uniform(0.1, 1.4))
        across = across * (1 + 0.15 * down) + 0.055 * creasing * creases[..., 0]
        down = down + 0.016 * creasing * creases[..., 1]
        covered = (np.abs(across) < 1) & (down > 0.1 * across * across) & (down < 1)
        flatness = np.float32(0.45 * np.cos(yaw) ** 2)
        around = (1 - flatness) * np.arcsin(across.clip(-1, 1)) + flatness * np.float32(np.pi / 2) * across
        column = (around + np.float32(yaw + np.pi)) * np.float32(COLUMNS / (2 * np.pi))
        cloth, ink = (
            cv2.remap(part, column, down * ROWS, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
            for part in (shirt.cloth, shirt.ink)
        )
        slope, fall, folds = rng.normal(0, 0.15), rng.uniform(0, 0.4), rng.uniform(0.01, 0.09)
        light = 1.1 + slope * across - fall * down + folds * creases[..., 2]
        cv2.copyTo(cv2.multiply(cloth, cv2.merge([light] * 3), dtype=cv2.CV_8U), covered.view(np.uint8), image)
        face_on = abs(np.linalg.det(axes)) * 2 * np.pi / (ROWS * COLUMNS) / 1.25  # pixels for one of the cloth's
        return ink * covered / max(face_on * float(shirt.ink.sum()), 1), covered

    def _filmed(self, image: Image) -> Image:
        rng = self._rng
        shade = 1 + np.float32(rng.uniform(0, 0.1)) * self._pick(self._creases)[..., 2]  # limbs are not flat either
        image = cv2.multiply(image, cv2.merge([shade] * 3), dtype=cv2.CV_8U)
        if rng.random() < 0.25:
            image = motion_blur(image, (rng.normal(0, 3), rng.normal(0, 1.2)))
        if rng.random() < 0.5:  # a lens blurs light, not grey levels, so bright numbers swell and dark ones thin
            image = cv2.sqrt(cv2.GaussianBlur(np.square(image, dtype=np.float32), (0, 0), rng.uniform(0.6, 1.2)))
            image = image.astype(np.uint8)
        side = round(SPAN * np.exp(rng.uniform(*np.log(PERSON_HEIGHTS))))
        image = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.25, 0.7) * CANVAS / side)
        image = cv2.resize(image, (side, side))
        if rng.random() < 0.3:
            amount = rng.uniform(0.3, 1.2)
            image = cv2.addWeighted(image, 1 + amount, cv2.GaussianBlur(image, (0, 0), 1.2), -amount, 0)
        gain = rng.uniform(0.55, 1.25)  # white shirts burn out under floodlights
        image = cv2.convertScaleAbs(image, alpha=gain, beta=rng.uniform(0, 45))
        return cv2.resize(compressed(image, int(rng.integers(35, 95))), (SIDE, SIDE))
