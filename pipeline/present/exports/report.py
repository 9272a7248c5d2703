"""A PDF to hand to a coach: the score, figures, shots and pass networks on one page, and the players on a second."""

import itertools
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from common.arrays import Array
from pipeline.config import Config, MatchConfig
from pipeline.diagnostics.frame_errors import FrameErrors
from pipeline.match.match_clock import MatchClock
from pipeline.present.exports.shared.squads import Squads
from pipeline.present.figures import Figures, pass_accuracy
from pipeline.present.overlay.lettering import font_families
from pipeline.store.run import Run
from pipeline.store.unknown import EVENT_COUNTS, assumed_pitch

NOTE_WIDTH = 130  # characters in a line of the footer
A4 = (8.27, 11.69)  # inches; places on a page are shares of it, from the bottom left
LEFT, RIGHT = 0.07, 0.93
TEAM_COLOURS = ("#1f6fd0", "#e0523a")
SOFT, RULE, GRASS = "#5c6770", "#c5ccd2", "#f1f6f1"
# Names are text, not formulas, and stay searchable.
STYLE: Any = {"text.parse_math": False, "pdf.fonttype": 42, "font.size": 8}
FIGURES = {"shots": "Shots", "possession_share": "Possession", "passes": "Passes", "accuracy": "Pass accuracy"}
RARE = {"corners": "Corners", "free_kicks": "Free kicks", "saves": "Saves", "interceptions": "Interceptions"}
SHARES = ("possession_share", "accuracy")
MOST_SCORERS, MOST_NODES, MOST_ROWS = 12, 14, 25  # for each team: what fits on the page
LONGEST_NAME = 26  # characters
NODE_RADIUS, SPREADING_ROUNDS = 3.6, 100  # metres
SHALLOWEST_MAP = 35.0  # metres from the goal line
KM_H = 3.6


def write(run: Run, config: Config, folder: Path, errors: FrameErrors) -> None:
    report = _Report(run, config.match)
    style = STYLE | {"font.family": font_families(report.names)}
    with matplotlib.rc_context(style), PdfPages(folder / "report.pdf", metadata={"CreationDate": None}) as pdf:
        pdf.savefig(report.match_page())
        if len(report.figures.players):
            pdf.savefig(report.players_page())


def _cut(name: str, length: int = LONGEST_NAME) -> str:
    return name if len(name) <= length else f"{name[: length - 1]}…"


def _words(value: Any, form: str = "{:.0f}", scale: float = 1) -> str:
    return "–" if pd.isna(value) else form.format(value * scale)


def _clock(seconds: float) -> str:
    return "–" if pd.isna(seconds) else f"{seconds // 60:.0f}:{int(seconds % 60):02d}"


def _spread_out(places: Array, reach: Array) -> Array:
    """Discs that would hide each other move just apart, and stay within `reach` of the centre spot."""
    places = places + np.arange(len(places))[:, None] * 1e-3  # two at one place have no direction to part in
    for _ in range(SPREADING_ROUNDS):
        for one, other in itertools.combinations(places, 2):
            push = (other - one) * max(2.05 * NODE_RADIUS / max(float(np.hypot(*(other - one))), 1e-6) - 1, 0) / 2
            one -= push
            other += push
        places = np.clip(places, -reach, reach)
    return places


class _Report:
    def __init__(self, run: Run, match: MatchConfig) -> None:
        self.figures, self._members = Figures(run), Squads(run, match).members
        self._run, self._match, self._order = run, match, (match.home, 1 - match.home)
        self._match_clock = MatchClock(run)
        self.names = " ".join([run.name, *match.teams, *(member.name or "" for member in self._members.values())])
        # The summary's mean places have the ends of the first period in which those are known.
        self._left_team = next((period.left_team for period in run.periods if period.left_team is not None), None)

    def match_page(self) -> Figure:
        page = Figure(A4)
        self._score(page)
        self._bars(page, top=0.835, height=0.165)
        shots = self._shots()
        _heading(page, 0.635, "Shots", "From where, facing the goal.  ★ goal   ● no goal")
        direction = "as filmed: the ends are unknown" if self._left_team is None else "attacking to the right"
        _heading(page, 0.355, "Pass networks", f"Completed passes between mean places, {direction}")
        for team, left in zip(self._order, (LEFT, 0.515), strict=True):
            self._shot_map(page.add_axes((left, 0.39, 0.415, 0.215), anchor="N"), team, shots)
            self._network(page.add_axes((left, 0.115, 0.415, 0.21), anchor="N"), team)
        self._footer(page)
        return page

    def players_page(self) -> Figure:
        page, top = Figure(A4), 0.95
        for team in self._order:
            top = self._player_table(page, team, top) - 0.03
        self._footer(page)
        return page

    def _name(self, track: Any) -> str:
        if pd.isna(track) or (member := self._members.get(int(track))) is None:
            return "unknown"
        if member.name:
            return _cut(f"{member.shirt or ''} {member.name}".strip())
        return f"No. {member.shirt}" if member.shirt else f"id {int(track)}"

    def _when(self, event: Any) -> str:
        """The match minute, or else the video's time."""
        return f"{played.minute}'" if (played := self._match_clock.at(event.frame)) else _clock(event.time_s)

    def _score(self, page: Figure) -> None:
        goals = ["?" if pd.isna(count) else str(count) for count in self.figures.teams.goals]
        page.text(0.5, 0.935, " – ".join(goals[team] for team in self._order), size=26, weight="bold", ha="center")
        page.text(0.5, 0.921, "goals seen", color=SOFT, ha="center")
        for team, x, side in zip(self._order, (0.39, 0.61), ("right", "left"), strict=True):
            name = _cut(self._match.teams[team])
            size = min(17, 240 / max(len(name), 1))
            page.text(x, 0.939, name, size=size, weight="bold", ha=side, color=TEAM_COLOURS[team])
            scored = self.figures.goals[self.figures.goals.team.isin([team])]
            entries = [
                f"{_cut(self._name(goal.track_id), 14)} ({self._when(goal)}{', own' * goal.is_own})"
                for goal in scored.itertuples()
            ]
            shown = entries if len(entries) <= MOST_SCORERS else [*entries[: MOST_SCORERS - 1], "…"]
            lines = (", ".join(shown[at : at + 2]) for at in range(0, len(shown), 2))
            page.text(x, 0.928, "\n".join(lines), ha=side, va="top", size=7, linespacing=1.4)

    def _bars(self, page: Figure, top: float, height: float) -> None:
        teams = self.figures.teams.assign(accuracy=pass_accuracy(self.figures.teams))
        rows = FIGURES | {name: words for name, words in RARE.items() if teams[name].sum()}
        for row, (name, words) in enumerate(rows.items()):
            y, values = top - height * (row + 0.5) / len(rows), teams[name].astype(float)
            page.text(0.5, y, words, ha="center", va="center", size=9)
            for team, sign in zip(self._order, (-1, 1), strict=True):
                length = 0.28 * (np.nan_to_num(values[team]) / (1 if name in SHARES else values.sum() or 1))
                for reach, colour in ((0.28, "#edf0f2"), (length, TEAM_COLOURS[team])):
                    page.add_artist(Rectangle((0.5 + sign * 0.085, y - 0.004), sign * reach, 0.008, color=colour, lw=0))
                figure = _words(values[team], "{:.0%}" if name in SHARES else "{:.0f}")
                page.text(0.5 + sign * 0.4, y, figure, ha="center", va="center", size=10, weight="bold")

    def _shots(self) -> pd.DataFrame:
        """With `across` and `out`: where each started, in metres from the middle of the goal that it went to."""
        shots = self.figures.events.query("type == 'shot'")
        starts = self._run.ball.set_index("frame")[["x", "y"]].reindex(shots.start_frame).set_axis(shots.index)
        starts = starts.where(shots.x.notna())  # only older tables lack the start of a shot that was seen
        x, y = (shots[f"start_{axis}"].fillna(starts[axis]) for axis in "xy")
        side = np.sign(shots.x.fillna(x))
        return shots.assign(across=-side * y, out=self._run.pitch.length / 2 - side * x)

    def _count(self, count: int, what: str) -> str:
        return "count unknown" if EVENT_COUNTS in self._run.unknown else f"{count} {what}"

    def _pitch(self, axes: Any, team: int, caption: str, faces_goal: bool = False) -> None:
        for x, y, _ in (line.T for line in self._run.pitch.polylines()):
            axes.plot(*((-y, self._run.pitch.length / 2 - x) if faces_goal else (x, y)), color=RULE, lw=0.7, zorder=1)
        axes.set(aspect="equal", xticks=[], yticks=[], facecolor=GRASS)
        axes.spines[:].set_visible(False)
        axes.set_title(_cut(self._match.teams[team]), loc="left", color=TEAM_COLOURS[team], size=8, weight="bold")
        axes.set_title(caption, loc="right", color=SOFT, size=8)

    def _shot_map(self, axes: Any, team: int, shots: pd.DataFrame) -> None:
        own, half = shots[shots.team.isin([team])], self._run.pitch.width / 2
        self._pitch(axes, team, self._count(len(own), "shot" + "s" * (len(own) != 1)), faces_goal=True)
        axes.plot(self._run.pitch.goal_frames()[0][:, 1], np.zeros(len(self._run.pitch.goal_frames()[0])), color="k")
        scored = own.completed.isin([1])
        for rows, marker, size, alpha in ((own[~scored], "o", 35, 0.6), (own[scored], "*", 170, 1)):
            axes.scatter(rows.across, rows.out, size, TEAM_COLOURS[team], marker=marker, alpha=alpha, ec="w", lw=0.5)
        axes.set(xlim=(-half - 2, half + 2), ylim=(max([SHALLOWEST_MAP, *(shots.out.dropna() + 3)]), -2))

    def _network(self, axes: Any, team: int) -> None:
        events, players, pitch = self.figures.events, self.figures.players, self._run.pitch
        passes = events[(events.type == "pass") & events.completed.isin([1]) & events.team.isin([team])]
        self._pitch(axes, team, self._count(len(passes), "completed"))
        touches = pd.concat([passes.track_id, passes.to_track_id]).value_counts().to_dict()
        placed = players[players.team == team].dropna(subset="mean_x")
        placed = placed.assign(touches=[touches.get(track, 0) for track in placed.index])
        shown = placed.sort_values(["touches", "time_in_view_s"], ascending=False).head(MOST_NODES)
        turn, reach = 1 if self._left_team in (None, team) else -1, np.array([pitch.length, pitch.width]) / 2
        spread = _spread_out(turn * shown[["mean_x", "mean_y"]].to_numpy(float), reach + 2 - NODE_RADIUS)
        places = dict(zip(shown.index, spread, strict=True))
        between = passes[passes.track_id.isin(shown.index) & passes.to_track_id.isin(shown.index)]
        links = pd.Series([tuple(sorted(pair)) for pair in zip(between.track_id, between.to_track_id, strict=True)])
        counts = links.value_counts()
        for (one, other), share in (counts / max([3, *counts])).items():
            ends = np.transpose([places[one], places[other]])
            axes.plot(*ends, color="#222222", lw=0.4 + 3 * share, alpha=0.15 + 0.65 * share, zorder=2)
        for track, place in places.items():
            member = self._members[track]
            label = member.shirt or (member.name.split()[-1][:4] if member.name else f"id\n{track}")
            axes.add_patch(Circle(place, NODE_RADIUS, fc=TEAM_COLOURS[team], ec="w", lw=0.6, zorder=3))
            size = 7.5 if member.shirt else 5
            axes.text(*place, label, color="w", size=size, weight="bold", ha="center", va="center_baseline")
        axes.set(xlim=(-reach[0] - 2, reach[0] + 2), ylim=(-reach[1] - 2, reach[1] + 2))

    def _player_table(self, page: Figure, team: int, top: float) -> float:
        """Returns its bottom."""
        everyone = self.figures.players[self.figures.players.team == team]
        players = everyone.sort_values("time_in_view_s", ascending=False).head(MOST_ROWS).sort_values("shirt")
        columns = {
            "In view": map(_clock, players.time_in_view_s),
            "Metres\nin view": map(_words, players.distance_in_view_m),
            **({"Metres,\nestimated": map(_words, players.distance_m)} if players.distance_m.count() else {}),
            "Top speed\nkm/h": (_words(speed, scale=KM_H) for speed in players.top_speed),
            "Sprints": map(_words, players.sprints),
            "Passes": map(_words, players.passes),
            "Accuracy": (_words(share, "{:.0%}") for share in pass_accuracy(players)),
            "Shots": map(_words, players.shots),
            "Goals": map(_words, players.goals),
        }
        names = [self._name(track) + " (GK)" * self._members[track].is_keeper for track in players.index]
        step, rows = 0.0155, len(names)
        page.text(LEFT, top, _cut(self._match.teams[team]), size=10, weight="bold", color=TEAM_COLOURS[team])
        for row, name in enumerate(names, 1):
            page.text(LEFT + 0.004, top - 0.004 - row * step, name)
            if row % 2:
                corner = LEFT, top - 0.0085 - row * step
                page.add_artist(Rectangle(corner, RIGHT - LEFT, step, color="#f1f3f5", lw=0, zorder=0))
        for x, (heading, cells) in zip(np.linspace(0.37, RIGHT - 0.004, len(columns)), columns.items(), strict=True):
            page.text(x, top, heading, ha="right", color=SOFT, size=7)
            for row, cell in enumerate(cells, 1):
                page.text(x, top - 0.004 - row * step, cell, ha="right")
        if len(everyone) > rows:
            page.text(LEFT, top - 0.004 - (rows + 1) * step, f"and {len(everyone) - rows} who were seen less", c=SOFT)
        return top - (rows + 1) * step

    def _footer(self, page: Figure) -> None:
        counts, events = self._run.record["counts"], self.figures.events
        play_s = counts.get("views", {}).get("play", counts["frames"]) / self._run.fps
        applied = sum(not outcome["misfit"] for outcome in self._run.record.get("corrections", []))
        teamless = int((events.type.isin(["goal", "shot", "pass"]) & events.team.isna()).sum())
        notes = [
            f"{_cut(self._run.name, 60)}: {_clock(play_s)} of live play; events count only in that.",
            f"Corrections applied: {applied}.\nA time such as 12:30 is the video's.",
            *[f"Goals, shots and passes of no known team, not counted: {teamless}."] * bool(teamless),
        ]
        page.text(LEFT, 0.035, " ".join(notes), color=SOFT, size=7)
        unknown = [*dict.fromkeys(self._run.unknown.values())]
        unknown += [f"The pitch is {note}."] if (note := assumed_pitch(self._run.record)) else []
        page.text(LEFT, 0.062, textwrap.fill(" ".join(unknown), NOTE_WIDTH), color=SOFT, size=7)


def _heading(page: Figure, y: float, title: str, note: str) -> None:
    page.text(LEFT, y, title, size=11, weight="bold")
    page.text(RIGHT, y, note, ha="right", color=SOFT)
