"""Which events get a clip, and their titles."""

import re
from typing import NamedTuple

from common.errors import ConfigError
from filter.types import Event
from pipeline.config import ClipsConfig, MatchConfig
from pipeline.match.corrections.edits import ENDINGS
from pipeline.match.match_clock import MatchClock
from pipeline.present.exports.shared.actions import events_in_play, window
from pipeline.present.exports.shared.halves import Halves
from pipeline.present.exports.shared.squads import Member, Squads
from pipeline.store.run import Run

OUTCOMES_BY_COMPLETED = {("pass", True): "complete", ("pass", False): "lost", ("shot", True): "goal"}


class Clip(NamedTuple):
    first_s: float
    last_s: float
    name: str  # of its file, without the extension
    title: str
    event: Event


class Choice:
    """`clips` are in order of time."""

    def __init__(self, run: Run, match: MatchConfig, options: ClipsConfig) -> None:
        self._match, self._members, self.warnings = match, Squads(run, match).members, list[str]()
        self._clock = MatchClock(run)
        players = {track for word in options.players for track in self._tracks(str(word).strip())}
        teams, halves, events = set(map(self._team, options.teams)), Halves(run, match), events_in_play(run)
        endings = {event.frame: event for event in events if event.type in ENDINGS}
        clips: dict[str, Clip] = {}
        for event in (event for event in events if event.type in options.events):
            half, outcome = halves.at(event.frame), _outcome(event, endings.get(event.frame))
            wishes = (players, event.track_id), (teams, self._team_of(event)), (options.outcomes, outcome)
            if all(
                not wanted or value in wanted for wanted, value in (*wishes, (options.periods, half and half.number))
            ):
                name = f"{event.type}_{event.frame:06d}"
                clips[name] = Clip(*window(event, options), name, self._title(event, outcome), event)
        self.clips = sorted(clips.values(), key=lambda clip: clip[:3])

    def _tracks(self, word: str) -> set[int]:
        """A bare number is a track id, as in the tables and in `match.shirts`."""
        members = self._members.items()
        if found := re.fullmatch(r"(id|no\.?|#)? ?(\d+)", word, re.IGNORECASE):
            prefix, number = (found[1] or "").lower(), int(found[2])
            wearers = {track for track, member in members if member.shirt == number}
            tracks = {number} & self._members.keys() if prefix in ("", "id") else wearers
            if not prefix and tracks and wearers - tracks:
                self.warnings.append(f"clips.players={word} is taken as a track id; for the shirt, give no{number}.")
        else:
            names = {track: f" {member.name.casefold()}" for track, member in members if member.name}
            tracks = {track for track, name in names.items() if name.endswith(f" {word.casefold()}")}
        if not tracks:
            raise ConfigError(
                f"clips.players={word} is no player of this run: give a name, a track id such as 7, "
                "or a shirt such as no7, as summary.csv has them."
            )
        return tracks

    def _team(self, word: str) -> int:
        match = self._match
        teams = {"0": 0, "1": 1, "home": match.home, "away": 1 - match.home}
        teams |= {name.casefold(): team for team, name in enumerate(match.teams)}
        if (team := teams.get(str(word).strip().casefold())) is None:
            raise ConfigError(f"clips.teams={word} is no team of this run: give {' or '.join(match.teams)}.")
        return team

    def _member(self, event: Event) -> Member | None:
        return None if event.track_id is None else self._members.get(event.track_id)

    def _team_of(self, event: Event) -> int | None:
        if event.team is None and (member := self._member(event)):
            return self._team(member.side)
        return event.team

    def _title(self, event: Event, outcome: str | None) -> str:
        member, team, time_s = self._member(event), self._team_of(event), int(event.time_s)
        what = event.type.replace("_", " ").capitalize() + (
            f", {outcome}" if outcome and event.type not in ENDINGS else ""
        )
        who = member and (
            f"{member.shirt or ''} {member.name}" if member.name else member.shirt and f"No. {member.shirt}"
        )
        if event.type == "goal" and member and team != self._team(member.side):
            what = "Own goal"
        when = f"{played.minute}'" if (played := self._clock.at(event.frame)) else f"{time_s // 60}:{time_s % 60:02d}"
        side = dict[int | None, str](enumerate(self._match.teams)).get(team)
        return " · ".join(part.strip() for part in (when, what, who, side) if part)


def _outcome(event: Event, ending: Event | None) -> str | None:
    """A goal, save or block has its shot's outcome. Release 0.1.0 wrote none, so it is derived from `completed`."""
    stated = event.outcome or ENDINGS.get(event.type)
    if stated or event.completed is None or event.confidence is not None:
        return stated
    if event.type == "shot" and not event.completed:
        return ENDINGS[ending.type] if ending else "missed" if event.to_track_id is None else "blocked"
    return OUTCOMES_BY_COMPLETED.get((event.type, event.completed))
