"""The detector's classes, in the order of its outputs and of YOLO label files."""

CLASSES = ("ball", "goalkeeper", "player", "referee")
BALL, GOALKEEPER, PLAYER, REFEREE = range(4)

# Ball boxes are learnt this many pixels larger than the ball, so that the stride-8 grid has points inside them.
BALL_PADDING = 10

# Also what COCO calls them.
CLASS_BY_NAME = {name: index for index, name in enumerate(CLASSES)} | {"person": PLAYER, "sports ball": BALL}
