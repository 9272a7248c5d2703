"""The default motion model: each hypothesis is a Kalman filter that follows one story of touches and bounces."""
