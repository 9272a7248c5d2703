from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from pipeline.perception.checkpoint import Checkpoint
from pipeline.perception.ranges.cameras import blended
from pipeline.perception.ranges.seams import Piece
from pipeline.perception.ranges.shots import find_repeats, stitched_stretches, stitched_wipes
from pipeline.perception.scan import CUES
from pipeline.views.cues.log import ShotLog
from pipeline.views.cues.records import Mean, Stretch, Wipe, write_cues
from pipeline.views.cues.wipes import Logo, WipeFinder
from tests.support import main_camera

LOGOS = np.random.default_rng(0).integers(0, 255, (2, 1, 18, 32, 3), np.uint8)


def shot(number, first, last):
    return Stretch(number, first, first / 25, last, last / 25, with_camera=Mean(1, 1))


def pieces_of(folder, *ranges):
    """Each range has 1,000 frames of its own and 100 before them."""
    pieces = []
    for index, (cues, logos) in enumerate(ranges):
        (folder / str(index)).mkdir()
        with (folder / str(index) / CUES).open("wb") as file:
            write_cues(file, cues[:-1])
        shots = ShotLog(cues[-1], wipes=WipeFinder(logos=[Logo(k, LOGOS[logo]) for k, logo in enumerate(logos)]))
        lead_in, progress = 100 * bool(index), Checkpoint(perception=SimpleNamespace(shots=shots))
        pieces.append(Piece(folder / str(index), progress, lead_in, 1000 * index - lead_in, 40 * index - lead_in / 25))
    return pieces


@pytest.mark.parametrize(
    ("first", "second", "starts"),
    [
        ([0], [0], [0]),
        ([0, 300], [0, 100, 500], [0, 300, 1000, 1400]),
        ([0, 980], [0, 82], [0, 980]),
        ([0], [0, 97], [0, 997]),
        ([0], [0, 5], [0]),
    ],
    ids=[
        "one shot",
        "a cut at the seam",
        "a cut that both saw",
        "one known too late",
        "a false one at a range's start",
    ],
)
def test_each_cut_counts_once(tmp_path, first, second, starts):
    def shots(firsts, end):
        return [shot(k, start, stop - 1) for k, (start, stop) in enumerate(pairwise([*firsts, end]))], []

    whole = stitched_stretches(pieces_of(tmp_path, shots(first, 1000), shots(second, 1100)), 1)
    assert [(s.shot, s.first_frame) for s in whole] == list(enumerate(starts))
    assert [s.last_frame + 1 for s in whole] == [*starts[1:], 2000] and whole[-1].end_s == pytest.approx(1999 / 25)


def test_a_logo_keeps_its_number_and_a_wipe_in_the_overlap_counts_once(tmp_path):
    first = [Wipe(100, 110, 0), Wipe(940, 950, 1), shot(0, 0, 999)], [0, 1]
    second = [Wipe(40, 50, 0), Wipe(95, 105, 1), shot(0, 0, 1099)], [1, 0]
    assert stitched_wipes(pieces_of(tmp_path, first, second)) == [
        Wipe(100, 110, 0),
        Wipe(940, 950, 1),
        Wipe(995, 1005, 0),
    ]


def test_play_from_another_range_is_known_when_it_is_repeated():
    starts, velocities = np.random.default_rng(1).normal(0, [[[12]], [[3]]], (2, 12, 2))
    shown_s = np.r_[np.arange(250), 100 + np.arange(100) / 2] / 25
    people = [SimpleNamespace(ground=starts + t * velocities, scores=np.ones(12), placed=True) for t in shown_s]
    live, replay = stretches = [shot(0, 0, 249), shot(1, 250, 349)]
    find_repeats(stretches, zip(np.arange(350) / 25, people, strict=True))
    assert live.repeat_speed is None and replay.repeat_speed == pytest.approx(0.5, abs=0.1)


def test_only_cameras_that_agree_are_mixed():
    old, near, far = main_camera(), main_camera(position=(1, -62, 17)), main_camera((10, 0, 0))
    assert blended(old, near, 0.25).position == pytest.approx([0.25, -62, 17], abs=0.02)
    assert blended(old, far, 0.9) == old
