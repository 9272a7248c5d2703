"""The default motion model: each hypothesis is a Kalman filter that follows one sequence of touches and bounces.

A frame's way, in `model`: `players` and `clutter` describe the scene; `spawn` and `births` list what may have happened
to each hypothesis, which `dynamics` predicts; `association` scores those against the candidates; `pruning` keeps the
best, which `measurement` updates. `smoother` then revises the best path.
"""
