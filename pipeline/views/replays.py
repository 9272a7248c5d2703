"""Labels shots as live or replay with a two-state Viterbi pass over cues, none of which is reliable alone.

A broadcast is either live or in a replay. A shot's cues speak for one of the two, and a wipe speaks for a change. All
weights are logarithms of odds, set by how often each cue misleads rather than fitted.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import NamedTuple

from pipeline.views.cameras import Mounts, Source
from pipeline.views.cues.records import Stretch, Wipe

# Log odds in favour of a replay.
BY_SOURCE = {Source.MAIN: -3, Source.MAYBE_MAIN: -2, Source.ELSEWHERE: 2.5, Source.CLOSE: -0.3, Source.DRAWN: 0}
PER_SECOND = -0.1  # replays are short
REPEATED, NEW_PLAY = 9, -4  # new play is the weaker cue, since a replay may show what a close-up hid
SLOW = 3.5  # for slow motion; not decisive, since a screen recording also repeats frames
WITHOUT_SCORE, WITH_SCORE = 2.5, -1  # weak, since the graphic often stays on in a replay, and also gives way to banners

SLOW_SPEED = 0.75  # against live play, below which a shot is in slow motion
LEAST_FRAMES = 12  # a shorter shot is not tested for slow motion
WIPE_SLACK_S = 0.3  # a wipe's faint ends are not found, so this much of a shot beside it is still the wipe


class Costs(NamedTuple):
    """The costs of the transitions from one shot to the next."""

    staying: float
    entering: float  # a replay
    leaving: float


AT_CUT = Costs(0, 2.5, 1.5)
AT_CUT_AMONG_LOGOS = Costs(0, 3.5, 5)  # if replays usually have wipes; some still end with a dissolve
AT_WIPE = Costs(2.5, 0, 0)  # staying stays possible: the wipe may have been someone passing the camera
AT_KNOWN_LOGO = Costs(4.5, 0, 0)


class Span(NamedTuple):
    """Frames with one shot number and view, up to the next span's first frame."""

    first_frame: int
    shot: int
    view: str


class _Part(NamedTuple):
    """The frames of a stretch that no wipe covers, and the wipe just before them."""

    stretch: Stretch
    first_frame: int
    last_frame: int
    after: Wipe | None


def judge(
    stretches: list[Stretch],
    wipes: list[Wipe],
    mounts: Mounts,
    logos: Mapping[int, int],
    by_clock: Mapping[int, float] | None = None,
) -> list[Span]:
    """`logos` says how often each was seen. `by_clock` has, by frame, the match clock's log odds for a replay."""
    if stretches[0].shot == stretches[-1].shot:
        return [Span(stretches[0].first_frame, 0, _unedited_view(stretches))]
    parts, last_wipe = _between_wipes(stretches, wipes)
    sources = [mounts.source_of(part.stretch) for part in parts]
    odds = [replay_odds(part.stretch, source, mounts) for part, source in zip(parts, sources, strict=True)]
    firsts = [part.first_frame for part in parts]
    for frame, for_replay in (by_clock or {}).items():
        odds[max(bisect_right(firsts, frame) - 1, 0)] += for_replay
    at_cut = AT_CUT_AMONG_LOGOS if max(logos.values(), default=0) > 1 else AT_CUT
    costs = [at_cut if not p.after else AT_KNOWN_LOGO if logos[p.after.logo] > 1 else AT_WIPE for p in parts]
    spans: list[Span] = []
    shot, old_shot = -1, None
    for part, source, is_replay in zip(parts, sources, _likeliest_path(odds, costs), strict=True):
        if part.after:
            spans.append(Span(part.after.first_frame, shot := shot + 1, "graphic"))
        shot, old_shot = shot + (part.after is not None or part.stretch.shot != old_shot), part.stretch.shot
        spans.append(Span(part.first_frame, shot, _view(source, is_replay)))
    return [*spans, Span(last_wipe.first_frame, shot + 1, "graphic")] if last_wipe else spans


def replay_odds(stretch: Stretch, source: Source, mounts: Mounts) -> float:
    odds = BY_SOURCE[source] + PER_SECOND * stretch.seconds
    odds += REPEATED if stretch.repeat_speed else NEW_PLAY * (stretch.is_new_play and source is not Source.ELSEWHERE)
    if stretch.without_score.count:
        odds += WITHOUT_SCORE if stretch.without_score.exceeds(0.7) else WITH_SCORE
    speeds = [stretch.repeat_speed or 1]
    if mounts.main and stretch.filled_in.count >= LEAST_FRAMES and source is not Source.DRAWN:
        speeds.append((1 - (stretch.filled_in.value or 0)) / max(mounts.main.new_frames, 1e-3))
    return odds + SLOW * (min(speeds) < SLOW_SPEED)


def _unedited_view(stretches: list[Stretch]) -> str:
    """One camera without a cut is the main one, wherever it stands."""
    shows_play = any(stretch.with_camera.total or not stretch.close.exceeds(0.5) for stretch in stretches)
    return "play" if shows_play else "other"


def _view(source: Source, is_replay: bool) -> str:
    if source is Source.DRAWN:
        return "graphic"
    return "replay" if is_replay else "play" if source in (Source.MAIN, Source.MAYBE_MAIN) else "other"


def _between_wipes(stretches: list[Stretch], wipes: list[Wipe]) -> tuple[list[_Part], Wipe | None]:
    """The stretches without their wipes, and the wipe after the last one. A wipe without a cut is ignored."""
    frames = stretches[-1].last_frame - stretches[0].first_frame
    slack = round(WIPE_SLACK_S * frames / max(stretches[-1].end_s - stretches[0].start_s, WIPE_SLACK_S))
    starts = [stretch.first_frame for stretch in stretches]
    ends = [*(start - 1 for start in starts[1:]), stretches[-1].last_frame]
    parts: list[_Part | None] = [_Part(*cells, None) for cells in zip(stretches, starts, ends, strict=True)]
    last_wipe = None
    for wipe in wipes:
        first, last = (
            bisect_left(starts, wipe.first_frame - slack, 1),
            bisect_right(starts, wipe.last_frame + slack) - 1,
        )
        before, after = parts[first - 1], parts[last]
        if first > last or before is None or after is None:
            continue
        begins = max(min(wipe.first_frame, starts[first]), before.first_frame + 1)
        whole = Wipe(begins, max(wipe.last_frame, starts[last] - 1), wipe.logo)
        parts[first : last + 1] = [None] * (last + 1 - first)
        if whole.last_frame < after.last_frame or last < len(parts) - 1:
            parts[last] = after._replace(first_frame=min(whole.last_frame + 1, after.last_frame), after=whole)
        else:
            last_wipe = whole
    return [part for part in parts if part], last_wipe


def _likeliest_path(odds: list[float], costs: list[Costs]) -> list[bool]:
    """Whether each shot is in a replay, by Viterbi's algorithm. A video begins live, as after a cut."""
    live, replay, came_from_replay = 0.0, float("inf"), []
    for for_replay, cost in zip(odds, costs, strict=True):
        to_live, to_replay = (live + cost.staying, replay + cost.leaving), (live + cost.entering, replay + cost.staying)
        came_from_replay.append([from_replay < from_live for from_live, from_replay in (to_live, to_replay)])
        live, replay = min(to_live), min(to_replay) - for_replay
    path = [replay < live]
    for origins in came_from_replay[:0:-1]:
        path.append(origins[path[-1]])
    return path[::-1]
