"""PNG plots of the ball's flights, and of each team's heat map and paths. All keep the ends of the first period."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mplsoccer import Pitch
from scipy.ndimage import gaussian_filter

from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.present.exports.shared.halves import Halves, frames_without_play
from pipeline.present.exports.shared.squads import side_of_team
from pipeline.store.run import Run

TEAM_COLOURS = ("#2882eb", "#ff785f")
AIRBORNE = 0.5  # metres; lower balls are drawn as rolling
DOTS_PER_INCH = 130
BREAK_S = 0.5  # out of view for longer, a path is not joined up
HEAT_BINS = (52, 34)  # about 2 m a side
HEAT_BLUR = 1.2  # bins
MOST_PATH_POINTS = 200_000  # for each team; a match's paths are thinned to this, which no eye can tell
OPAQUE_POINTS = 20_000  # more are drawn fainter, so that where they crowd still shows


def _draw_pitch(run: Run, axes: Any, title: str) -> Pitch:
    """SkillCorner's axes are metres from the centre spot with y up, as ours are."""
    pitch = Pitch("skillcorner", pitch_length=run.pitch.length, pitch_width=run.pitch.width, line_zorder=2, linewidth=1)
    pitch.draw(ax=axes)
    axes.set_title(title, parse_math=False)
    return pitch


class Ends:
    """Turns every period to the ends of the first one whose ends are known."""

    def __init__(self, run: Run, match: MatchConfig) -> None:
        self._match, self._halves, self._hidden = match, Halves(run, match), np.array(list(frames_without_play(run)))
        self._left_side = next((half.left_side for half in self._halves.all if half.left_side), None)
        self.warnings = self._halves.warnings if len(self._halves.all) > 1 else []

    def aligned(self, table: pd.DataFrame) -> pd.DataFrame:
        """x, y and z are emptied outside play."""
        frames, sign = table.frame.to_numpy(int), np.full(len(table), np.nan)
        for half in self._halves.all:
            inside = (frames >= half.frames.start) & (frames < half.frames.stop)
            sign[inside] = -1 if half.is_against(self._left_side) else 1
        sign[np.isin(frames, self._hidden)] = np.nan
        height = {"z": table.z * abs(sign)} if "z" in table else {}
        return table.assign(x=table.x * sign, y=table.y * sign, **height)

    def name(self, team: int) -> str:
        name = f"{self._match.teams[team]} ({team})"
        if self._left_side is None:
            return name
        return f"{name}, attacking {'right' if side_of_team(team, self._match) == self._left_side else 'left'}"


def _opacity(points: int) -> float:
    return min((OPAQUE_POINTS / max(points, 1)) ** 0.5, 1)


def _flights(run: Run, ends: Ends) -> Figure:
    figure, ball = Figure((10, 9.5), layout="constrained"), ends.aligned(run.ball)
    above, along = figure.subplots(2, height_ratios=[3, 1])
    pitch = _draw_pitch(run, above, f"The ball's flights: {ends.name(0)}; {ends.name(1)}")
    airborne = ball[ball.z > AIRBORNE]
    pitch.scatter(ball.x, ball.y, s=2, color="#bbbbbb", alpha=_opacity(len(ball)), ax=above)
    size = 14 * _opacity(len(ball)) ** 2
    dots = pitch.scatter(airborne.x, airborne.y, c=airborne.z, s=size, vmin=0, cmap="plasma", ax=above, zorder=3)
    figure.colorbar(dots, label="height (m)", shrink=0.7)
    along.plot(ball.time_s, ball.z, linewidth=1)
    along.set(xlabel="time (s)", ylabel="height (m)", ylim=(0, None))
    return figure


def _paths(rows: pd.DataFrame, colour: str) -> LineCollection:
    rows, step = rows.sort_values(["track_id", "frame"]), len(rows) // MOST_PATH_POINTS + 1
    breaks = np.flatnonzero((rows.track_id.diff().fillna(0) != 0) | (rows.time_s.diff() > BREAK_S))
    stretches = [stretch[::step] for stretch in np.split(rows[["x", "y"]].to_numpy(), breaks)]
    return LineCollection(stretches, colors=colour, linewidths=0.8, alpha=_opacity(len(rows)), zorder=1)


def _teams(run: Run, groups: dict[str, pd.DataFrame]) -> tuple[Figure, Figure]:
    heat, paths = (Figure((7 * len(groups), 5.2), layout="constrained") for _ in range(2))
    for k, (name, rows) in enumerate(groups.items()):
        axes = heat.add_subplot(1, len(groups), k + 1)
        pitch = _draw_pitch(run, axes, f"{name}: time in view")
        if len(rows):
            counts = pitch.bin_statistic(rows.x, rows.y, bins=HEAT_BINS)
            blurred = gaussian_filter(counts["statistic"], HEAT_BLUR)
            pitch.heatmap(counts | {"statistic": blurred}, ax=axes, cmap="YlOrRd")
        axes = paths.add_subplot(1, len(groups), k + 1)
        _draw_pitch(run, axes, f"{name}: paths in view")
        axes.add_collection(_paths(rows, TEAM_COLOURS[k]), autolim=False)
    return heat, paths


def figures(run: Run, ends: Ends) -> dict[str, Figure]:
    columns = ["frame", "time_s", "track_id", "team", "x", "y"]
    placed = pd.concat(ends.aligned(piece[columns]).dropna(subset=["x", "y"]) for piece in run.pieces("players"))
    teams = {ends.name(team): placed[placed.team.eq(team).fillna(False)] for team in (0, 1)}
    heat, paths = _teams(run, teams if placed.team.notna().any() else {"Everyone": placed})
    return {"flights": _flights(run, ends), "heat_maps": heat, "paths": paths}


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> list[str]:
    ends = Ends(run, config.match)
    for name, figure in figures(run, ends).items():
        figure.savefig(folder / f"{name}.png", dpi=DOTS_PER_INCH)
    return ends.warnings
