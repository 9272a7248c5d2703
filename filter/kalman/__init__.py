"""The default motion model: each hypothesis is a Kalman filter that follows one sequence of touches and bounces.

`model` takes each frame through these steps:
1. `motion.players` follows the players. `sensing.clutter` and `sensing.lookalikes` weigh the candidates.
2. In `search`, `motion.spawn` and `births` list what may have happened to each hypothesis, and `motion.dynamics`
   predicts it.
3. `sensing.association` scores the predictions against the candidates. `pruning` keeps the best, and
   `sensing.measurement` gives them their Kalman update.
4. `retracing` and `smoother` revise the best path. `sensing.association_uncertainty` says how far to trust it.
"""
