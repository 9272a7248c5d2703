import numpy as np
import pytest

from calibration import Pitch
from tests.tracking_players.scenes import people_at
from tracking_players.identity.tracklet_builder import Crowd, TrackletBuilder, usual_statures
from tracking_players.shirts.crops import READING_SIZE


def detection_frames(count):
    """People come and go, crowd each other and lose their places."""
    rng = np.random.default_rng(0)
    for k in range(count):
        people = people_at(rng.uniform((-50, -30), (50, 30), (6, 2)))
        people.kits = rng.normal(0.5, 0.1, people.kits.shape)
        people.features, people.stature = rng.random(people.features.shape), rng.uniform(0.7, 1.3, 6)
        people.clear, people.graphic = rng.random(6) < 0.7, rng.choice([0, 1, np.nan], 6)
        people.readings[k % 6] = rng.normal(0, 3, READING_SIZE)
        people.ground[rng.random(6) < (0.1 if k % 20 else 1)] = np.nan
        yield people[rng.random(6) < 0.8], k * 0.12


def test_tracklets_do_not_depend_on_how_often_they_are_asked_for():
    each_time, at_the_end = TrackletBuilder(Pitch()), TrackletBuilder(Pitch())
    for people, time_s in detection_frames(200):
        for builder in (each_time, at_the_end):
            builder.add(people, time_s, 0)
        assert all(each_time.tracklets[track].end_s == time_s for track in people.ids)
    assert list(at_the_end.tracklets) == list(each_time.tracklets)
    assert at_the_end.kit_covariance == pytest.approx(each_time.kit_covariance)
    for track, tracklet in at_the_end.tracklets.items():
        ours, theirs = vars(tracklet), vars(each_time.tracklets[track])
        assert ours.pop("route") == theirs["route"]
        for name, value in ours.items():
            assert np.array(value) == pytest.approx(np.array(theirs[name]), abs=1e-5), name


def test_a_long_tracks_odd_size_keeps_growing():
    builder, people = TrackletBuilder(Pitch()), people_at([(0, 0), (5, 0), (10, 0)])
    people.stature = np.array([1, 1, 1.25], np.float16)  # as it is saved
    for k in range(5000):
        builder.add(people, k * 0.12, 0)
    assert builder.tracklets[people.ids[2]].odd_size_sum == pytest.approx(5000 * np.log(1.25) ** 2)


def test_the_crowd_moves_with_those_who_are_in_two_frames_running():
    crowd = Crowd()
    first = crowd.follow(np.array([1, 2, 1]), np.array([[0, 0], [9, 9], [0.5, 0]]), np.array([0, 0, 1]), 2)
    second = crowd.follow(np.array([1, 2]), np.array([[0.5, 30], [0, 0]]), np.array([0, 0]), 2)
    assert [*first.tolist(), *second.tolist()] == [[0, 0], [0.5, 0], [0.5, 1], [0.5, 1]]


def test_the_usual_stature_counts_an_upright_person_in():
    statures, seen_in = np.array([2, np.nan, 0.5, 0.75, 0.5]), np.array([0, 0, 2, 2, 2])
    assert usual_statures(statures, seen_in, 3).tolist() == [1.5, 1, 0.625]
