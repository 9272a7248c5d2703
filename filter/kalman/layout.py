"""The columns of a hypothesis, and the motions and actions that it can take."""

# A row starts with the mean of (x, y, z, vx, vy, vz, lift) and its covariance. Lift is vertical acceleration from spin.
N = 7
LIFT = 6
COVARIANCE = N
GAUSSIAN_SIZE = N + N * N
MOTION, ACTION, PLAYER, SEEN, WAITING, UNSEEN_S, YOUNG_S, CROWDING, ACTOR = range(GAUSSIAN_SIZE, GAUSSIAN_SIZE + 9)
ROW_SIZE = ACTOR + 4  # the acting player's x, y, vx, vy, in the frame before
NOBODY = -(2.0**62)  # as PLAYER; users' track ids may be negative

# Skimming is hopping too low for single bounces to be told apart. Carried is in the hands.
ROLLING, SKIMMING, FLYING, HELD, CARRIED, LOST = range(6)

CONTINUE, SHIFT, SLIP, DEFLECT, BOUNCE, LAND, BIRTH, TRAP, KICK, CHIP, LOB = range(11)
# SHIFT changes the motion and keeps the velocity. SLIP is a step of two frames, as a change of frame rate leaves
# behind. Actions from TRAP on are touches.

# Columns of a sighting: a candidate's ray, two directions across it, the log odds that it is the ball, and the depth
# that its size suggests (0 if it has none) with that depth's relative error.
RAY, ACROSS, DOWN, ODDS, SIZE_DEPTH, SIZE_ERROR, SIGHTING_SIZE = 0, 3, 6, 9, 10, 11, 12
# A view: the camera's position and rotation, then its focal length and half its field in units of depth.
VIEW_ROTATION, VIEW_FOCAL, VIEW_HALF_WIDTH, VIEW_HALF_HEIGHT, VIEW_SIZE = 3, 12, 13, 14, 15
REFERENCE_WIDTH = 1920
