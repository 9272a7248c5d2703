"""Tells live play from replays, other views and graphics: from all shots for a file, from past ones live."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from functools import reduce
from pathlib import Path

from calibration.config import CalibrationConfig
from pipeline.store.columns import fill_columns
from pipeline.views.cameras import Mounts
from pipeline.views.cues.records import Cue, Stretch, Wipe
from pipeline.views.replays import Span, judge

RECENT = 24  # shots, and wipes, that a live verdict rests on; no replay has more


def judge_all(cues: list[Cue], by_clock: Mapping[int, float] | None = None) -> list[Span]:
    stretches, wipes = [s for s in cues if isinstance(s, Stretch)], [s for s in cues if isinstance(s, Wipe)]
    mounts = reduce(Mounts.including, stretches, Mounts())
    return judge(stretches, wipes, mounts, Counter(wipe.logo for wipe in wipes), by_clock)


def judge_match(cues: list[Cue], match: range, by_clock: Mapping[int, float] | None = None) -> list[Span]:
    """The frames of the `match` as if they were alone. Those of other matches are one `other` shot on either side."""
    spans = judge_all([cue for cue in cues if cue.first_frame in match], by_clock)
    if match.start:
        spans = [Span(0, 0, "other"), *(span._replace(shot=span.shot + 1) for span in spans)]
    return [*spans, Span(match.stop, spans[-1].shot + 1, "other")]


def write_views(
    cues: list[Cue],
    cameras: Path,
    config: CalibrationConfig,
    by_clock: Mapping[int, float] | None = None,
    match: range | None = None,
) -> None:
    """Fill in `view` in a camera table, and number its shots anew, so that a wipe is one."""
    spans = judge_match(cues, match, by_clock) if match else judge_all(cues, by_clock)
    fill_columns(
        cameras,
        view=lambda frame: span_at(spans, frame).view if config.views else "play",
        shot=lambda frame: span_at(spans, frame).shot,
    )


def span_at(spans: list[Span], frame: int) -> Span:
    return spans[max(bisect_right(spans, frame, key=lambda span: span.first_frame) - 1, 0)]


class LiveViews:
    def __init__(self) -> None:
        self._stretches: deque[Stretch] = deque(maxlen=RECENT)
        self._wipes: deque[Wipe] = deque(maxlen=RECENT)
        self._mounts = Mounts()
        self._spans: list[Span] = []

    def update(self, complete: Iterable[Cue], current: Stretch) -> None:
        for cue in complete:
            if isinstance(cue, Wipe):
                self._wipes.append(cue)
            else:
                self._stretches.append(cue)
                self._mounts = self._mounts.including(cue)
        logos = Counter(wipe.logo for wipe in self._wipes)
        self._spans = judge([*self._stretches, current], list(self._wipes), self._mounts.including(current), logos)

    def at(self, frame: int) -> str | None:
        """A frame's view by all that is known now; None if it is too long ago."""
        return span_at(self._spans, frame).view if self._spans and frame >= self._spans[0].first_frame else None
