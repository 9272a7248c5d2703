"""The match's events, from one model of the game's state that is decoded over the ball's whole path.

samples     the ball and the players at an even rate
moments     the instants at which the state may change, each with its evidence from:
  touches, reach, intervals, boundaries, restarts, line_up
states      who has the ball, a ball under way, or a dead ball and why
game        the steps between those that football allows, and their scores
lattice     the best sequence of steps, and how probable each is
narrator    the rows of events.csv that those steps amount to
scoreline   what the score graphic adds
story       all of that for a whole file, or with a lag for a live source

Every score is a natural logarithm: of a probability, or of the odds against "nothing happened".
"""
