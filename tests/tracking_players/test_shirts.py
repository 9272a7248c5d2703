import cv2
import numpy as np
import pytest

from benchmarks.long.detections import reading
from common.picture import ArrayPicture
from synthetic.figures import paste, person_sprite
from synthetic.numerals import Typeface
from tests.support import cli, needs_training
from tests.tracking_players.scenes import RED, WHITE
from tracking_players.shirts.crops import READING_SIZE, SIDE, TENS, upper_body
from tracking_players.shirts.reader import ShirtReader
from tracking_players.shirts.turns import Turns
from tracking_players.shirts.votes import prior_of, sure_number, votes_of


@pytest.fixture(scope="module")
def read():
    return ShirtReader()


def runners(kit, number, height):
    """The same player at eight moments of a stride, side by side."""
    image, boxes = np.full((height + 20, 8 * height, 3), (60, 130, 80), np.uint8), []
    for k in range(8):
        paste(image, person_sprite(height, kit, k, 0.6, (k - 3.5) / 10, number), k * height, 10)
        boxes.append([(k + 0.3) * height, 10, (k + 0.7) * height, 10 + height])
    return ArrayPicture(image), np.array(boxes)


@pytest.mark.parametrize(
    ("kit", "number", "height"), [(RED, 7, 90), (WHITE, 23, 110), (RED, 10, 400), (RED, None, 110)]
)
def test_a_drawn_number_is_read_and_none_is_invented(read, kit, number, height):
    assert sure_number(votes_of(read(*runners(kit, number, height))).sum(0)) == number


def test_someone_too_small_is_not_read(read):
    readings = read(*runners(RED, 7, 40))
    assert np.isnan(readings).all() and not votes_of(readings).any()


@pytest.mark.parametrize("box", [(-30, -40, 10, 60), (90, 50, 130, 150), (300, 300, 340, 400), (20, 20, 20, 20)])
def test_a_box_beyond_the_picture_still_gives_a_crop(box):
    picture = ArrayPicture(np.full((80, 100, 3), 77, np.uint8))
    np.testing.assert_equal(upper_body(picture, np.array(box, float)), np.full((SIDE, SIDE, 3), 77))


def test_a_number_needs_a_clear_view_and_no_close_second():
    def voted(*numbers, sheet=None):
        return sure_number(votes_of(np.array([reading(number) for number in numbers])).sum(0), prior_of(sheet))

    assert [voted(7), voted(*[7] * 5, *[17] * 4), voted(*[7] * 12, 17)] == [7, None, 7]
    assert sure_number(votes_of(np.tile(reading(7) / 8, (30, 1))).sum(0)) is None  # each gives it 4%
    assert voted(*[7] * 5, *[17] * 4, sheet=[1, 17, 20]) == 17


def test_a_sheet_completes_a_half_hidden_number():
    half_hidden = reading(27)
    half_hidden[TENS] = [3, 3, 3, 0, 0, 0, 0, 0, 0, 0]
    votes = votes_of(np.tile(half_hidden, (20, 1))).sum(0)
    assert (sure_number(votes), sure_number(votes, prior_of([1, 4, 27]))) == (None, 27)


def test_every_typeface_draws_distinct_digits():
    for seed in range(30):
        typeface = Typeface.random(np.random.default_rng(seed))
        assert len({typeface.draw(digit).tobytes() for digit in range(10)}) == 10


@needs_training
def test_training_goes_on_from_the_shipped_weights(tmp_path):
    for name in ("images", "labels"):
        (tmp_path / name).mkdir()
    cv2.imwrite(str(tmp_path / "images" / "a.png"), np.full((200, 300, 3), (60, 130, 80), np.uint8))
    (tmp_path / "labels" / "a.txt").write_text("2 0.5 0.5 0.1 0.3")
    words = tmp_path, "--minutes", 0.001, "--rate", 1e-5, "--out", tmp_path / "out"
    done = cli(*words, module="tracking_players.shirts.train")
    assert done.returncode == 0, done.stderr
    trained = ShirtReader(str(tmp_path / "out" / "shirts.onnx"))
    assert sure_number(votes_of(trained(*runners(WHITE, 23, 110))).sum(0)) == 23


@pytest.mark.parametrize(("shown", "sure", "reads"), [(5, False, 25), (-5, False, 9), (5, True, 4)])
def test_a_shirt_is_read_often_only_while_it_shows_an_unknown_number(shown, sure, reads):
    reading, asked = np.zeros(READING_SIZE), []
    reading[[0, 2, 13]] = shown, 12 * sure, 12 * sure

    def read(picture, boxes):
        asked.extend(boxes)
        return np.tile(reading, (len(boxes), 1))

    turns = Turns()
    for detection_frame in range(25):
        turns.read_due(read, None, 0.12 * detection_frame, np.array([7]), np.zeros((1, 4)))
    assert len(asked) == reads


def test_the_turns_of_tracks_that_have_ended_are_forgotten():
    turns = Turns()
    for second in range(100):
        turns.read_due(lambda *_: np.zeros((1, READING_SIZE)), None, second, np.array([second]), np.zeros((1, 4)))
    assert [turn.track_id for turn in turns.turns] == list(range(90, 100))


def test_someone_who_is_turned_away_is_looked_at_as_seldom_as_asked():
    turns, reading = Turns(turned_away_s=0.9), np.full(READING_SIZE, -9.0)
    features = [
        turns.read_due(
            lambda _, boxes: np.tile(reading, (len(boxes), 1)), None, time_s, np.array([7]), np.zeros((1, 4))
        )
        for time_s in np.arange(7) * 0.32
    ]
    assert np.flatnonzero(np.isfinite(features).all((1, 2))).tolist() == [0, 3, 6]
