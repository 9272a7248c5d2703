from dataclasses import replace

import numpy as np
import pytest

from benchmarks.long.detections import live, offline, reading
from benchmarks.long.tables import play_match
from benchmarks.support.players import finish_players
from calibration import Pitch
from tests.tracking_players.scenes import CAMERA, SIZE, people_at
from tracking_players import TrackedFrame, TrackingConfig
from tracking_players.identity.features import FEATURE_SIZE
from tracking_players.identity.roster import FIRST_FRAGMENT_ID
from tracking_players.offline import Identities, shots_of_later_matches
from tracking_players.online import OnlineRoster
from tracking_players.teams.ends import Spell, find_spells
from tracking_players.teams.kits import KIT_SIZE

# Ten a side, in two rows.
PLACES = np.array(
    [(x + 3 * team, y + 2 * team) for team in (0, 1) for x in (-16, 10) for y in range(-24, 25, 12)], float
)
KITS = np.repeat([[0.0] * KIT_SIZE, [0.1] * KIT_SIZE], 10, 0)


def shot(number, start_s, places=PLACES, shirts=None, only=slice(None)):
    """Four seconds in which everyone stands still. The tracker's ids are new in each shot, and shuffled."""
    people = people_at(places, kits=KITS)
    people.ids = 100 * number + np.random.default_rng(number).permutation(len(places))
    people.scores = 0.7 + np.arange(len(places)) / 1000  # tells who it is
    for who, shirt in (shirts or {}).items():
        people.readings[who] = reading(shirt)
    times = start_s + np.arange(20) / 5
    return [TrackedFrame(round(5 * time_s), time_s, number, CAMERA, None, people[only]) for time_s in times]


def by_shot(*shots, sheets=None):
    """For each shot, everyone's result by who they are."""
    frames = [frame for frames in shots for frame in frames]
    finished = finish_players(lambda: frames, SIZE, Pitch(), TrackingConfig(), sheets)
    last = {frame.shot: people for frame, people in finished}
    return [{round((person.score - 0.7) * 1000): person for person in people} for people in last.values()]


def ids(people):
    return {who: person.track_id for who, person in people.items()}


def test_everyone_keeps_their_id_across_a_cut_although_the_play_has_moved_further_than_they_stand_apart():
    before, after = by_shot(shot(0, 0), shot(1, 8, PLACES + (2, 7.5)))
    assert ids(before) == ids(after) and sorted(ids(after).values()) == list(range(1, 21))


def test_a_change_of_appearance_does_not_part_someone_who_is_still_in_the_same_place():
    before, after = shot(0, 0), shot(1, 4)
    features = np.random.default_rng(0).normal(0, 0.03, (len(PLACES), FEATURE_SIZE))
    changed = features.copy()
    features[3], changed[3] = 0.06, -0.06
    for frames, colours in ((before, features), (after, changed)):
        for frame in frames:
            frame.people.features = colours
    first, second = by_shot(before, after)
    assert ids(first) == ids(second)


def test_a_number_outweighs_the_place_after_a_long_absence_and_is_given_to_every_row():
    swapped = PLACES[[1, 0, *range(2, 20)]]
    first, second, third = by_shot(
        shot(0, 0, shirts={0: 7, 1: 23}), shot(1, 60, swapped, shirts={0: 7, 1: 23}), shot(2, 66, swapped)
    )
    for who, shirt in ((0, 7), (1, 23)):
        assert first[who].track_id == second[who].track_id == third[who].track_id
        assert first[who].shirt == third[who].shirt == shirt
    assert first[2].shirt is None


def test_both_teams_can_wear_a_number_but_not_two_team_mates():
    [people] = by_shot(shot(0, 0, shirts={0: 7, 10: 7, 11: 7}))
    assert people[0].shirt == 7 and {people[10].shirt, people[11].shirt} == {7, None}


def test_a_substitute_in_the_same_place_is_another_person():
    before, after = by_shot(shot(0, 0, shirts={0: 7}), shot(1, 6, shirts={0: 18}))
    assert after[0].track_id not in ids(before).values() and after[0].track_id < FIRST_FRAGMENT_ID
    assert (before[0].shirt, after[0].shirt) == (7, 18) and before[1].track_id == after[1].track_id


def test_someone_who_could_be_either_of_two_is_a_fragment():
    between = PLACES.copy()
    between[0] = PLACES[:2].mean(0)
    before, after = by_shot(shot(0, 0, shirts={9: 4}), shot(1, 60, between, {9: 4}, only=np.delete(np.arange(20), 1)))
    assert after[0].track_id >= FIRST_FRAGMENT_ID and after[9].track_id == before[9].track_id


def test_someone_who_is_seen_only_by_another_camera_is_no_person_of_the_match():
    elsewhere = [replace(frame, is_play=False) for frame in shot(1, 60)]
    before, after = by_shot(shot(0, 0, only=np.r_[:5, 10:15]), elsewhere)
    assert {track for track in ids(after).values() if track < FIRST_FRAGMENT_ID} <= set(ids(before).values())
    assert len(after) == len(PLACES)


def test_a_fragment_keeps_its_id_when_its_track_breaks():
    between = PLACES.copy()
    between[0] = PLACES[:2].mean(0)
    later = (shot(k, start_s, between, only=np.delete(np.arange(20), 1)) for k, start_s in ((1, 60), (2, 64)))
    _, first, second = by_shot(shot(0, 0), *later)
    assert first[0].track_id == second[0].track_id >= FIRST_FRAGMENT_ID


def test_with_joining_off_every_track_is_a_person_of_its_own():
    frames = shot(0, 0) + shot(1, 4)
    finished = finish_players(lambda: frames, SIZE, Pitch(), TrackingConfig(join_gap_s=0))
    assert {person.track_id for _, people in finished for person in people} == set(range(1, 41))


@pytest.mark.parametrize("darker", [0, 1])
def test_the_numbers_say_which_team_of_the_sheet_wears_which_kit(darker):
    worn = {0: 7, 1: 23, 10: 9, 11: 31}
    sheets = {darker: [7, 23, 5], 1 - darker: [9, 31, 5]}
    [people] = by_shot(frames := shot(0, 0, shirts=worn), sheets=sheets)
    assert all(people[who].shirt == shirt and shirt in sheets[people[who].team] for who, shirt in worn.items())
    order = Identities(lambda: frames, Pitch(), TrackingConfig(), sheets).order
    assert order.is_by_numbers and order.is_darker_first == (darker == 0)


def test_without_numbers_the_order_of_the_teams_is_not_claimed():
    order = Identities(lambda: shot(0, 0), Pitch(), TrackingConfig(), {0: [7], 1: [9]}).order
    assert order.is_darker_first and not order.is_by_numbers


@pytest.mark.parametrize(
    ("opponents", "later"),
    [("AAA", []), ("ABB", [1]), ("AABC", [2, 3]), ("ABA", [])],
    ids=["one match", "the end of the match before", "highlights", "a shot in odd light"],
)
def test_matches_are_told_apart_although_one_team_plays_in_all(opponents, later):
    frames = []
    for number, opponent in enumerate(opponents):
        frames += shot(number, 6 * number)
        for frame in frames[-20:]:
            frame.people.kits = KITS * np.where(np.arange(KIT_SIZE) % 3 == "ABC".index(opponent), 2, 0)
    assert shots_of_later_matches(frames, Pitch()) == later


def test_live_ids_last_across_a_cut():
    roster, found = OnlineRoster(TrackingConfig(), Pitch()), []
    for frames in (shot(0, 0, shirts={3: 9}), shot(1, 6)):
        for frame in frames:
            roster.add(frame.people, frame.time_s, frame.shot, True)
        found.append([roster.lasting_id(track) for track in frame.people.ids.tolist()])
    assert found[0] == found[1] and sorted(found[1]) == list(range(1, 21))
    assert roster.shirts == {found[1][3]: 9}


@pytest.mark.slow
@pytest.mark.parametrize(("way", "least"), [(offline, 0.95), (live, 0.55)])
def test_a_simulated_match_falls_on_few_ids(way, least):
    figures = way(play_match(3, np.random.default_rng(1)), 0.03)
    assert figures["time on 26 ids"] >= least and figures["wrong"] < 0.05


def test_ends_change_at_a_cut_and_not_for_a_counter_attack():
    votes, shots = np.r_[[0.5] * 40, [-0.5] * 8, [0.5] * 40, [-0.5] * 60], np.repeat([0, 1, 2, 3], [40, 8, 40, 60])
    assert find_spells(votes, shots) == [Spell(0, 87, 1), Spell(88, 147, -1)]
    assert find_spells(-votes, shots, most=1) == [Spell(0, 147, -1)]
    assert find_spells(votes[60:108], np.zeros(48)) == [Spell(0, 47, 1)]
    assert [spell.first for spell in find_spells(np.repeat([0.4, -0.4, 0.4], [900, 900, 300]), np.zeros(2100))] == [
        0,
        900,
        1800,
    ]
