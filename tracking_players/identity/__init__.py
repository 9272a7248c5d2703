"""Decides who is who: from the tracker's tracklets to the people of the match."""
