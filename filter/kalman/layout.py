"""The records that the model's kernels pass to each other, and the motions and actions that a hypothesis can take."""

import numpy as np

from filter.beam import BEAM_FIELDS

# The state is (x, y, z, vx, vy, vz, lift, swerve). Those come from spin: m/s² upwards, and radians a second leftwards.
LIFT, SWERVE, STATE_SIZE = 6, 7, 8

# Skimming is hopping too low for single bounces to be told apart. Held is at the feet, carried in the hands.
ROLLING, SKIMMING, FLYING, HELD, CARRIED, LOST = range(6)
# SHIFT changes the motion and keeps the velocity. SLIP is a step of two frames, as a change of frame rate leaves
# behind. A SEED is a birth that `retracing` adds. NET and REBOUND meet the goal.
# Actions from TRAP on are touches, and from KICK on they are kicks. A CURL is a corner's lob, with side spin.
CONTINUE, SHIFT, SLIP, DEFLECT, BOUNCE, LAND, BIRTH, SEED, NET, REBOUND, TRAP, KICK, CHIP, LOB, CURL, SHOT = range(16)

NONE = -1  # as an index
NOBODY = -(2.0**62)  # as a track id; users' ids may be negative
NO_CEILING = 1e3  # as a measurement's `ceiling`
REFERENCE_WIDTH = 1920  # pixels are stated at this image width
IMAGE_AREA = 1920 * 1080

HYPOTHESIS = np.dtype(
    [
        *BEAM_FIELDS,
        ("mean", float, STATE_SIZE),
        ("covariance", float, (STATE_SIZE, STATE_SIZE)),
        ("motion", np.int64),
        ("action", np.int64),  # what led from the parent to this
        ("player", float),  # track id of who holds or has just touched the ball, or NOBODY
        ("player_place", float, 2),  # in the frame before
        ("player_velocity", float, 2),
        ("goal_part", np.int64),  # what a NET or REBOUND hits
        ("measurement", np.int64),  # index of this frame's measurement that is the ball, or NONE
        ("association", np.int64),  # the same for the last frame that was searched: compare it, never index with it
        ("waiting", np.int64),  # the kick's action if the ball has not been seen since, or 0
        ("aloft", float),  # log share of a falling ball's Gaussian that is above the grass; already in its score
        ("unseen_s", float),  # since its last detection
        ("confidence", float),  # its measurement's, or 0
        ("unconfirmed_s", float),  # like `unseen_s`, but a detection cuts it only by its `confidence`
        ("newborn_s", float),  # for how much longer it counts as newly born
        ("crowding", float),  # factor on a rolling ball's noise, from the nearest player
    ]
)

RAY, ACROSS, DOWN = range(3)
# A ball candidate with all that the filter needs to know about it.
MEASUREMENT = np.dtype(
    [
        ("axes", float, (3, 3)),  # unit vectors: RAY from the camera through the candidate, ACROSS and DOWN from it
        ("pixel", float, 2),
        ("size", float),  # diameter in the video's own pixels
        ("score", float),
        ("log_odds", float),  # of being the ball, less the log density of clutter there, per pixel²
        ("ceiling", float),  # the most that it may add to a hypothesis's log score; see `sensing.lookalikes`
        ("confidence", float),  # from 0 to 1, that it is the ball, whatever the hypothesis
        ("size_depth", float),  # the depth that its size suggests, or 0
        ("size_error", float),  # relative error of that depth
        ("body_depth", float),  # of the player whose trunk is most in the way
        ("behind_body", float),  # log chance that a ball beyond that would be seen
    ]
)

# The camera. Half the picture's width and height are in units of depth.
VIEW = np.dtype(
    [
        ("position", float, 3),
        ("rotation", float, (3, 3)),
        ("focal", float),
        ("pixel", float),  # factor on tolerances in pixels, above 1 for small video
        ("half_width", float),
        ("half_height", float),
    ]
)

PLAYER = np.dtype([(name, float) for name in ("track_id", "x", "y", "vx", "vy", "unreported_s", "is_keeper")])

# A predicted hypothesis, by its index in the pool, together with one measurement or NONE.
PAIRING = np.dtype([("prediction", np.int64), ("measurement", np.int64), ("score", float)])
