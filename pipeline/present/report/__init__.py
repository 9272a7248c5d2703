"""The review page of a run, and the index page of an archive."""
