from dataclasses import replace

import cv2
import numpy as np
import pytest

from benchmarks.support.players import finish_players
from calibration import Pitch
from detector import Detections
from tests.support import main_camera
from tests.tracking_players.scenes import BLACK, PINK, RED, SIZE, SKY, WHITE, YELLOW, scene
from tracking_players import PlayerTracker, TrackedFrame, TrackingConfig
from tracking_players.online import OnlineRoster
from tracking_players.teams.roles import Identity

CAMERA = main_camera((30, 0, 0), 0.7, SIZE)
DEFENDERS, ATTACKERS = [(34, -15), (36, -5), (37, 6), (33, 14)], [(31, -13), (33, -2), (34, 9), (27, 18)]
PLAYERS, PLAYER_KITS = [*DEFENDERS, *ATTACKERS], [RED] * 4 + [WHITE] * 4
TEAMS = [("player", 0)] * 4 + [("player", 1)] * 4
KEEPER, REFEREE = ("goalkeeper", 0), ("referee", None)


def tracked(scenes, camera=CAMERA, motion=None, shots=None, step_s=0.12):
    tracker, frames = PlayerTracker(), []
    for k, ((picture, found), shot) in enumerate(zip(scenes, shots or [0] * len(scenes), strict=True)):
        people = tracker.update(picture, k * step_s, found, camera, motion, shot)
        frames.append(TrackedFrame(k, k * step_s, shot, camera, motion, people))
    return frames


def finished(frames):
    return [people for _, people in finish_players(lambda: frames, SIZE, Pitch(), TrackingConfig())]


def cast(people):
    return [(person.role, person.team) for person in people]


def with_others(*others):
    places, kits = zip(*others, strict=True) if others else ((), ())
    return scene([*PLAYERS, *places], [*PLAYER_KITS, *kits], CAMERA)


def test_teams_keeper_and_officials_are_found_and_staff_left_out_with_hindsight_and_live():
    frames = tracked([with_others(((49, 0), PINK), ((20, -4), YELLOW), ((36, 34.6), YELLOW), ((14, -36), BLACK))] * 15)
    expected = [*TEAMS, KEEPER, REFEREE, REFEREE]
    assert cast(finished(frames)[-1]) == expected
    live = OnlineRoster(TrackingConfig(), Pitch())
    for frame in frames:
        live.add(frame.people, frame.time_s, frame.shot, True)
    assert [live.identities.get(track) for track in range(1, 13)] == [*(Identity(*who) for who in expected), None]


@pytest.mark.parametrize("hurry", [False, True])
def test_in_a_hurry_a_newcomer_is_judged_only_when_asked_about(hurry):
    live, keeper = OnlineRoster(TrackingConfig(), Pitch()), len(PLAYERS) + 1
    for frame in tracked([with_others()] * 10 + [with_others(((49, 0), PINK))] * 4):
        live.add(frame.people, frame.time_s, frame.shot, True, hurry)
    assert live.identities.get(1) == Identity(*TEAMS[0])
    live.judge_newcomers([1])
    assert live.identities.get(keeper) == (None if hurry else Identity(*KEEPER))
    live.judge_newcomers([1, keeper])
    assert live.identities.get(keeper) == Identity(*KEEPER)


def test_a_player_who_comes_back_gets_the_same_id_and_the_keeper_does_after_any_time():
    all_there, no_first = with_others(((49, 0), PINK)), scene(PLAYERS[1:], PLAYER_KITS[1:], CAMERA)
    people = finished(tracked([all_there] * 6 + [no_first] * 10 + [with_others()] * 35 + [all_there] * 6, step_s=0.3))
    assert [p.track_id for p in people[-1]] == [p.track_id for p in people[0]] == list(range(1, 10))
    assert len(people[10]) == 7


def test_the_keeper_is_with_the_markers_even_when_they_are_behind_on_average():
    places = [(44, -5), (42, 6), (25, 0), (23, 10), (42, -4), (40, 4), (29, -22), (28, 22), (50, 0)]
    assert cast(finished(tracked([scene(places, [*PLAYER_KITS, PINK], CAMERA)] * 15))[-1]) == [*TEAMS, KEEPER]


def test_a_defender_on_the_post_is_no_keeper_and_a_referee_in_the_box_no_second_one():
    frames = tracked([with_others(((51, 0), PINK), ((52, 3), RED), ((45, -3), YELLOW))] * 40)
    assert cast(finished(frames)[-1]) == [*TEAMS, KEEPER, ("player", 0), REFEREE]


def test_a_referee_whose_kit_is_nearer_to_one_team_does_not_join_it():
    assert cast(finished(tracked([with_others(((20, -4), SKY))] * 15))[-1]) == [*TEAMS, REFEREE]


def test_a_keeper_far_from_goal_is_known_by_the_kit_from_another_shot():
    scenes = [with_others(((49, 0), PINK), ((20, -4), YELLOW))] * 20 + [with_others(((28, 3), PINK))] * 10
    assert cast(finished(tracked(scenes, shots=[0] * 20 + [1] * 10))[-1]) == [*TEAMS, KEEPER]


def test_without_a_camera_there_are_still_teams_and_a_referee():
    assert cast(finished(tracked([with_others(((20, -4), YELLOW))] * 15, camera=None))[-1]) == [*TEAMS, REFEREE]


@pytest.mark.parametrize(("kit", "who"), [(WHITE, ("player", 1)), (YELLOW, REFEREE)])
def test_a_track_that_passes_to_another_kit_is_cut_there_but_not_for_one_misreading(kit, who):
    before, after = (with_others(((20, -4), YELLOW), ((25, -20), worn)) for worn in (RED, kit))
    people = finished(tracked([before] * 10 + [after] + [before] * 9 + [after] * 10))
    last = [min(frame, key=lambda person: person.y) for frame in people]
    assert cast(last) == [("player", 0)] * 20 + [who] * 10


def test_a_track_that_passes_from_the_referee_to_a_player_does_not_blend_the_officials_kit():
    before = with_others(((20, -4), YELLOW))
    swapped = with_others(((20, -4), RED))
    with_referee = with_others(((20, -4), RED), ((25, -20), YELLOW))
    people = finished(tracked([before] * 20 + [swapped] * 6 + [with_referee] * 14))
    there = [min(frame, key=lambda person: np.hypot(person.x - 20, person.y + 4)) for frame in people]
    assert cast(there) == [("referee", None)] * 20 + [("player", 0)] * 20


def test_a_small_doubtful_box_is_a_ghost_but_a_doubtful_player_is_kept():
    picture, found = with_others(((20, -4), BLACK), ((25, -20), RED))
    found.scores[-2:] = 0.5
    found.people[-2, 1] = found.people[-2, 1::2].mean()
    assert cast(finished(tracked([(picture, found)] * 8))[-1]) == [*TEAMS, ("player", 0)]


def test_a_logo_is_no_person_but_a_runner_whom_the_camera_follows_is():
    camera, pan, scenes = main_camera((0, 0, 0), 2.5, SIZE), np.array([[1.0, 0, -12], [0, 1, 0]]), []
    for step in range(25):
        picture, found = scene([(0.08 * np.sin(step), 0)], [WHITE], camera, phase=1 + 2 * step)
        cv2.putText(picture.view(SIZE), "A", (60, 480), cv2.FONT_HERSHEY_DUPLEX, 2.5, (230, 230, 230), 5)
        boxes = np.r_[found.people, [[60, 420, 110, 484]]]
        scenes.append((picture, Detections(boxes, np.repeat(found.scores, 2), np.repeat(found.roles, 2, 0))))
    assert {len(people) for people in finished(tracked(scenes, camera=None))} == {2}  # a still camera cannot tell
    people = finished(tracked(scenes, camera=None, motion=pan))
    assert {len(frame) for frame in people} == {1} and people[-1][0].left > 400


@pytest.mark.slow
def test_simulated_corners_are_tracked_through_the_crowd():
    pytest.importorskip("trackeval")
    from benchmarks.mot import tracking_figures
    from benchmarks.simulated.corner import Corner, identity_figures, track

    corner = Corner.simulate(0)
    truth, (_, people) = corner.truth(), track(corner, TrackingConfig())
    figures = tracking_figures(people, truth) | identity_figures(people, truth)
    assert figures["MOTA"] > 0.75 and figures["IDF1"] > 0.63
    assert min(figures["player"], figures["goalkeeper"], figures["referee"]) > 0.93


def test_two_tracks_that_share_a_player_for_a_moment_become_one():
    frames = tracked([with_others()] * 20)
    for k, frame in enumerate(frames[8:], 8):
        frame.people = frame.people[np.r_[:8, 0] if k < 11 else np.r_[1:8, 0]]
        frame.people.ids[-1] = 99
    assert [[person.track_id for person in people] for people in finished(frames)] == [list(range(1, 9))] * 20


@pytest.mark.parametrize("end", [1, -1])
def test_in_a_counter_attack_the_keeper_is_with_the_team_that_is_chasing_back_in_numbers(end):
    chasing, through = [(36, -8), (35, -1), (35, 3), (34, 9), (31, -5), (30, 4), (29, 12)], [(39, -5), (39, 1), (37, 6)]
    places, camera = np.array([*chasing, *through, (49, 0)]) * (end, 1), main_camera((30 * end, 0, 0), 0.7, SIZE)
    frames = tracked([scene(places, [RED] * 7 + [WHITE] * 3 + [PINK], camera)] * 15, camera)
    assert cast(finished(frames)[-1])[-1] == KEEPER
    live = OnlineRoster(TrackingConfig(), Pitch())
    for frame in frames:
        live.add(frame.people, frame.time_s, frame.shot, True)
    assert live.identities.get(11) == Identity(*KEEPER) and live.left_team == (end > 0)


def test_a_view_from_across_the_pitch_turns_neither_the_ends_nor_the_keepers_team():
    camera = main_camera((-30, 0, 0), 0.7, SIZE)
    across = tracked([scene(-np.array([*PLAYERS, (49, 0)]), [*PLAYER_KITS, PINK], camera)] * 40, camera)
    frames = tracked([with_others(((49, 0), PINK))] * 20)
    for frame in across:
        frame.people.ids += 100
        frames.append(replace(frame, frame=frame.frame + 100, time_s=frame.time_s + 12, shot=1, is_play=False))
    assert {(p.role, p.team) for people in finished(frames) for p in people if abs(p.x) > 48} == {KEEPER}


def test_one_person_who_is_long_in_view_is_no_team():
    alone = scene([(49, 0), *ATTACKERS[:2]], [PINK, WHITE, WHITE], CAMERA)
    people = finished(tracked([alone] * 60 + [with_others(((49, 0), PINK))] * 8))
    assert sorted(cast(people[-1])) == sorted([*TEAMS, KEEPER])
