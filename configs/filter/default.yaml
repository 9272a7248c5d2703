model: kalman
latency: auto
