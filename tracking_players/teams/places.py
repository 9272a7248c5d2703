"""How likely each kind of person is to stand where someone was seen."""

from enum import IntEnum

import numpy as np
from scipy.special import expit

from calibration.pitch import PENALTY_AREA, Pitch
from common.arrays import Array
from tracking_players.tracking.ground import RUN_OFF


class Post(IntEnum):
    """What someone does at a match, as far as their place can tell."""

    OUTFIELD = 0
    LEFT_KEEPER = 1
    RIGHT_KEEPER = 2
    REFEREE = 3
    ASSISTANT = 4
    BYSTANDER = 5  # staff, substitutes, ball boys and photographers
    GHOST = 6  # no person: a shadow, paint, a flag, or a second box on someone


# In metres. These are plain descriptions of the game, not fits to data.
LINE_BLUR = 0.4  # how softly a line bounds where people seem to be, by errors of box and camera
KEEPER_DEPTH, KEEPER_WIDTH = 11.0, 4.0  # a keeper's usual distance from the goal line, and from the pitch's axis
ASSISTANT_OUT, ASSISTANT_SPREAD = 0.5, 0.8  # where an assistant runs, beyond the touchline
FAR_BLUR = 2.0  # times that spread and BYSTANDERS_FROM on the far side, where a pixel covers more grass
BOARDS_BEHIND, BOARDS_BESIDE = 4.0, 2.0  # from the far touchline and a goal line, where shirts are seen against boards
BYSTANDERS_FROM = 1.2  # beyond the lines; the technical area begins at 1
CLOSE_BYSTANDERS, CLOSE_FROM = 0.4, 0.6  # their density nearer than that, as at an amateur pitch, and from where
REFEREE_MARGIN, REFEREE_BLUR = 4.0, 1.5  # a referee keeps this far inside the lines, roughly
LAST_SLACK = 1.5  # someone this little further out than the person nearest to a goal is last too

BOX_CROWDING = 2.5  # how much denser outfield players are in a penalty area, while the camera shows it
PLAYER_OUTSIDE = 0.1  # their density in the run-off against that on the pitch: throw-ins and corners
ANYWHERE = 0.01  # share of anyone's time spent anywhere at all, as a keeper who comes up for a corner
LAST_SHARES = {Post.OUTFIELD: 0.15, Post.LEFT_KEEPER: 0.9, Post.RIGHT_KEEPER: 0.9, Post.REFEREE: 0.05}
OTHERS_LAST_SHARE = 0.15  # of the time in which someone is the last in view before a goal


def place_scores(ground: Array, seen_in: Array, pitch: Pitch) -> Array:
    """Log likelihoods (n, len(Post)) of places (n, 2) in the frames `seen_in`, against standing anywhere."""
    x, y = ground.T
    over_goal_line, over_touchline = np.abs(x) - pitch.length / 2, np.abs(y) - pitch.width / 2
    outside = np.maximum(over_goal_line, over_touchline)
    area, rim = pitch.length * pitch.width, 2 * (pitch.length + pitch.width) * (RUN_OFF - BYSTANDERS_FROM)
    in_a_box = (over_goal_line > -PENALTY_AREA.depth) & (np.abs(y) < PENALTY_AREA.half_width)
    inside = expit((LINE_BLUR - outside) / LINE_BLUR)
    keeper = _half_normal(over_goal_line, KEEPER_DEPTH) * _bell(y, KEEPER_WIDTH)
    blur = np.where(y > 0, FAR_BLUR, 1)
    aside = expit(np.maximum(over_goal_line - BYSTANDERS_FROM, over_touchline - BYSTANDERS_FROM * blur) / LINE_BLUR)
    densities = {  # per square metre
        Post.OUTFIELD: (inside * np.where(in_a_box, BOX_CROWDING, 1) + (1 - inside) * PLAYER_OUTSIDE) / area,
        Post.LEFT_KEEPER: keeper * (x < 0) * expit(BYSTANDERS_FROM - outside),
        Post.RIGHT_KEEPER: keeper * (x > 0) * expit(BYSTANDERS_FROM - outside),
        Post.REFEREE: expit((-outside - REFEREE_MARGIN) / REFEREE_BLUR) / area,
        Post.ASSISTANT: _bell(over_touchline - ASSISTANT_OUT, ASSISTANT_SPREAD * blur) / (2 * pitch.length),
        Post.BYSTANDER: np.maximum(aside, CLOSE_BYSTANDERS * expit((outside - CLOSE_FROM) / LINE_BLUR)) / rim,
        Post.GHOST: np.full(len(ground), 1 / area),
    }
    relative = np.stack([densities[post] for post in Post], 1) * area + ANYWHERE
    last = np.array([LAST_SHARES.get(post, OTHERS_LAST_SHARE) for post in Post])
    is_last = _is_last(ground, seen_in, outside, pitch)
    order = np.where(is_last[:, None], last / OTHERS_LAST_SHARE, (1 - last) / (1 - OTHERS_LAST_SHARE))
    return np.log(relative * order)


def against_boards(ground: Array, pitch: Pitch) -> Array:
    """Where the detector is less sure of people, and their kits are mixed with advertising."""
    x, y = ground.T
    return (y > pitch.width / 2 - BOARDS_BEHIND) | (np.abs(x) > pitch.length / 2 - BOARDS_BESIDE)


def _half_normal(offset: Array, width: float) -> Array:
    return np.sqrt(2 / np.pi) / width * np.exp(-0.5 * (offset / width) ** 2)


def _bell(offset: Array, width: Array | float) -> Array:
    """Student's t density with three degrees of freedom."""
    return 2 / (np.pi * np.sqrt(3) * width) / (1 + (offset / width) ** 2 / 3) ** 2


def _is_last(ground: Array, seen_in: Array, outside: Array, pitch: Pitch) -> Array:
    """Who is about the nearest in view to the goal of their half, bystanders aside."""
    x, y = ground.T
    to_goal = np.hypot(pitch.length / 2 - np.abs(x), y)
    halves, nearest = 2 * seen_in + (x > 0), np.full(2 * seen_in.max(initial=0) + 2, np.inf)
    np.minimum.at(nearest, halves, np.where(outside < BYSTANDERS_FROM, to_goal, np.inf))
    return np.asarray(to_goal < nearest[halves] + LAST_SLACK)
