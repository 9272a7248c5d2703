"""Reads the match clock, the score and the teams' names from a broadcast's score graphic."""
