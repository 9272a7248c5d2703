"""Follows people from frame to frame, in the picture and on the pitch."""
