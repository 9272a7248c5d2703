from synthetic.figures import Kit
from tests.tracking_players.scenes import PINK, YELLOW
from tests.tracking_players.test_roles import KEEPER, REFEREE, TEAMS, cast, finished, tracked, with_others

COATS = [(90, 60, 40), (40, 60, 110), (120, 120, 120), (40, 90, 60), (150, 90, 30), (70, 70, 70), (110, 40, 100)]


def test_spectators_close_to_the_lines_of_an_amateur_pitch_are_no_players():
    places = [(20, 35), (26, 35.2), (32, 35.1), (42, 35.3), (48, 35), (53.3, 16), (53.4, -14)]
    spectators = [(place, Kit(coat, (60, 40, 30), (60, 40, 30))) for place, coat in zip(places, COATS, strict=True)]
    frames = tracked([with_others(((49, 0), PINK), ((20, -4), YELLOW), ((36, 34.6), YELLOW), *spectators)] * 30)
    assert cast(finished(frames)[-1]) == [*TEAMS, KEEPER, REFEREE, REFEREE]
