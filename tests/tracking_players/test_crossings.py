import numpy as np
import pytest

from benchmarks.support.players import finish_players
from calibration import Pitch
from common.picture import ArrayPicture
from detector import Detections
from tests.tracking_players.scenes import CAMERA, SIZE, people_at
from tracking_players import PlayerTracker, TrackedFrame, TrackingConfig
from tracking_players.boxes import without_others
from tracking_players.identity.splitting import Splitter
from tracking_players.teams.colour_model import ColourModel
from tracking_players.teams.kits import KIT_SIZE

OWN, BEHIND = np.array([[100.0, 100, 140, 200]]), np.array([[110.0, 70, 150, 170]])


@pytest.mark.parametrize(
    ("found", "missed", "kept"),
    [
        ([100, 70, 150, 200], BEHIND, [100, 100, 140, 200]),
        ([96, 60, 150, 203], BEHIND, [96, 90, 140, 203]),
        ([102, 104, 138, 200], BEHIND, [102, 104, 138, 200]),
        ([106, 90, 146, 190], BEHIND, [106, 90, 146, 190]),
        ([100, 70, 150, 200], BEHIND + 200, [100, 70, 150, 200]),
        ([100, 70, 150, 200], BEHIND[:0], [100, 70, 150, 200]),
    ],
    ids=[
        "both in one box",
        "more than he explains",
        "his own box",
        "he has moved",
        "the other is far",
        "no one is missed",
    ],
)
def test_a_box_loses_only_what_a_missed_neighbour_explains(found, missed, kept):
    assert without_others(np.array([found], float), OWN, missed).tolist() == [kept]


def test_one_box_around_two_people_does_not_drag_its_track():
    tracker, picture = PlayerTracker(), ArrayPicture(np.full((300, 300, 3), 90, np.uint8))
    apart, together = np.r_[OWN, BEHIND + [0, 8, 0, 8]], np.array([[100.0, 78, 150, 200]])
    for step, boxes in enumerate([apart] * 6 + [together] * 3):
        found = Detections(boxes, np.full(len(boxes), 0.8), np.eye(3)[[1] * len(boxes)])
        tracker.update(picture, 0.12 * step, found)
    assert tracker.expected(0.12 * step) == pytest.approx(apart, abs=12)
    assert tracker.state.tracks.centred_boxes[:, 3] == pytest.approx([100, 100], abs=1)


def frames_with_an_absence(missed, step_s=0.12, camera=CAMERA):
    both = people_at([(-5, -20), (5, -20)])
    both.ground *= 1 if camera else np.nan
    shown = [both] * 3 + [both[[0]]] * missed + [both] * 3
    return [TrackedFrame(k, k * step_s, 0, camera, None, people) for k, people in enumerate(shown)]


@pytest.mark.parametrize(
    ("frames", "join_gap_s", "is_kept"),
    [
        (frames_with_an_absence(3), 5, [True, True]),
        (frames_with_an_absence(4), 5, [True, False]),
        (frames_with_an_absence(0, step_s=1), 5, [True, True]),
        (frames_with_an_absence(4), 0, [True, True]),
        (frames_with_an_absence(4, camera=None), 5, [True, True]),
    ],
    ids=["short", "long", "rare detection frames", "joining is off", "no camera"],
)
def test_a_track_is_cut_after_a_long_absence_if_it_can_be_joined_again(frames, join_gap_s, is_kept):
    splitter = Splitter(ColourModel(np.eye(KIT_SIZE)), join_gap_s)
    first, *_, last = splitter.learn(frames)
    assert (first.people.ids == last.people.ids).tolist() == is_kept
    assert splitter.split(frames[-1]).people.ids.tolist() == last.people.ids.tolist()


def test_a_stray_box_that_a_lost_track_took_is_neither_shown_nor_in_the_way_of_his_return():
    others = [(x, y) for x in (-12, 12) for y in (-20, 0, 20)]
    before, stray, after = (people_at([*others, place]) for place in ((0, -20), (0, 0), (1, -20)))
    after.ids[-1] = 8
    shown = [before] * 20 + [before[slice(-1)]] * 10 + [stray] + [after] * 20
    frames = [TrackedFrame(k, k * 0.12, 0, CAMERA, None, people) for k, people in enumerate(shown)]
    finished = finish_players(lambda: frames, SIZE, Pitch(), TrackingConfig())
    his = [person for _, people in finished for person in people if abs(person.x) < 6]
    assert {person.track_id for person in his} == {7} and {round(person.y) for person in his} == {-20}
