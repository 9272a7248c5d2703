"""A generated match of full length, to measure time, memory and lasting ids."""
