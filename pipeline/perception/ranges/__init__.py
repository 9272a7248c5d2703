"""A long video is read in time ranges, which can run side by side, and is stitched together at their seams."""
