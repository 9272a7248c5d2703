"""Viterbi and forward-backward over a beam of states. It knows nothing of football."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

State = TypeVar("State", bound=Hashable)
Label = TypeVar("Label", bound=Hashable)
Input = TypeVar("Input")

BEAM, MOST_STATES = 14.0, 32  # a state that is this far behind the best is dropped


class Decoded(NamedTuple, Generic[State, Label]):
    """The best path's step at one input."""

    label: Label
    state: State  # afterwards
    chances: dict[Label, float]  # of every label at this input, over all paths


def decode(
    start: State, inputs: Sequence[Input], steps: Callable[[State, Input], Iterable[tuple[Label, State, float]]]
) -> list[Decoded[State, Label]]:
    """`steps` gives each way on from a state: its label, the next state and its log score. One must be finite."""
    states, best, total = [start], [0.0], [0.0]
    layers = []
    for given in inputs:
        arcs = [(k, *step) for k, state in enumerate(states) for step in steps(state, given)]
        floor = max(best[k] + score for k, _, _, score in arcs) - BEAM
        arcs = sorted((arc for arc in arcs if best[arc[0]] + arc[3] > floor), key=lambda arc: -best[arc[0]] - arc[3])
        # In that order, the first arc into a state is its best one, and the first state is the best.
        winners: dict[State, tuple[int, Label, float]] = {}
        for k, label, state, score in arcs:
            if state not in winners and len(winners) < MOST_STATES:
                winners[state] = k, label, best[k] + score
        index = {state: k for k, state in enumerate(winners)}
        kept = [(k, label, index[state], score) for k, label, state, score in arcs if state in index]
        layers.append((list(winners.items()), kept, total))
        total = _log_sums(((to, total[k] + score) for k, _, to, score in kept), len(index))
        states, best = list(winners), [score for _, _, score in winners.values()]

    decoded, at = [], 0
    everything = _log_sums(((0, score) for score in total), 1)[0]
    rest = [0.0] * len(states)
    for won, kept, total in reversed(layers):
        chances: dict[Label, float] = defaultdict(float)
        for k, label, to, score in kept:
            chances[label] += math.exp(total[k] + score + rest[to] - everything)
        rest = _log_sums(((k, score + rest[to]) for k, _, to, score in kept), len(total))
        state, (at, label, _) = won[at]
        decoded.append(Decoded(label, state, dict(chances)))
    return decoded[::-1]


def _log_sums(terms: Iterable[tuple[int, float]], count: int) -> list[float]:
    sums = [-math.inf] * count
    for k, term in terms:
        high, low = (sums[k], term) if sums[k] > term else (term, sums[k])
        sums[k] = high + math.log1p(math.exp(low - high)) if low > -math.inf else high
    return sums
