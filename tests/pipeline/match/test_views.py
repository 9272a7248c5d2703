"""From the cues of each shot to its view."""

import pytest

from pipeline.views.cues.records import Mean, Stretch, Wipe, read_cues, write_cues
from pipeline.views.labelling import LiveViews, judge_all, span_at

FPS = 25
WIDE = {"with_camera": 1, "close": 0, "crowded": 1, "filled_in": 0, "person_height": 0.05}
MAIN = WIDE | {"x": 0, "y": -60, "z": 16}
OFFSIDE = WIDE | {"x": 36, "y": -55, "z": 15}
CLOSE = {"with_camera": 0, "close": 1}
UNPLACED = {"with_camera": 0, "close": 0, "crowded": 1}


def edit(*pieces):
    """Each piece is a wipe's logo, or a shot's seconds and cues."""
    cues, frame = [], 0
    for piece in pieces:
        if isinstance(piece, int):
            cues.append(Wipe(frame - 6, frame + 5, piece))
            continue
        seconds, cells = piece
        count = round(seconds * FPS)
        means = {
            name: Mean(v * count, count) for name, v in cells.items() if name not in ("repeat_speed", "is_new_play")
        }
        last = frame + count - 1
        cues.append(Stretch(len(cues), frame, frame / FPS, last, last / FPS, **cells | means))
        frame += count
    return cues


def views(*pieces):
    return " ".join(span.view for span in judge_all(edit(*pieces)))


NEW = MAIN | {"is_new_play": True, "without_score": 0}


@pytest.mark.parametrize(
    ("pieces", "expected"),
    [
        ([(5, OFFSIDE)], "play"),
        ([(5, UNPLACED)], "play"),
        ([(5, CLOSE)], "other"),
        ([(1, CLOSE), (6, OFFSIDE)], "other play"),
        ([(9, UNPLACED), (2, CLOSE), (9, UNPLACED)], "play other play"),
        ([(9, MAIN), (3, UNPLACED | {"colour_distance": 0.1}), (4, MAIN)], "play play play"),
        ([(9, MAIN), (3, UNPLACED | {"colour_distance": 0.5}), (4, MAIN)], "play other play"),
        ([(9, MAIN), (3, MAIN | {"person_height": 0.2}), (4, MAIN)], "play other play"),
        ([(9, MAIN), (3, CLOSE | {"still": 1}), (4, MAIN)], "play graphic play"),
        ([(5, MAIN), (9, OFFSIDE | {"without_score": 1})], "play replay"),
        ([(300, MAIN), (200, OFFSIDE)], "play play"),
        ([(9, MAIN), 0, (6, MAIN), 0, (9, MAIN)], "play graphic replay graphic play"),
        (
            [(9, MAIN), 0, (4, CLOSE), (6, MAIN), (3, CLOSE), 0, (2, CLOSE)],
            "play graphic replay replay replay graphic other",
        ),
        ([(9, MAIN), 0, (6, MAIN | {"filled_in": 0.5}), (9, NEW)], "play graphic replay play"),
        ([(9, MAIN), (2, CLOSE), (6, MAIN | {"repeat_speed": 1.0}), (9, NEW)], "play other replay play"),
        ([(9, MAIN), (6, MAIN | {"without_score": 1}), (9, MAIN)], "play play play"),
        ([(9, MAIN), (6, MAIN | {"filled_in": 0.5}), (9, MAIN)], "play play play"),
        ([(9, MAIN), 0, (6, NEW), 1, (9, NEW)], "play graphic play graphic play"),
        ([(20, MAIN), 0, (20, NEW), 0, (20, NEW)], "play graphic play graphic play"),
        ([(9, MAIN | {"with_camera": 0.4}), (4, CLOSE), (11, MAIN | {"z": 40})], "play other other"),
        ([(9, MAIN), (4, CLOSE), (2, MAIN | {"x": 9, "crowded": 0.1})], "play other other"),
    ],
    ids=[
        "one camera anywhere",
        "one camera that is not found",
        "a close-up alone",
        "opening on a close-up",
        "no camera is ever found",
        "the main camera without markings",
        "a strange wide view",
        "the tight camera beside the main one",
        "a line-up",
        "a replay longer than its play",
        "a tripod that was moved",
        "wipes alone",
        "several angles",
        "leaving without a wipe",
        "a repeat alone",
        "a missing score alone",
        "dropped frames alone",
        "two passers-by",
        "highlights joined by wipes",
        "a longer replay from the roof",
        "markings found in a tight shot",
    ],
)
def test_views(pieces, expected):
    assert views(*pieces) == expected


def test_play_between_two_replays_is_not_one():
    replay = [0, (5, OFFSIDE), 0]
    assert views((40, MAIN), *replay, (8, MAIN), *replay, (40, MAIN)).split()[::2] == ["play", "replay"] * 2 + ["play"]


def test_a_wipe_is_one_shot_however_it_was_cut():
    spans = judge_all([*edit((4, MAIN), (0.2, CLOSE), (0.2, CLOSE), (4, OFFSIDE)), Wipe(98, 111, 0)])
    assert spans == [(0, 0, "play"), (98, 1, "graphic"), (112, 2, "replay")]


def test_a_wipe_without_a_new_shot_is_none():
    assert [span.view for span in judge_all([*edit((9, MAIN), (9, MAIN)), Wipe(50, 60, 0)])] == ["play", "play"]


def test_live_a_known_logo_is_enough():
    *past, current = edit((40, MAIN), 0, (5, CLOSE), 0, (40, MAIN), 0, (0.5, MAIN))
    live = LiveViews()
    live.update(past, current)
    assert [live.at(frame) for frame in (0, 1050, 1500, current.last_frame)] == ["play", "replay", "play", "replay"]


def test_a_whole_match(tmp_path):
    cues = edit(*[(35, NEW), (4, CLOSE), 0, (6, OFFSIDE), (5, MAIN), 0, (3, CLOSE)] * 100)
    with (tmp_path / "cues").open("wb") as file:
        write_cues(file, cues)
    assert read_cues(tmp_path / "cues") == cues
    spans = judge_all(cues)
    seconds = [span_at(spans, FPS * (53 * 99 + second)).view for second in (1, 37, 42, 47, 52)]
    assert seconds == ["play", "other", "replay", "replay", "other"]


def test_the_match_clock_speaks_for_and_against_a_replay():
    def second_view(shot, for_replay):
        return judge_all(edit((9, MAIN), (6, shot), (9, MAIN)), {10 * FPS: for_replay})[1].view

    assert [second_view(MAIN, odds) for odds in (0, 9)] == ["play", "replay"]
    assert [second_view(MAIN | {"repeat_speed": 1.0}, odds) for odds in (0, -2.5)] == ["replay", "play"]
