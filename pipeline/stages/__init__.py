"""The steps of a run. Each reads the tables of those before it and writes its own."""
