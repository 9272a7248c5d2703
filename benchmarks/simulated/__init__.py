"""Accuracy on simulated play."""
