source: points
