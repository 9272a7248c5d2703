"""Draws a stadium as a camera sees it, for the demo match and for training the marking network."""

from dataclasses import dataclass

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.pitch import GOAL_HALF_WIDTH, GOAL_HEIGHT, LINE_WIDTH, PENALTY_SPOT, Pitch
from common.arrays import Array, Image
from common.compiled import kernel

GROUND_SIZE = (170, 130)  # metres that the ground texture covers
GROUND_RESOLUTION = 6  # pixels per metre
STAND_SIZE = (150, 24)  # metres long and high
STAND_RESOLUTION = 14
BOARD_HEIGHT = 1.0  # metres, like the next four
NEAREST_STAND = 8  # in front of the camera
GOAL_DEPTH, POST_WIDTH, CORD_WIDTH = 2, 0.13, 0.02
LEVEL_CORDS, UPRIGHT_CORDS = 9, 22  # of a net
WHITE = 240.0  # grey level of fresh paint
LONGEST_STROKE, WIDEST_STROKE = 1e4, 200  # pixels; more comes only from points almost beside the camera


@kernel
def stroke(cover: Array, pixels: Array, widths: Array) -> None:
    """Raise `cover` to the share of each pixel under a polyline. Unlike OpenCV's, it may be thinner than a pixel."""
    for i in range(len(pixels) - 1):
        x0, y0, x1, y1 = pixels[i, 0] - 0.5, pixels[i, 1] - 0.5, pixels[i + 1, 0] - 0.5, pixels[i + 1, 1] - 0.5
        dx, dy, width = x1 - x0, y1 - y0, widths[i]
        if not (1e-9 < dx * dx + dy * dy < LONGEST_STROKE**2 and width < WIDEST_STROKE):
            continue
        reach = width / 2 + 1.5
        for y in range(max(int(min(y0, y1) - reach), 0), min(int(max(y0, y1) + reach) + 1, cover.shape[0])):
            for x in range(max(int(min(x0, x1) - reach), 0), min(int(max(x0, x1) + reach) + 1, cover.shape[1])):
                along = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
                distance = np.hypot(x - x0 - along * dx, y - y0 - along * dy)
                under = min(max(width, 1.0) / 2 + 0.5 - distance, 1.0)
                cover[y, x] = max(cover[y, x], min(width, 1.0) * under)


@kernel
def _whiten(image: Image, cover: Array, strength: float) -> None:
    for y in range(cover.shape[0]):
        for x in range(cover.shape[1]):
            if cover[y, x] > 0:
                for c in range(3):
                    image[y, x, c] += cover[y, x] * strength * max(WHITE - image[y, x, c], 0.0)


def _noise(rng: np.random.Generator, shape: tuple[int, ...], cell: float) -> Array:
    coarse = rng.standard_normal((int(shape[0] / cell) + 2, int(shape[1] / cell) + 2), np.float32)
    return cv2.resize(coarse, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def _mowing(metres: Array, band_width: float) -> Array:
    """Bands of -1 and 1 with soft edges."""
    return np.tanh(8 * np.sin(metres * np.pi / band_width))


def _colour(rng: np.random.Generator) -> list[int]:
    return rng.choice([15, 50, 140, 235], 3).tolist()


def random_text(rng: np.random.Generator) -> str:
    return "".join(rng.choice(list("ABCDEFGHIKLMNOPRSTUVZaeinorst012"), rng.integers(3, 11)))


def _ground(rng: np.random.Generator, pitch: Pitch, margin: float) -> Image:
    """Mown, blotchy, worn grass inside an apron. The ranges here and in the stands give variety, and tune nothing."""
    shape = GROUND_SIZE[1] * GROUND_RESOLUTION, GROUND_SIZE[0] * GROUND_RESOLUTION
    y, x = (np.indices(shape, np.float32) + 0.5) / GROUND_RESOLUTION - np.reshape(GROUND_SIZE[::-1], (2, 1, 1)) / 2
    light = 1 + rng.uniform(0, 0.09) * _mowing(x, band_width=rng.uniform(3.5, 7))
    light += rng.uniform(0, 0.05) * (rng.random() < 0.5) * _mowing(y, band_width=rng.uniform(3, 8))
    for cell, most in ((150, 0.06), (20, 0.025), (2, 0.035)):
        light += rng.uniform(0.2, 1) * most * _noise(rng, shape, cell)
    green, blue_share, red_share = rng.uniform(95, 155), rng.uniform(0.2, 0.68), rng.uniform(0.55, 0.92)
    ground, soil = light[..., None] * green * np.array([blue_share, 1, red_share]), np.array([90, 135, 145])
    wear = (_noise(rng, shape, 30) + 0.4 * _noise(rng, shape, 3) - rng.uniform(1, 3)).clip(0, 1)[..., None] * 0.4
    ground = ground * (1 - wear) + wear * soil
    apron = ~pitch.contains(np.dstack([x, y]), rng.uniform(1.5, margin + 2))
    ground[apron] = light[apron, None] * (rng.uniform(40, 130, 3) if rng.random() < 0.5 else ground.mean((0, 1)) * 0.8)
    return ground.clip(0, 255).astype(np.uint8)


def _advert(rng: np.random.Generator, height: int) -> Image:
    doubled = np.full((2 * height, int(rng.integers(120, 300)), 3), _colour(rng), np.uint8)
    ink = (240, 240, 240) if doubled.mean() < 140 else (30, 30, 30)
    cv2.putText(doubled, random_text(rng), (8, 2 * height - 5), cv2.FONT_HERSHEY_DUPLEX, 0.8, ink, 2)
    return cv2.resize(doubled, None, fx=0.5, fy=0.5)


def _stand(rng: np.random.Generator, crowds: list[Image]) -> Image:
    height, width = STAND_SIZE[1] * STAND_RESOLUTION, STAND_SIZE[0] * STAND_RESOLUTION
    if crowds:
        strips = [crowds[i] for i in rng.integers(len(crowds), size=4)]
        stand = np.tile(np.vstack([cv2.resize(s, (width // 2, height // 4)) for s in strips]), (1, 2, 1))
    else:
        palette = np.array([_colour(rng) for _ in range(3)] + [(30, 30, 30), (55, 50, 50), (110, 130, 170)]) * 0.6
        seats = palette[rng.integers(len(palette), size=(height // 6, width // 4))].astype(np.uint8)
        stand = cv2.resize(seats, (width, height))
    board = round(BOARD_HEIGHT * STAND_RESOLUTION)
    for bottom in [height] + [height - int(rng.integers(board, 6 * board))] * (rng.random() < 0.5):
        left = 0
        while left < width:
            strip = np.tile(_advert(rng, board), (1, int(rng.integers(1, 8)), 1))[:, : width - left]
            stand[bottom - board : bottom, left : left + strip.shape[1]] = strip
            left += strip.shape[1]
    return stand


def _draw_plane(image: Image, camera: Camera, texture: Image, corner: Array, across: Array, down: Array) -> None:
    """Draw the rectangle whose texture starts at `corner` and spans the vectors `across` and `down`."""
    height, width = texture.shape[:2]
    # Only the part in front of the camera is drawn: the rest would appear mirrored.
    columns = np.flatnonzero(camera.depth(corner + down + np.linspace(0, 1, width)[:, None] * across) > NEAREST_STAND)
    if len(columns) > 1:
        basis = np.c_[across / width, down / height, corner + across * columns[0] / width]
        homography = camera.matrix @ np.vstack([basis, [0, 0, 1]])
        part = texture[:, columns[0] : columns[-1]]
        cv2.warpPerspective(part, homography, image.shape[1::-1], image, borderMode=cv2.BORDER_TRANSPARENT)


def _projected_line(camera: Camera, line: Array, width: float) -> tuple[Array, Array]:
    """The pixels of a line (n, 3) on the ground, and how wide it looks at each."""
    pixels, along = camera.project(line), np.gradient(line, axis=0)
    dx, dy, dz = along.T
    across = np.c_[-dy, dx, dz] / np.linalg.norm(along, axis=1, keepdims=True)
    offset, tangent = camera.project(line + across * width) - pixels, np.gradient(pixels, axis=0)
    (offset_u, offset_v), (tangent_u, tangent_v) = offset.T, tangent.T
    return pixels, np.abs(offset_u * tangent_v - offset_v * tangent_u) / np.linalg.norm(tangent, axis=1)


@dataclass
class Stadium:
    pitch: Pitch
    ground: Image
    stand: Image
    margins: tuple[float, float]  # from the goal lines and the touchlines to the boards
    rake: float  # how far the stands lean back, per metre of height

    @classmethod
    def random(cls, rng: np.random.Generator, pitch: Pitch, crowds: list[Image] | None = None) -> "Stadium":
        margins = rng.uniform(3.5, 8), rng.uniform(2.5, 7)
        return cls(pitch, _ground(rng, pitch, max(margins)), _stand(rng, crowds or []), margins, rng.uniform(0, 0.6))

    def draw(self, camera: Camera, paint: float = 0.8, line_width: float = LINE_WIDTH) -> Image:
        """The empty stadium. `paint` is how white the lines are, from 0 to 1."""
        step = 1 / GROUND_RESOLUTION
        to_pitch = np.array([[step, 0, -GROUND_SIZE[0] / 2], [0, step, -GROUND_SIZE[1] / 2], [0, 0, 1]])
        size = camera.width, camera.height
        image = cv2.warpPerspective(self.ground, camera.ground_homography @ to_pitch, size, borderValue=(45, 42, 40))
        cover = np.zeros(size[::-1], np.float32)
        for line in self.pitch.polylines() + self._small_marks():
            stroke(cover, *_projected_line(camera, line, line_width))
        _whiten(image, cover, paint)
        self._draw_stands(image, camera)
        self._draw_goals(image, camera)
        return image

    def _small_marks(self) -> list[Array]:
        x, y, angles = self.pitch.length / 2, self.pitch.width / 2, np.linspace(0, np.pi / 2, 6)
        corner = np.c_[x - np.cos(angles), y - np.sin(angles), 0 * angles]
        spots = [np.array([[at - 0.08, 0, 0], [at + 0.08, 0, 0]]) for at in (PENALTY_SPOT - x, 0, x - PENALTY_SPOT)]
        return spots + [corner * [i, j, 1] for i in (-1, 1) for j in (-1, 1)]

    def _draw_stands(self, image: Image, camera: Camera) -> None:
        x, y = self.pitch.length / 2 + self.margins[0], self.pitch.width / 2 + self.margins[1]
        length, height = STAND_SIZE
        for foot, (dx, dy) in (((-length / 2, y), (1, 0)), ((-x, y - length), (0, 1)), ((x, y), (0, -1))):
            if (camera.position[:2] - foot) @ [-dy, dx] > 0:  # the camera is in this stand
                continue
            up = np.array([-dy * self.rake, dx * self.rake, 1]) * height
            _draw_plane(image, camera, self.stand, np.r_[foot, 0] + up, np.array([dx, dy, 0]) * length, -up)

    def _draw_goals(self, image: Image, camera: Camera) -> None:
        for frame in self.pitch.goal_frames():
            back = frame + np.array([np.sign(frame[0, 0]) * GOAL_DEPTH, 0, 0])
            corners = camera.project(np.r_[frame, back])
            if not (np.isfinite(corners).all() and camera.in_view(corners, camera.width / 8).any()):
                continue
            cover, scale = np.zeros(image.shape[:2], np.float32), camera.fx / camera.depth(frame[0])
            stroke(cover, corners[:4], np.full(4, POST_WIDTH * scale))
            cords = [back[[0, 3]] + [0, 0, z] for z in np.linspace(0, GOAL_HEIGHT, LEVEL_CORDS)]
            for y in np.linspace(0, 2 * GOAL_HALF_WIDTH, UPRIGHT_CORDS):
                cords.append(np.array([frame[1], back[1], back[0]]) + [0, y, 0])
            for cord in [*cords, np.array([frame[0], back[0]]), np.array([frame[3], back[3]])]:
                stroke(cover, camera.project(cord), np.full(3, CORD_WIDTH * scale))
            _whiten(image, cover, 0.95)
