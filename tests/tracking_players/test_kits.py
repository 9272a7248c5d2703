import numpy as np
import pytest

from common.picture import ArrayPicture
from tracking_players.identity.tracklets import Tracklet
from tracking_players.teams.colour_model import find_teams
from tracking_players.teams.kits import KIT_SIZE, Patches, kits_in

BOX = np.array([[36.0, 0, 60, 96]])
NAVY, RED, WHITE, YELLOW = (90, 35, 25), (40, 30, 190), (235, 235, 235), (40, 220, 230)


def figure(shirt):
    image = np.full((96, 96, 3), (60, 130, 80), np.uint8)
    image[:, 36:60] = shirt
    return image


def kit(image, boxes=BOX, solid=None):
    return kits_in(Patches.of(ArrayPicture(image), boxes, solid))[0]


def gap(a, b):
    return np.linalg.norm(a - b)


def test_stripes_differ_from_the_plain_colour_of_their_blend():
    striped = figure(RED)
    striped[:, 48:60] = WHITE
    blend = figure(np.mean([RED, WHITE], 0))
    assert gap(kit(striped), kit(blend)) > 0.3
    assert gap(kit(striped), kit(np.ascontiguousarray(striped[:, ::-1]))) < 0.1


def test_a_large_bright_number_leaves_a_dark_kit_nearer_its_own_than_a_striped_one():
    numbered, striped = figure(NAVY), figure(RED)
    numbered[22:40, 42:54], striped[:48, 48:60] = YELLOW, WHITE
    striped[48:, 36:60] = 25
    assert gap(kit(numbered), kit(figure(NAVY))) < 0.7 * gap(kit(numbered), kit(striped))


def test_boards_behind_a_player_hardly_change_the_kit():
    backed = figure(NAVY)
    backed[:40, :36] = backed[:40, 60:] = YELLOW
    assert gap(kit(backed), kit(figure(NAVY))) < 0.15 * gap(kit(figure(YELLOW)), kit(figure(NAVY)))


def test_someone_in_front_counts_less_than_the_person_behind():
    image, boxes = figure(NAVY), np.array([BOX[0] - [0, 0, 0, 4], [44, 4, 76, 96]])
    image[4:, 49:71] = WHITE
    alone = kit(figure(NAVY))
    assert gap(kit(image, boxes, np.array([True, True])), alone) < 0.5 * gap(kit(image, boxes), alone)


def tracklets(looks):
    rng = np.random.default_rng(0)
    kits = [rng.normal(np.pad(look, (0, KIT_SIZE - len(look))), 0.005) for look in looks]
    return [Tracklet(k, 0, 0, 9, count=9, kit_weight=9, kit_sum=9 * kit) for k, kit in enumerate(kits)]


def test_teams_that_look_alike_are_not_taken_for_one_against_the_officials():
    looks = np.array([[0.4, 0, 0, 0.1]] * 10 + [[0.4, -0.1, 0.12, 0.2]] * 10 + [[-0.3, 0, 0, -0.2]] * 3)
    colours = find_teams(tracklets(looks), np.zeros((KIT_SIZE, KIT_SIZE)))
    assert colours.teams[:, :4] == pytest.approx(looks[[0, 10]], abs=0.03)


def test_what_varies_within_tracks_does_not_make_the_teams():
    looks = [(light, hue) for light in np.linspace(-0.2, 0.2, 6) for hue in (-0.08, 0.08)]
    sun_and_shade = np.diag([0.15**2] + [0.0] * (KIT_SIZE - 1))
    light, hue = find_teams(tracklets(looks), sun_and_shade).teams[:, :2].T
    assert light == pytest.approx([0, 0], abs=0.05) and sorted(hue) == pytest.approx([-0.08, 0.08], abs=0.01)
