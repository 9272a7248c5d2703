"""Tells live play from replays, other views and graphics. `cues` reads the pixels, and `labelling` decides."""
