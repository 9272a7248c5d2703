"""The page on which a user clicks known points of the pitch, for `calibration=points`."""
