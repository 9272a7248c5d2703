"""The default motion model: each hypothesis is a Kalman filter that follows one sequence of touches and bounces.

A frame's way, in `model`: `players` and `clutter` describe the scene. In `search`, `spawn` and `births` list what may
have happened to each hypothesis, which `dynamics` predicts; `association` scores those against the candidates; and
`pruning` keeps the best, which `measurement` updates. `hindsight` and `smoother` then revise the best path, and `doubt`
says how far to trust it.
"""
