"""The story of a generated match: who plays the ball when and where, and what the broadcast shows meanwhile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from common.arrays import Array

Place = Array | tuple[float, ...]
FPS = 25
HALF_LENGTH, HALF_WIDTH, ON_GRASS = 52.5, 34.0, 0.11
# 4-3-3 for a team that attacks to the right, the keeper first. Slots 0 to 10 are team 0, and 11 to 21 team 1.
FORMATION = np.array(
    [(-48, 0), (-17, -22), (-21, -8), (-21, 8), (-17, 22), (-4, -13), (-9, 0), (-4, 13), (10, -21), (13, 0), (10, 21)]
)
SIDE, WINGER, STRIKER = len(FORMATION), 8, 9
FOLLOWING = np.array([0.6, 0.25])  # how much of the ball's x and y an outfield player moves with it
SHOOTING_RANGE = 30.0  # x beyond which an attack can end in a shot
# Each half opens with these, so that three minutes hold every type of event; then chance decides.
OPENINGS = (
    ["pass", "cross", "goal", "pass", "lost", "throw_in", "foul", "cross", "saved", "pass", "pass"],
    ["pass", "cross", "corner", "wide", "pass", "cross", "penalty", "pass", "lost"],
)
IN_MIDFIELD = {"pass": 0.76, "lost": 0.145, "throw_in": 0.04, "foul": 0.025, "cross": 0.03}
IN_RANGE = {"pass": 0.3, "lost": 0.42, "saved": 0.1, "wide": 0.1, "corner": 0.05, "goal": 0.025, "penalty": 0.005}
CLOSE_UP_CHANCE = 0.04  # of each time that a player has the ball
CLOSE_UP = (("other", 2.0),)
REPLAY = (("other", 1.5), ("graphic", 0.5), ("replay", 4.0), ("graphic", 0.5))  # views and their seconds


class Leg(NamedTuple):
    """The ball goes from `start` to `end` in the frames from `first` up to `last`."""

    first: int
    last: int
    start: Array
    end: Array
    arc: float  # metres above the straight line, half way
    mode: str
    holder: int | None
    view: str


def home_place(slot: int, ball: Array, direction: Array | int) -> Array:
    """Where a player stands for a ball at (..., 2)."""
    pull = FOLLOWING * (0.06 if slot % SIDE == 0 else 1)
    return FORMATION[slot % SIDE] * np.asarray(direction)[..., None] + ball * pull


class Script:
    """People are slots here. `left_team` defends negative x in the period that is being written."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.frame, self.left_team = rng, 0, 0
        self.legs, self.events, self.touches = [], [], []
        self.ball, self.holder = np.array([0, 0, ON_GRASS]), STRIKER

    @property
    def team(self) -> int:
        return self.holder // SIDE

    @property
    def direction(self) -> int:
        return 1 if self.team == self.left_team else -1

    def period(self, number: int, end: int) -> None:
        """Up to frame `end`, where whatever is under way is cut off."""
        self.left_team, opening = (number - 1) % 2, list(OPENINGS[(number - 1) % 2])
        self.restart("kick_off", self.left_team * SIDE + STRIKER, (0, 0))
        while self.frame < end:
            chances = IN_RANGE if self.ball[0] * self.direction > SHOOTING_RANGE else IN_MIDFIELD
            self.play(opening.pop(0) if opening else self.rng.choice(list(chances), p=list(chances.values())))
        self.legs = [leg for leg in self.legs if leg.first < end]
        self.events = [event for event in self.events if event["frame"] < end]
        self.touches, self.frame = [touch for touch in self.touches if touch[0] < end], end

    def move(
        self, seconds: float, end: Place | None = None, mode: str = "O", arc: float = 0.0, view: str = "play"
    ) -> None:
        end, last = self.ball if end is None else np.array(end, float), self.frame + max(round(seconds * FPS), 1)
        self.legs.append(Leg(self.frame, last, self.ball, end, arc, mode, self.holder if mode == "P" else None, view))
        self.frame, self.ball = last, end

    def note(self, kind: str, slot: int | None, **cells: float | None) -> None:
        place = dict(zip("xyz", self.ball, strict=True))
        team = None if slot is None else slot // SIDE
        self.events.append({"frame": self.frame, "type": kind, "slot": slot, "team": team} | place | cells)

    def touch(self, slot: int) -> None:
        self.holder = slot
        self.touches.append((self.frame, slot, *self.ball[:2]))

    def restart(self, kind: str, slot: int, place: Place, views: Sequence[tuple[str, float]] = CLOSE_UP) -> None:
        for view, seconds in views if self.frame else ():
            self.move(seconds, view=view)
        self.ball = np.array([*place, ON_GRASS])
        self.move(1.5)
        self.touch(slot)
        self.note(kind, slot, unsure=int(self.rng.random() < 0.1))

    def kick(
        self, kind: str, target: Array, speed: float, arc: float, receiver: int | None = None, **outcome: int
    ) -> None:
        kicker, first, start = self.holder, self.frame, self.ball
        self.note("kick", kicker, speed=speed)
        self.move(max(np.linalg.norm(target - start) / speed, 0.3), target, "J", arc)
        peak = max(arc + (start[2] + target[2]) / 2, target[2])
        self.note(kind, kicker, to_slot=receiver, speed=speed, peak_height=peak, start_frame=first, **outcome)
        if receiver is not None:
            if receiver // SIDE != kicker // SIDE:
                self.note("possession", kicker, to_slot=receiver)
            if arc > 2:
                self.note("bounce", None)
            self.touch(receiver)

    def carry(self) -> None:
        if self.rng.random() < CLOSE_UP_CHANCE:
            self.move(2, mode="P", view="other")
        seconds = self.rng.uniform(0.6, 3)
        step = np.array([self.direction * 1.5, self.rng.normal(0, 1), 0]) * seconds
        self.move(seconds, np.clip(self.ball + step, (-50, -32, ON_GRASS), (50, 32, ON_GRASS)), "P")
        self.touch(self.holder)

    def near(self, team: int) -> tuple[int, Array]:
        """A likely receiver, who is rather close and forward, and their place."""
        direction, slots = 1 if team == self.left_team else -1, team * SIDE + np.arange(SIDE)
        places = np.array([home_place(slot, self.ball[:2], direction) for slot in slots])
        offsets = places - self.ball[:2]
        odds = np.exp((0.35 * offsets[:, 0] * self.direction - np.hypot(*offsets.T)) / 7) * (slots != self.holder)
        chosen = self.rng.choice(SIDE, p=odds / odds.sum())
        place = np.clip(places[chosen] + self.rng.normal(0, 2.5, 2), (-50, -32), (50, 32))
        return int(slots[chosen]), np.array([*place, ON_GRASS])

    def play(self, what: str) -> None:
        rng, ours, theirs = self.rng, self.team, 1 - self.team
        if what in ("pass", "lost", "cross"):
            receiver, target = self.near(theirs if what == "lost" else ours)
            if what == "cross":
                receiver = ours * SIDE + (WINGER if self.holder % SIDE == STRIKER else STRIKER)
                target = np.array([self.direction * rng.uniform(33, 42), rng.normal(0, 7), ON_GRASS])
            arc = rng.uniform(3, 7) if what == "cross" or rng.random() < 0.12 else 0
            flags = {"cross": int(what == "cross"), "header": int(rng.random() < 0.04)}
            self.kick("pass", target, rng.uniform(11, 20), arc, receiver, completed=int(what != "lost"), **flags)
            return self.carry()
        if what == "throw_in":
            place = self.ball[0], np.copysign(HALF_WIDTH + 0.3, self.ball[1])
            self.kick("pass", np.array([*place, ON_GRASS]), 14, 0, completed=0)
            self.note("out", self.holder)
            self.restart("throw_in", self.near(theirs)[0], place)
        elif what == "foul":
            self.restart("free_kick", self.holder, self.ball[:2], REPLAY)
        elif what == "penalty":
            self.restart("penalty", self.holder, (self.direction * (HALF_LENGTH - 11), 0), REPLAY)
            return self.shoot("goal")
        else:
            return self.shoot(what)
        return self.play("pass")

    def shoot(self, what: str) -> None:
        rng, ours, direction, keeper = self.rng, self.team, self.direction, (1 - self.team) * SIDE
        y = rng.choice([-1, 1]) * rng.uniform(4, 6.5) if what in ("wide", "corner") else rng.uniform(-3.2, 3.2)
        target = np.array([direction * (HALF_LENGTH + (-2 if what == "saved" else 0.3)), y, rng.uniform(0.2, 2.1)])
        receiver, kicked = keeper if what == "saved" else None, self.frame
        self.kick("shot", target, rng.uniform(20, 30), 0.6, receiver, completed=int(what == "goal"))
        if what == "saved":
            self.note("save", keeper, start_frame=kicked)
            return self.carry()
        self.note("out", self.holder)
        self.note("goal_line", self.holder, completed=int(what == "goal"))
        if what == "goal":
            self.note("goal", self.holder, start_frame=kicked)
        self.move(1, (target[0] + direction * 1.5, y, ON_GRASS))
        if what == "corner":
            self.restart("corner", ours * SIDE + WINGER, (direction * 52, np.copysign(33.5, y)), REPLAY)
        elif what == "goal":
            self.restart("kick_off", keeper + STRIKER, (0, 0), REPLAY)
        else:
            self.restart("goal_kick", keeper, (direction * 47, 0), REPLAY)
        return self.play("cross" if what == "corner" else "pass")
