import io

import numpy as np
import pytest

from benchmarks.support.players import finish_players
from calibration import Pitch
from common.picture import ArrayPicture
from detector import Detections
from tests.support import main_camera
from tests.tracking_players.scenes import CAMERA, RED, WHITE, boxes_at, people_at, scene
from tracking_players import People, PlayerTracker, TrackedFrame, TrackingConfig
from tracking_players.people import read_people, write_people
from tracking_players.physical.figures import Figures
from tracking_players.physical.paths import finish_paths
from tracking_players.teams.kits import KIT_SIZE
from tracking_players.tracking import followers, kalman
from tracking_players.tracking.ground import assistant_referees, feet_on_pitch, on_pitch


def test_kits_keep_ids_apart_when_two_players_meet_and_turn_back():
    tracker = PlayerTracker()
    for frame in range(41):
        x = 0.15 * abs(frame - 20) + 0.15
        picture, found = scene([(-x, -20), (x, -20)], [RED, WHITE])
        people = tracker.update(picture, frame / 25, None if 17 < frame < 23 else found, CAMERA)
    assert dict(zip(people.ids, np.sign(people.ground[:, 0]), strict=True)) == {1: -1, 2: 1}


def test_weak_detections_continue_a_track_but_start_none():
    tracker = PlayerTracker()
    counts = [
        len(
            tracker.update(*scene([(0, 0)], [RED], score=score)[:1], k / 25, scene([(0, 0)], [RED], score=score)[1]).ids
        )
        for k, score in enumerate([0.2, 0.8, 0.8, 0.2])
    ]
    assert counts == [0, 1, 1, 1]


@pytest.mark.parametrize(("unseen", "shot", "same"), [(20, 0, True), (40, 0, False), (0, 1, False)])
def test_a_track_ends_when_stale_and_at_a_cut(unseen, shot, same):
    tracker, (picture, found) = PlayerTracker(), scene([(0, 0)], [RED])
    for frame in range(5 + unseen):
        tracker.update(picture, frame / 25, found if frame < 5 else Detections())
    assert (tracker.update(picture, (5 + unseen) / 25, found, shot=shot).ids[0] == 1) == same
    assert kalman.freshness(0.48, 12, 0.04) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize("follower", ["mean_shift", "particles"])
def test_colour_followers_notice_a_start_that_motion_cannot_predict(follower):
    def miss(name):
        tracker = PlayerTracker(TrackingConfig(name))
        for frame in range(14):
            picture, found = scene([(0.12 * max(frame - 4, 0), -28)], [RED])
            people = tracker.update(picture, frame / 25, found if frame < 5 else None, CAMERA)
        return abs(people.boxes[0, 0] - found.people[0, 0])

    assert miss(follower) < 0.4 * miss("motion")


def test_the_histogram_leaves_out_dark_pixels_and_the_pitch_and_particles_notice_an_occlusion():
    image = np.full((120, 240, 3), (60, 130, 80), np.uint8)
    empty = followers.to_hsv(image)
    image[40:60, 110:130], image[60:80, 110:130] = (0, 0, 200), (20, 0, 0)
    hsv, box = followers.to_hsv(image), np.array([[120.0, 60, 30, 44]])
    model = followers.histogram(hsv, *box[0], pitch := followers.pitch_histogram(hsv))
    assert model.max() == pytest.approx(1)
    noise = np.random.default_rng(0).standard_normal((1, 100, 3))
    seen = [
        followers.particle_step(i, box, model[None], pitch, 20.0, np.zeros((1, 100, 6)), noise)[1][0]
        for i in (hsv, empty)
    ]
    assert seen == [True, False]


def test_a_box_cut_off_by_the_picture_is_placed_by_its_head():
    camera = main_camera(focal=2.5)
    place = camera.to_ground(np.array([[640.0, 750]]))[:, :2]
    assert feet_on_pitch(camera, boxes_at(place, camera).clip(0, [1280, 720] * 2)) == pytest.approx(place, abs=0.05)


def test_paths_are_filled_and_give_true_speed_across_blocks_and_none_above_twelve():
    def frames():
        for frame in range(800):
            t = frame / 25
            places = np.array([(10 * np.cos(0.4 * t), 10 * np.sin(0.4 * t)), (20 * (t % 2) - 20, -20)])
            yield TrackedFrame(
                frame, t, 0, CAMERA, None, people_at(places) if frame % 3 == 0 or frame == 799 else People.none()
            )

    finished = list(finish_paths(frames(), (960, 540), TrackingConfig()))
    assert [frame.frame for frame, _ in finished] == list(range(800))
    runner, impossible = np.transpose([paths.speeds for _, paths in finished])
    assert runner == pytest.approx(4, abs=0.15)
    assert [np.hypot(*paths.ground[0]) for _, paths in finished] == pytest.approx([10] * 800, abs=0.15)
    assert np.isnan(impossible[25]) and not (impossible > 12).any()


def test_figures_count_only_known_speeds_and_lasting_sprints():
    figures = Figures()
    for frame, speed in enumerate([8] * 25 + [2] * 25 + [8] * 5 + [np.nan] * 20):
        figures.add(frame / 25, 0.04, 1, 2, speed)
    assert (figures.time_s, figures.distance, figures.top_speed, figures.sprints) == pytest.approx((3, 11.6, 8, 1))
    assert figures.mean_place == pytest.approx((1, 2))


def test_hindsight_reads_three_times_and_gives_people_before_the_last_read_ends():
    places, kits, read_so_far = (
        [(-9, 0), (-3, 0), (3, 0), (9, 0)],
        np.repeat([[0.0] * KIT_SIZE, [0.1] * KIT_SIZE], 2, 0),
        [],
    )

    def read():
        for frame in range(200):
            read_so_far.append(frame)
            yield TrackedFrame(frame, frame / 4, 0, CAMERA, None, people_at(places, kits=kits))

    finished = finish_players(read, (960, 540), Pitch(), TrackingConfig())
    _, people = next(finished)
    assert [(person.track_id, person.team, round(person.x)) for person in people] == [
        (1, 0, -9),
        (2, 0, -3),
        (3, 1, 3),
        (4, 1, 9),
    ]
    assert len(read_so_far) < 500
    assert len(list(finished)) == 199 and len(read_so_far) == 600


def test_people_and_motion_survive_their_file():
    file, people, motion = io.BytesIO(), people_at([(1, 2), (3, 4)]), np.arange(6.0).reshape(2, 3)
    write_people(file, people, motion)
    write_people(file, None, None)
    (first, moved), (second, unknown) = read_people(io.BytesIO(file.getvalue()))
    np.testing.assert_equal(vars(first), vars(people))
    assert (moved == motion).all() and unknown is None and second.boxes.shape == (0, 4)


def test_boxes_beyond_the_run_off_or_of_no_human_size_are_not_on_the_pitch():
    boxes = boxes_at(np.array([(0, 0), (0, 36), (0, 39), (5, 0)]))
    boxes[3, 1] -= 3 * (boxes[3, 3] - boxes[3, 1])
    assert on_pitch(boxes, CAMERA, Pitch()).tolist() == [True, True, False, False]
    assert on_pitch(boxes, None, Pitch()).all()


def test_an_assistant_looks_like_a_referee_and_stands_on_a_touchline():
    places = [(0, 34.5), (10, -34), (0, 20)]
    assert assistant_referees(people_at(places, roles=(0.1, 0.4, 0.5)), Pitch()).tolist() == [True, True, False]
    assert not assistant_referees(people_at(places), Pitch()).any()


@pytest.mark.parametrize(("in_front", "same"), [(True, True), (False, False)])
def test_a_player_hidden_behind_another_keeps_the_track_and_the_rows(in_front, same):
    tracker, frames, other = PlayerTracker(), [], (0.1, -21) if in_front else (5, -21)
    both, alone = scene([(0, -20), other], [RED, WHITE]), scene([other], [WHITE])
    for step in range(32):
        picture, found = alone if 5 <= step < 27 else both
        frames.append(TrackedFrame(step, step / 10, 0, CAMERA, None, tracker.update(picture, step / 10, found, CAMERA)))
    assert (set(frames[-1].people.ids) == {1, 2}) == same
    counts = [len(paths.ids) for _, paths in finish_paths(frames, (960, 540), TrackingConfig())]
    assert (counts == [2] * 32) == same


@pytest.mark.parametrize(("colour", "people"), [((40, 40, 200), 1), ((240, 240, 240), 2)], ids=["part", "opponent"])
def test_a_box_inside_another_is_a_second_person_only_in_another_kit(colour, people):
    image, boxes = (
        np.full((200, 200, 3), (60, 130, 70), np.uint8),
        np.array([[60.0, 40, 120, 160], [100, 44, 120, 104]]),
    )
    image[40:160, 60:120], image[44:104, 102:120] = (40, 40, 200), colour
    found = Detections(boxes, np.array([0.7, 0.7]), np.eye(3)[[1, 1]])
    assert len(PlayerTracker().update(ArrayPicture(image), 0, found).ids) == people


@pytest.mark.parametrize("pan", [0, 6], ids=["he runs", "the camera pans"])
@pytest.mark.parametrize(("start", "is_followed"), [(-20, True), (300, False)], ids=["from the edge", "from nowhere"])
def test_someone_is_shown_from_the_pictures_edge_although_the_detector_found_him_later(pan, start, is_followed):
    def frames():
        for frame in range(40):
            people = people_at(np.zeros((1, 2))) if frame >= 9 and frame % 3 == 0 else People.none()
            people.boxes[:] = start + 6 * frame, 200, start + 6 * frame + 24, 260
            yield TrackedFrame(frame, frame / 25, 0, CAMERA, np.array([[1.0, 0, pan], [0, 1, 0]]), people)

    shown = {frame.frame: p.boxes[0] for frame, p in finish_paths(frames(), (960, 540), TrackingConfig()) if len(p.ids)}
    assert min(shown) == (1 if is_followed else 9)
    assert [box[2] for box in shown.values()] == pytest.approx([start + 6 * frame + 24 for frame in shown], abs=0.5)
