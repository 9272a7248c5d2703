model: kalman
