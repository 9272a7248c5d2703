"""Traces a ball that was found in mid-flight, or after its restart, back to its kick.

Where the best path has a birth, the same search runs backwards in time from there, and picks the ball out of the
earlier candidates. The forward search then goes over those frames again with only these candidates, and with a
hypothesis where the trace begins, in case the last known ball does not lead there.
"""

from collections.abc import Sequence

import numpy as np

from common.arrays import Array
from filter.beam import Record
from filter.kalman.births import NEWBORN_S
from filter.kalman.layout import BIRTH, CONTINUE, HELD, LOST, NOBODY, NONE, SEED, STATE_SIZE, SWERVE, TRAP
from filter.kalman.search import Scene, Search
from filter.kalman.sensing.association_uncertainty import CONFIRMED_S, NEVER_CONFIRMED_S, is_proven
from filter.kalman.smoother import Smoother
from filter.types import BALL_RADIUS, POSITION, VELOCITY, VX, VY, X, Y

WINDOW_PER_WAIT = 3  # a birth is traced once it is a third of the latency old, when its flight is well known
BACKWARD_BEAM = 64  # hypotheses at most; a wide beam would double the memory for a rare job
OVERLAP_S = 0.4  # the trace runs this far into the last proven stretch, whose candidates draw it to the kick
RUN_UP_S = 0.4  # it begins at least this long before the kick, so that the kick shows as a change of velocity
GUIDED_S = 0.4  # other candidates stay hidden for this long after the birth, until the flight has been joined
SEED_INFLATION, SEED_SPREAD = 4.0, 1.0  # factor on its variances, and metres or m/s more: its evidence counts twice
HELD_SEED_VARIANCE = 1e-3  # next to none; SEED_SPREAD is added
SEED_BONUS = 5.0  # log score over a plain birth, since a seed also explains where the ball came from
BACKWARD_BOUNCE_CHANCE = 0.05  # before a bounce the ball was faster still, so a kick is the likelier origin
TRACED_CEILING = 3.0  # ceiling for a candidate that leads to the ball, even if it looked like clutter at the time
PLAUSIBLE_CEILING = 0.5  # a candidate with a lower ceiling lies far from any player, or is a known lookalike
REVERSAL = np.ones(STATE_SIZE)
REVERSAL[VELOCITY] = REVERSAL[SWERVE] = -1


def backward_parameters(forward: Record) -> Record:
    """Run backwards, a ball gains what it lost to air and bounces, and a kick looks like a trap."""
    p = forward.copy()
    p["drag"], p["rolling_drag"], p["rolling_friction"] = -p["drag"], -p["rolling_drag"], 0.0
    p["restitution"], p["bounce_grip"] = 1 / p["restitution"], 1 / p["bounce_grip"]
    p["bounce_chance"], p["shot_share"], p["goal_contact_gain"] = BACKWARD_BOUNCE_CHANCE, 0.0, 0.0
    return p


class Retracer:
    """Rewrites the part of the forward search's beam that is not final yet."""

    def __init__(self, forward: Search, smoother: Smoother, width: int, latency: int, parameters: Record) -> None:
        self._forward, self._smoother, self._latency = forward, smoother, latency
        self._backward = Search(min(width, BACKWARD_BEAM), latency, backward_parameters(parameters))
        self._untraced = 0  # the newest frames, in which a birth has not been looked at

    def add_frame(self) -> None:
        self._untraced += 1

    def revise(self, scenes: Sequence[Scene], back: int) -> None:
        """`scenes` end with the newest frame, and the one `back` frames before it is about to become final."""
        beam = self._forward.beam
        wait = 0 if back < self._latency else back // WINDOW_PER_WAIT  # a shorter window means that the input has ended
        while (first := max(back + 1 - self._untraced, 1)) <= back - wait:
            slots, ranks = beam.best_path(back + 1)  # from the last final frame
            due = slice(first + 1, back + 2 - wait)
            (births,) = (beam.generations["action"][slots[due], ranks[due]] == BIRTH).nonzero()
            if not len(births):
                return
            birth = first + 1 + int(births[0])
            self._untraced = back + 1 - birth
            window = [scenes[0], *list(scenes)[-back - 1 :]]  # the final frame's is never used
            self._retrace(window, slots, ranks, birth)

    def _retrace(self, scenes: list[Scene], slots: Array, ranks: Array, birth: int) -> None:
        """Indices count from the last final frame."""
        path = self._forward.beam.generations[slots, ranks]
        confirmed = (path["unconfirmed_s"] < CONFIRMED_S) & (path["motion"] != LOST)
        breaks = np.flatnonzero((path["action"] == BIRTH) | (path["motion"] == LOST))
        end = int(breaks[breaks > birth].min(initial=len(path)))
        if not confirmed[birth:end].any():
            return
        times = np.cumsum([scene.step_s for scene in scenes])
        root = next((k for k in range(birth - 1, 0, -1) if is_proven(path[k])), 0)
        oldest = max(int(times.searchsorted(times[root] - OVERLAP_S)), 1)
        born = path[birth : birth + 1].copy()
        means, born["covariance"] = self._smoother.smooth(slots[birth:end], ranks[birth:end])
        born["mean"] = means[0]
        trace = path.copy()
        trace[oldest : birth + 1] = self._trace(born[0], scenes[oldest : birth + 1])
        start, kick = _start_of(trace, times, root, birth)
        if kick is not None and trace[start]["measurement"] == NONE and trace[kick]["player"] != NOBODY:
            _give_to_kicker(trace[start], trace[kick])
        guided_until = min(int(times.searchsorted(times[birth] + GUIDED_S)), end)
        self._rewind(int(slots[root]), int(ranks[root]))
        for k in range(root + 1, len(scenes)):
            if k < guided_until:
                own = path[k]["measurement"] if confirmed[k] else NONE
                is_idle = own != NONE and k < birth and scenes[k].measurements["ceiling"][own] < TRACED_CEILING
                chosen = [trace[k]["measurement"], NONE if is_idle else own]
                seed = _seed(trace[k]) if k == start else None
                births = k >= birth or path[k]["action"] == BIRTH  # the path's own stay possible
                self._forward.step(_with_only(scenes[k], chosen), births, seed)
            else:
                self._forward.step(scenes[k])
            self._smoother.forget(self._forward.beam.head)

    def _trace(self, born: Record, scenes: list[Scene]) -> Array:
        """The best backward path from the last of `scenes` to the first, in their order, with time still reversed."""
        beam = self._backward.beam
        beam.restart()
        beam.newest[0] = _reversed(born)
        beam.newest[0]["score"] = beam.newest[0]["unconfirmed_s"] = beam.newest[0]["newborn_s"] = 0
        beam.newest[0]["action"] = CONTINUE
        for scene, later in zip(scenes[-2::-1], scenes[:0:-1], strict=True):
            players = later.players.copy()
            players["vx"], players["vy"] = -players["vx"], -players["vy"]
            scene = scene._replace(measurements=_reconsidered(scene.measurements), step_s=later.step_s, players=players)
            self._backward.step(scene, births=False)
        return beam.generations[beam.best_path(len(scenes) - 1)][::-1]

    def _rewind(self, slot: int, rank: int) -> None:
        beam = self._forward.beam
        beam.generations[slot, 0], beam.head, beam.count = beam.generations[slot, rank], slot, 1
        beam.newest[0]["score"] = 0.0
        self._smoother.forget(slot)


def _seed(traced: Record) -> Record:
    seed = _reversed(traced)
    seed["covariance"] = SEED_INFLATION * seed["covariance"]
    for i in (X, Y, VX, VY):
        seed["covariance"][i, i] += SEED_SPREAD**2
    seed["score"], seed["action"], seed["newborn_s"] = SEED_BONUS, SEED, NEWBORN_S
    seed["waiting"], seed["unseen_s"], seed["unconfirmed_s"] = 0, 0.0, NEVER_CONFIRMED_S
    return seed


def _start_of(trace: Array, times: Array, root: int, birth: int) -> tuple[int, int | None]:
    """Indices of the trace's first useful frame and of its kick.

    The start moves back past the kick as long as the trace's detections are better confirmed than the forward path's.
    """
    start, kick = birth, None
    for k in range(birth - 1, root, -1):
        if kick is None and (trace[k]["action"] >= TRAP or trace[k]["motion"] >= HELD):
            kick = k
        if trace[k]["motion"] == LOST:
            break
        in_run_up = kick is not None and times[kick] - times[k] <= RUN_UP_S
        seen = trace[k]["measurement"] != NONE
        alternative_s = min(times[k] - times[root], NEVER_CONFIRMED_S) if root else NEVER_CONFIRMED_S
        if in_run_up or (seen and trace[k]["unconfirmed_s"] < alternative_s):
            start = k
    return start, kick


def _give_to_kicker(ball: Record, kick: Record) -> None:
    """Unseen before its kick, the ball was with whoever kicked it."""
    ball["motion"], ball["player"] = HELD, kick["player"]
    ball["mean"], ball["covariance"] = 0.0, np.eye(STATE_SIZE) * HELD_SEED_VARIANCE
    ball["mean"][POSITION] = *kick["player_place"], BALL_RADIUS


def _reversed(ball: Record) -> Record:
    ball = ball.copy()
    ball["mean"], ball["covariance"] = ball["mean"] * REVERSAL, ball["covariance"] * np.outer(REVERSAL, REVERSAL)
    ball["player_velocity"], ball["aloft"] = -ball["player_velocity"], 0.0
    return ball


def _with_only(scene: Scene, chosen: list[int]) -> Scene:
    """The other measurements keep their indices, but cannot be the ball."""
    measurements = scene.measurements.copy()
    measurements["log_odds"][[k not in chosen for k in range(len(measurements))]] = -np.inf
    measurements["ceiling"] = np.maximum(measurements["ceiling"], TRACED_CEILING)
    return scene._replace(measurements=measurements)


def _reconsidered(measurements: Array) -> Array:
    """Ceilings that were low only because something else was then taken for the ball are raised."""
    measurements = measurements.copy()
    measurements["ceiling"] += TRACED_CEILING * (measurements["ceiling"] > PLAUSIBLE_CEILING)
    return measurements
