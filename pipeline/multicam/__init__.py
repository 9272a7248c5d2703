"""Input and pictures for runs with several fixed cameras."""
