"""Three frames of video made from one still, as they look once the camera's movement is taken out.

Frames are listed by age, the newest first. Speeds are in pixels a frame.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from common.arrays import Array, Image
from common.boxes import centres, heights
from detector.classes import BALL
from detector.motion.cue import grey_of, motion_input
from detector.train.dataset import LabelledImage
from detector.train.motion.movers import (
    AGES,
    Footage,
    add_board,
    add_flag,
    add_graphic,
    add_runner,
    add_specks,
    jittered,
)
from detector.train.staging import BALL_TO_PERSON, Cast, contrast, pitch_edge, streak
from synthetic import scenery
from synthetic.figures import motion_blur, paste
from synthetic.photometry import compressed, relight

SIDE = 128
PERSON_HEIGHTS = (26, 76)  # pixels
BALL_SPEEDS = (0.15, 7.0)  # diameters a frame; a hard shot at 25 fps does 6
FAINTEST_BALL = 9  # grey levels against its background
# A ball must also stand out from what else changes around it, or the network learns to guess in a restless crowd.
STANDS_OUT, AROUND = 2.5, 14  # times the upper quartile of the changes within so many pixels
MOSTLY_HIDDEN = 0.6  # share of a ball behind someone
DARK_BALLS = [(70, 70, 70), (110, 105, 100), (60, 40, 150), (140, 70, 40)]  # also a white one against the light
BLENDED_SHARE, FIELD_GAP = 0.2, 0.5  # of the sequences, whose two fields were blended; frames between those
# What a sequence's crop is centred on, and how often.
SUBJECTS = {"people": 0.36, "pitch edge": 0.32, "stands": 0.17, "anywhere": 0.15}


@dataclass(frozen=True)
class Sequence:
    cue: Array  # the network's input
    balls: Array  # (n, 2) where moving balls are in the newest frame
    streaks: Array  # (n,) half the length of their blur
    unjudged: Array  # (n, 2) places of balls that rest or can hardly be seen


class AddedBall(NamedTuple):
    place: Array  # in the newest frame
    streak: float
    contrast: float


class SequenceSampler:
    def __init__(self, items: list[LabelledImage], rng: np.random.Generator) -> None:
        self.rng, self._cast = rng, Cast(items, rng)
        self._scenes = [item for item in items if item.people_labelled and (item.labels != BALL).any()]
        self._edges = [pitch_edge(item) for item in self._scenes]

    def sample(self) -> Sequence:
        rng = self.rng
        footage, unjudged = self._background()
        if rng.random() < 0.3:
            add_specks(footage, rng)
        if rng.random() < 0.22:
            add_board(footage, rng)
        if rng.random() < 0.08:
            net = scenery.goal_sprite((SIDE, SIDE), footage.person_height, rng)
            sway = rng.normal(0, 0.8, (len(AGES), 2)) * (rng.random() < 0.4)
            for frame, shift in zip(footage.frames, sway, strict=True):
                paste(frame, net, *shift)
        smear = tuple(footage.pan * footage.shutter)
        footage.frames = [footage.doubled(motion_blur(frame, smear), footage.pan) for frame in footage.frames]
        feet = [add_runner(footage, self._cast) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
        if rng.random() < 0.1:
            add_flag(footage, rng)
        unrest = cv2.absdiff(grey_of(footage.frames[0]), grey_of(footage.frames[1]))
        flights = [self._add_ball(footage, feet) for _ in range(rng.choice([0, 1, 1, 1, 2, 2]))]
        before = footage.frames[0].copy()
        if rng.random() < 0.3:
            add_runner(footage, self._cast)
        if rng.random() < 0.14:
            add_graphic(footage, rng)
        covered = cv2.blur((cv2.absdiff(before, footage.frames[0]).max(2) > 8).astype(np.float32), (5, 5))
        balls = []
        for ball in flights:
            column, row = ball.place.astype(int)
            around = unrest[max(row - AROUND, 0) : row + AROUND, max(column - AROUND, 0) : column + AROUND]
            plain = ball.contrast > FAINTEST_BALL + STANDS_OUT * np.quantile(around, 0.75)
            if plain and covered[row, column] < MOSTLY_HIDDEN:
                balls.append(ball)
            else:
                unjudged.append(ball.place)
        places, streaks = np.reshape([ball.place for ball in balls], (-1, 2)), np.array([b.streak for b in balls])
        return Sequence(self._filmed(footage.frames), places, streaks, np.reshape(unjudged, (-1, 2)))

    def _background(self) -> tuple[Footage, list[Array]]:
        """A crop of a still, with the people and the crowd moved a little, and the place of its labelled ball."""
        rng = self.rng
        index = rng.integers(len(self._scenes))
        item, edge = self._scenes[index], self._edges[index]
        people, limit = item.boxes[item.labels != BALL], np.array(item.image.shape[1::-1])
        typical = float(np.median(heights(people)))
        scale = max(min(np.exp(rng.uniform(*np.log(PERSON_HEIGHTS))) / typical, 1.5), SIDE / limit.min())
        subject, centre = rng.choice(list(SUBJECTS), p=list(SUBJECTS.values())), rng.uniform(0, 1, 2) * limit
        if subject == "people":
            centre = centres(rng.choice(people))
        elif subject != "anywhere" and len(edge):
            centre = rng.choice(edge) * [1, rng.random() if subject == "stands" else 1]
        span = min(round(SIDE / scale), int(limit.min()))
        left, top = corner = (centre - span * rng.uniform(0.2, 0.8, 2)).clip(0, limit - span).astype(int)
        part = item.image[top : top + span, left : left + span]
        image = cv2.resize(part, (SIDE, SIDE), interpolation=cv2.INTER_AREA if span > SIDE else cv2.INTER_LINEAR)
        boxes = (item.boxes - np.tile(corner, 2)) * SIDE / span
        grass_from = (np.interp(left + span / 2, *edge.T) - top) * SIDE / span if len(edge) else 0.0
        frames = jittered(image, boxes[item.labels != BALL], grass_from, rng)
        pan = rng.normal(0, [1, 0.3]) * rng.choice([0, 2, 6, 14])
        footage = Footage(frames, scale * typical, pan, rng.choice([0.1, 0.3, 0.5, 0.9]) * rng.uniform(0.6, 1.1))
        if rng.random() < BLENDED_SHARE:
            footage.shutter, footage.field_gap = min(footage.shutter, FIELD_GAP), FIELD_GAP
        return footage, list(centres(boxes[item.labels == BALL]))

    def _add_ball(self, footage: Footage, feet: list[Array]) -> AddedBall:
        rng = self.rng
        diameter = max(footage.person_height * rng.uniform(*BALL_TO_PERSON) * rng.uniform(0.85, 1.2), 3.2)
        place = rng.uniform(3, SIDE - 3, 2)
        if feet and rng.random() < 0.45:
            place = (feet[rng.integers(len(feet))] + rng.normal([0, -0.1], 0.25) * footage.person_height).clip(
                3, SIDE - 3
            )
        heading = rng.normal(0, [1, 0.65])
        velocity = heading / np.hypot(*heading) * diameter * np.exp(rng.uniform(*np.log(BALL_SPEEDS)))
        earlier = velocity + rng.normal(0, 0.3, 2)
        if rng.random() < 0.12:  # kicked or bounced in between
            earlier = rng.normal(0, diameter, 2) * rng.choice([0, 1])
        path = [place, place - velocity, place - velocity - earlier]
        colour = DARK_BALLS[rng.integers(len(DARK_BALLS))] if rng.random() < 0.07 else None
        followed = footage.pan * np.sign(footage.pan @ velocity)  # the camera goes the ball's way
        in_picture = velocity - followed
        sprite = streak(self._cast.ball(diameter, colour), in_picture * footage.shutter, rng)
        sprite = footage.doubled_sprite(sprite, in_picture)
        length = float(np.hypot(*in_picture)) * (footage.shutter + footage.field_gap)
        half = np.array(sprite.shape[1::-1]) / 2
        added = AddedBall(place, length / 2, contrast(footage.frames[0], sprite, place - half))
        shade = rng.uniform(0.1, 0.6) * (rng.random() < 0.5)
        below = diameter * (np.array([rng.normal(0, 0.3), 0.35]) if rng.random() < 0.5 else rng.normal([0, 3], 3))
        shadow = cv2.resize(sprite, None, fx=1.2, fy=0.6) * np.array([0, 0, 0, shade], np.float32)
        for age, frame, at in zip(AGES, footage.frames, path, strict=True):
            if shade:
                paste(frame, shadow, *(at + below - np.array(shadow.shape[1::-1]) / 2))
            if age == 0 or rng.random() > 0.03:  # else it was hidden
                paste(frame, sprite, *(at - half))
        return added

    def _filmed(self, frames: list[Image]) -> Array:
        """The same light and lens for all three, but noise, flicker and compression of their own."""
        rng = self.rng
        light, softness = rng.integers(1 << 32), rng.uniform(0.3, 0.9) * (rng.random() < 0.5)
        quality, noise, filmed = int(rng.integers(45, 95)) * (rng.random() < 0.3), abs(rng.normal(0, 1.2)), []
        for frame in frames:
            frame = relight(frame, np.random.default_rng(light))
            frame = cv2.GaussianBlur(frame, (0, 0), softness * rng.uniform(0.85, 1.15)) if softness else frame
            grain = rng.standard_normal((SIDE, SIDE, 1), np.float32) * noise + rng.normal(0, 0.8)
            frame = (frame + grain + 0.5).clip(0, 255).astype(np.uint8)
            if quality:
                shift = rng.integers(0, 8, 2)  # the encoder's blocks stay with the picture, not with the pitch
                frame = np.roll(compressed(np.roll(frame, shift, (0, 1)), quality), -shift, (0, 1))
            filmed.append(frame)
        return motion_input(filmed[0], grey_of(filmed[1]), grey_of(filmed[2]))
