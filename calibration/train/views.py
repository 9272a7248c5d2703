"""Training views for the marking network: rendered stadiums, and real frames seen through other cameras."""

import cv2
import numpy as np

from calibration.camera import Camera
from calibration.pitch import MARKINGS, Pitch
from calibration.pose import POSITION, ZOOM, look_at, to_camera
from calibration.render import Stadium, random_text, stroke
from calibration.solving.markings import INPUT_WIDTH, STRIDE
from calibration.train.frames import CalibratedFrame
from common.arrays import Array, Image
from synthetic.figures import paste, person_sprite, random_kit
from synthetic.photometry import degrade, relight

SIZE = (INPUT_WIDTH, INPUT_WIDTH * 9 // 16)
REAL_SHARE = 0.5  # of the views; real frames have the look, and rendered ones the variety of cameras
CROWD_SHARE = 0.02  # views of a stand alone, in which the network must find nothing
STADIUMS, NEW_STADIUM_SHARE = 24, 0.01  # they are slow to build, so a few are kept and seldom replaced
PERSON_HEIGHTS, SPRITES_PER_HEIGHT = range(8, 72), 12  # pixels; people are drawn once, to stand on the lines
LOWEST_CROWD = 40  # pixels; a thinner strip above the pitch is only boards
MIRRORED = [MARKINGS.index(m.replace("left", "*").replace("right", "left").replace("*", "right")) for m in MARKINGS]


class ViewSampler:
    def __init__(self, frames: list[CalibratedFrame], rng: np.random.Generator) -> None:
        self.frames, self.rng = frames, rng
        self.crowds = [strip for frame in frames if len(strip := _above_pitch(frame)) > LOWEST_CROWD]
        self.stadiums = [self._new_stadium() for _ in range(STADIUMS)]
        self.people = [
            person_sprite(h, random_kit(rng), rng.uniform(0, 7), rng.random(), rng.uniform(-1, 1))
            for h in PERSON_HEIGHTS
            for _ in range(SPRITES_PER_HEIGHT)
        ]

    def sample(self) -> tuple[Image, Array, Array]:
        """An image, and at the network's stride how near each cell is to a marking (0 to 1) and to which."""
        rng = self.rng
        lines: list[Array]
        if self.crowds and rng.random() < CROWD_SHARE:
            crowd = self.crowds[rng.integers(len(self.crowds))]
            image, lines = cv2.resize(crowd[:, : int(len(crowd) * rng.uniform(1, 5))], SIZE), []
        else:
            image, lines = self._real() if self.frames and rng.random() < REAL_SHARE else self._rendered()
        self._add_graphics(image)
        image = degrade(relight(image, rng), rng, 6)
        covers = np.zeros((len(MARKINGS), SIZE[1] // STRIDE, SIZE[0] // STRIDE), np.float32)
        for cover, line in zip(covers, lines, strict=False):
            stroke(cover, line / STRIDE, np.ones(len(line)))
        if rng.random() < 0.5:
            image, covers = image[:, ::-1], covers[MIRRORED, :, ::-1]
        return image, covers.max(0), covers.argmax(0)

    def _new_stadium(self) -> Stadium:
        rng = self.rng
        pitch = Pitch() if rng.random() < 0.7 else Pitch(rng.uniform(96, 110), rng.uniform(62, 72))
        return Stadium.random(rng, pitch, self.crowds if rng.random() < 0.75 else None)

    def _rendered(self) -> tuple[Image, list[Array]]:
        rng = self.rng
        if rng.random() < NEW_STADIUM_SHARE:
            self.stadiums[rng.integers(len(self.stadiums))] = self._new_stadium()
        stadium = self.stadiums[rng.integers(len(self.stadiums))]
        distance = rng.uniform(44, 92)
        x = rng.normal(0, 2) if rng.random() < 0.8 else rng.uniform(-40, 40)
        position = np.array([x, -distance, distance * rng.uniform(0.13, 0.42)])
        target = np.array([rng.uniform(-50, 50), np.clip(rng.normal(3, 15), -28, 33), 0])
        metres_across = np.exp(rng.uniform(np.log(19), np.log(75)))
        focal = max(float(np.linalg.norm(target - position)) / metres_across, 0.65)
        camera = to_camera(look_at(position, target, focal, rng.normal(0, 0.01)), *SIZE)
        image = stadium.draw(camera, rng.uniform(0.3, 1), rng.uniform(0.1, 0.17))
        self._add_people(image, camera, target)
        return cv2.GaussianBlur(image, (3, 3), 0.45), [camera.project(line) for line in stadium.pitch.polylines()]

    def _add_people(self, image: Image, camera: Camera, around: Array) -> None:
        feet = around + self.rng.normal(0, self.rng.uniform(5, 16), (self.rng.integers(4, 22), 3)) * [1, 1, 0]
        for (u, v), depth in zip(camera.project(feet), camera.depth(feet), strict=True):
            if 0 < u < SIZE[0] and 0 < v < SIZE[1] + 30:
                size = int(np.clip(1.8 * camera.fx / depth - PERSON_HEIGHTS.start, 0, len(PERSON_HEIGHTS) - 1))
                sprite = self.people[SPRITES_PER_HEIGHT * size + self.rng.integers(SPRITES_PER_HEIGHT)]
                paste(image, sprite, u - len(sprite) / 2, v - len(sprite))

    def _real(self) -> tuple[Image, list[Array]]:
        """Pan, zoom and often move the camera: the ground maps exactly, and the rest only has to look like a stand."""
        rng = self.rng
        frame = self.frames[rng.integers(len(self.frames))]
        source = to_camera(frame.pose, frame.image.shape[1], frame.image.shape[0])
        focal = np.exp(frame.pose[ZOOM])
        zoom = np.exp(rng.uniform(0, np.log(max(3.3 / focal, 1.3)))) if rng.random() < 0.75 else 1.0
        slack = 0.5 - 0.45 / zoom
        pixel = (0.5 + rng.uniform(-slack, slack, 2) * [1, 0.75]) * [source.width, source.height]
        target, position = source.to_ground(pixel), frame.pose[POSITION]
        if not Pitch().contains(target, 3):
            target = source.position + 60 * source.rays(np.array([source.width, source.height]) / 2)
        elif rng.random() < 0.5 and zoom > 1.2:
            position = position * [1, rng.uniform(0.9, 1.2), rng.uniform(0.6, 1.1)] + [rng.normal(0, 4), 0, 0]
        view = to_camera(look_at(position, target, focal * zoom, rng.normal(0, 0.01)), 2 * SIZE[0], 2 * SIZE[1])
        warp = view.ground_homography @ np.linalg.inv(source.ground_homography)
        border = (0, 0, 0) if rng.random() < 0.3 else cv2.mean(frame.image[::16, ::16])[:3]
        half_pixel = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
        on_indices = np.linalg.inv(half_pixel) @ warp @ half_pixel
        image = cv2.warpPerspective(frame.image, on_indices, (view.width, view.height), borderValue=border)
        lines = []
        for line in Pitch().polylines():
            pixels = source.project(line)
            pixels[~source.in_view(pixels, 6)] = np.nan
            moved = np.c_[pixels, np.ones(len(pixels))] @ warp.T
            lines.append(moved[:, :2] / moved[:, 2:] / 2)
        return cv2.resize(image, SIZE, interpolation=cv2.INTER_AREA), lines

    def _add_graphics(self, image: Image) -> None:
        rng = self.rng
        for _ in range(rng.integers(0, 3)):
            x, y = int(rng.integers(0, SIZE[0] - 60)), int(rng.choice([15, SIZE[1] - 35]) + rng.integers(0, 25))
            if rng.random() < 0.7:
                corner = x + int(rng.integers(50, 170)), y + int(rng.integers(3, 12))
                cv2.rectangle(image, (x - 3, y - 11), corner, rng.choice([15, 120, 240], 3).tolist(), -1)
            cv2.putText(image, random_text(rng), (x, y), cv2.FONT_HERSHEY_DUPLEX, 0.4, (240, 240, 240), 1)


def _above_pitch(frame: CalibratedFrame) -> Image:
    camera = to_camera(frame.pose, frame.image.shape[1], frame.image.shape[0])
    u, v = camera.project(np.concatenate(Pitch().polylines())).T
    rows = v[(u > 0) & (u < camera.width)]
    return frame.image[: max(int(rows.min()) - 20, 0) if len(rows) else 0]
