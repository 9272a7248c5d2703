"""One step of the beam search: predict each hypothesis's children, score them against the frame, keep the best."""

from typing import NamedTuple

import numpy as np

from common.arrays import Array
from filter.beam import Beam, Record, best_first
from filter.config import MAX_CANDIDATES, boxed
from filter.kalman import pruning
from filter.kalman.births import BIRTHS_PER_MEASUREMENT, add_born, add_lost, birth_origin
from filter.kalman.layout import HYPOTHESIS, PAIRING
from filter.kalman.motion.spawn import spawn
from filter.kalman.sensing.association import pair

CHILDREN_PER_HYPOTHESIS, SPARE_CHILDREN = 8, 50  # room in the pool; the spare ones let a narrow beam branch too


class Scene(NamedTuple):
    """All that a step needs of its frame."""

    measurements: Array
    view: Record
    step_s: float
    searched: bool
    players: Array  # who may play the ball, as they were in the frame before


class Search:
    def __init__(self, width: int, depth: int, parameters: Record) -> None:
        self.beam, self._box = Beam(width, depth, HYPOTHESIS), boxed(parameters)
        children = width * CHILDREN_PER_HYPOTHESIS + BIRTHS_PER_MEASUREMENT * MAX_CANDIDATES + SPARE_CHILDREN
        self._pool = np.zeros(children, HYPOTHESIS)  # for each step's predictions

    def step(self, scene: Scene, births: bool = True, seed: Record | None = None) -> None:
        """Add a generation. `seed` is a hypothesis from elsewhere that is born now, with its score on top."""
        parents, pool, box, dt = self.beam.newest, self._pool, self._box, scene.step_s
        room = len(pool) - BIRTHS_PER_MEASUREMENT * len(scene.measurements) - 2  # and for the lost one and the seed
        count = spawn(parents, scene.players, dt, box, pool[:room])
        count = add_lost(parents, dt, box, pool, count)
        if births:
            count = add_born(parents, scene.measurements, scene.view, dt, box, pool, count)
        if seed is not None:
            pool[count], (origin, score) = seed, birth_origin(parents, dt, box[0])
            pool[count]["parent"], pool[count]["score"] = origin, score + seed["score"]
            count += 1
        self._select(pool[:count], scene)

    def _select(self, predictions: Array, scene: Scene) -> None:
        generation = self.beam.open_generation(scene.step_s)
        frame = predictions, scene.measurements, scene.view, scene.step_s, scene.searched, self._box
        pairings = np.empty(len(predictions) * (len(scene.measurements) + 1), PAIRING)
        pairings = pairings[: pair(*frame, pairings)]
        entrants = pairings.take(pruning.entry_order(pairings, predictions, len(scene.measurements), len(generation)))
        kept, weights = pruning.merge(entrants, *frame, len(generation))
        order, self.beam.count = best_first(np.log(weights)), len(kept)
        kept["score"] = np.log(weights / weights[order[0]])
        kept.take(order, out=self.beam.newest, mode="clip")  # in its default mode, NumPy copies field by field
