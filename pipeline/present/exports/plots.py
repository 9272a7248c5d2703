"""PNG plots of the ball's flights, and of each team's heat map and paths."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mplsoccer import Pitch
from scipy.ndimage import gaussian_filter

from pipeline.config import Config
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.store.run import Run

TEAM_COLOURS = ("#2882eb", "#ff785f")
AIRBORNE = 0.5  # metres; lower balls are drawn as rolling
DOTS_PER_INCH = 130
BREAK_S = 0.5  # out of view for longer, a path is not joined up
HEAT_BINS = (52, 34)  # about 2 m a side
HEAT_BLUR = 1.2  # bins


def _draw_pitch(run: Run, axes: Any, title: str) -> Pitch:
    """SkillCorner's axes are metres from the centre spot with y up, as ours are."""
    pitch = Pitch("skillcorner", pitch_length=run.pitch.length, pitch_width=run.pitch.width, line_zorder=2, linewidth=1)
    pitch.draw(ax=axes)
    axes.set_title(title, parse_math=False)
    return pitch


def _flights(run: Run) -> Figure:
    figure, ball = Figure((10, 9.5), layout="constrained"), run.ball
    above, along = figure.subplots(2, height_ratios=[3, 1])
    pitch, airborne = _draw_pitch(run, above, "The ball's flights"), ball[ball.z > AIRBORNE]
    pitch.scatter(ball.x, ball.y, s=2, color="#bbbbbb", ax=above)
    dots = pitch.scatter(airborne.x, airborne.y, c=airborne.z, s=14, vmin=0, cmap="plasma", ax=above, zorder=3)
    figure.colorbar(dots, label="height (m)", shrink=0.7)
    along.plot(ball.time_s, ball.z, linewidth=1)
    along.set(xlabel="time (s)", ylabel="height (m)", ylim=(0, None))
    return figure


def _teams(run: Run, groups: dict[str, pd.DataFrame]) -> tuple[Figure, Figure]:
    heat, paths = (Figure((7 * len(groups), 5.2), layout="constrained") for _ in range(2))
    for k, (name, rows) in enumerate(groups.items()):
        axes = heat.add_subplot(1, len(groups), k + 1)
        pitch = _draw_pitch(run, axes, f"{name}: time in view")
        if len(rows):
            counts = pitch.bin_statistic(rows.x, rows.y, bins=HEAT_BINS)
            blurred = gaussian_filter(counts["statistic"], HEAT_BLUR)
            pitch.heatmap(counts | {"statistic": blurred}, ax=axes, cmap="YlOrRd")
        axes, rows = paths.add_subplot(1, len(groups), k + 1), rows.sort_values(["track_id", "frame"])
        breaks = np.flatnonzero((rows.track_id.diff().fillna(0) != 0) | (rows.time_s.diff() > BREAK_S))
        x, y = np.insert(rows[["x", "y"]].to_numpy(), breaks, np.nan, axis=0).T
        _draw_pitch(run, axes, f"{name}: paths in view").plot(x, y, ax=axes, color=TEAM_COLOURS[k], linewidth=0.8)
    return heat, paths


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    placed = run.players.dropna(subset=["x", "y"])
    teams = {f"{name} ({k})": placed[placed.team.eq(k).fillna(False)] for k, name in enumerate(config.match.teams)}
    heat, paths = _teams(run, teams if placed.team.notna().any() else {"Everyone": placed})
    for name, figure in (("flights", _flights(run)), ("heat_maps", heat), ("paths", paths)):
        figure.savefig(folder / f"{name}.png", dpi=DOTS_PER_INCH)
