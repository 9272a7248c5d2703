"""CSV tables: the columns of a run folder, a tolerant reader and a streaming writer."""
