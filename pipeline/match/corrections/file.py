"""A correction, and reading a file of them."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from common.errors import InputError
from pipeline.config import EVENT_TYPES, OUTCOMES
from pipeline.options.yaml_files import read_yaml

ROLES = ("player", "goalkeeper", "referee")
SETTINGS = ("team", "role", "shirt", "name")
EVENT_SETTINGS = ("track", "to_track", "team", "outcome", "start_frame")
EVENT_ACTIONS = ("add_event", "set_event", "confirm_event", "delete_event")
LONGEST_NUMBER = 15  # digits, which a table's reader still holds exactly
EXAMPLE = "{action: set, track: 7, team: 1}"


class _Fields(NamedTuple):
    needed: tuple[str, ...]
    settings: tuple[str, ...] = ()  # optional, and null clears one
    optional: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return *self.needed, *self.settings, *self.optional


ACTIONS = {
    "set": _Fields(("track",), SETTINGS, ("seen",)),
    "join": _Fields(("track", "into"), optional=("seen", "into_seen")),
    "split": _Fields(("track", "frame"), optional=("new_track", "seen")),
    "delete_track": _Fields(("track",), optional=("seen",)),
    "add_event": _Fields(("type", "frame"), EVENT_SETTINGS, ("seen", "to_seen")),
    "set_event": _Fields(("type", "frame"), EVENT_SETTINGS, ("new_type", "new_frame", "seen", "to_seen")),
    "confirm_event": _Fields(("type", "frame")),
    "delete_event": _Fields(("type", "frame")),
    "replay": _Fields(("shot",), optional=("frames",)),
    "ends": _Fields(("period", "left_team")),
    "swap_teams": _Fields(()),
}


class Misfit(Exception):
    """A correction does not fit the run. The text says why."""


class Seen(NamedTuple):
    """Where a track was, which tells whether its id still means that person."""

    frame: int
    x: float
    y: float


@dataclass(frozen=True)
class Correction:
    """Ids and events are those that the corrections before it leave. ACTIONS says which fields count."""

    action: str
    track: int = 0
    into: int = 0
    frame: int = 0
    type: str = ""
    shot: int = 0
    period: int = 0
    left_team: int = 0
    settings: Mapping[str, Any] = field(default_factory=dict)  # None clears one
    new_track: int | None = None
    new_type: str | None = None
    new_frame: int | None = None
    frames: tuple[int, int] | None = None  # the shot's first and last
    seen: Seen | None = None
    into_seen: Seen | None = None
    to_seen: Seen | None = None

    def as_saved(self) -> dict[str, Any]:
        """As in the file."""
        fields = ACTIONS[self.action]
        given = {name: value for name, value in vars(self).items() if value is not None and name not in fields.settings}
        given |= self.settings
        saved = {name: given[name] for name in ("action", *fields.names) if name in given}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in saved.items()}

    def __str__(self) -> str:
        said = (f"{name} {value}" for name, value in self.as_saved().items() if name != "action" and "seen" not in name)
        return f"{self.action}: {', '.join(said)}".removesuffix(": ")


def read_corrections(path: Path, team_names: Sequence[str]) -> list[Correction]:
    content = {str(key).strip().lower(): value for key, value in read_yaml(path).items()}
    entries = content.pop("corrections", None) or []
    if content or not isinstance(entries, list):
        raise InputError(
            f"{path} must hold only 'corrections:' and then lines like '- {EXAMPLE}': save it from the page."
        )
    corrections = []
    for number, entry in enumerate(entries, 1):
        try:
            corrections.append(to_correction(entry, team_names))
        except ValueError as error:
            raise InputError(f"{path}, correction {number}: {error}.") from error
    return corrections


def to_correction(entry: Any, team_names: Sequence[str] = ()) -> Correction:
    """From a file's text values or from `as_saved`. A ValueError says what to write instead."""
    if not isinstance(entry, dict):
        raise ValueError(f"write it like {EXAMPLE}")
    given = {str(name).strip().lower(): value for name, value in entry.items()}
    action = _one_of(tuple(ACTIONS))("action", given.pop("action", None))
    fields = ACTIONS[action]
    if strange := [name for name in given if name not in fields.names]:
        raise ValueError(f"{action} takes {', '.join(fields.names) or 'nothing'}, and no '{strange[0]}'")
    if missing := [name for name in fields.needed if given.get(name) is None]:
        raise ValueError(f"{action} needs {' and '.join(missing)}")
    readers = _READERS | dict.fromkeys(("team", "left_team"), lambda name, value: _team(name, value, team_names))
    values: dict[str, Any] = {
        name: None if value is None else readers.get(name, _whole)(name, value) for name, value in given.items()
    }
    settings = {name: values.pop(name) for name in fields.settings if name in values}
    if action == "set" and not settings:
        raise ValueError(f"set needs one or more of {', '.join(SETTINGS)}")
    if (outcome := settings.get("outcome")) is not None:
        kind = values.get("new_type") or values["type"]
        if kind not in OUTCOMES:
            raise ValueError(f"only a pass and a shot have an outcome, and this is a {kind}")
        settings["outcome"] = _one_of(OUTCOMES[kind])(f"a {kind}'s outcome", outcome)
    if settings.get("role") == "referee" and (settings.get("team"), settings.get("shirt")) != (None, None):
        raise ValueError("a referee has no team and no shirt; leave them out")
    return Correction(action, settings=settings, **values)


def _whole(name: str, value: Any) -> int:
    if not (found := re.fullmatch(rf"(-?\d{{1,{LONGEST_NUMBER}}})(\.0*)?", str(value).strip())):
        raise ValueError(f"{name} must be a whole number, not '{value}'")
    return int(found[1])


def _one_of(choices: Sequence[str]) -> Callable[[str, Any], str]:
    def read(name: str, value: Any) -> str:
        if (word := str(value).strip().lower()) not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not '{value or ''}'")
        return word

    return read


def _team(name: str, value: Any, names: Sequence[str]) -> int:
    teams = {name.casefold(): team for team, name in enumerate(names)} | {"0": 0, "1": 1}
    if (word := str(value).strip().casefold()) not in teams:
        choices = ", ".join(("0", "1", *names)) + " or null" * (name == "team")
        raise ValueError(f"{name} must be {choices}, not '{value}'")
    return teams[word]


def _shirt(name: str, value: Any) -> int:
    if not 1 <= (shirt := _whole(name, value)) <= 99:
        raise ValueError(f"shirt must be from 1 to 99 or null, not {shirt}")
    return shirt


def _name(name: str, value: Any) -> str | None:
    if not isinstance(value, str):
        raise ValueError("name must be text; put it in quotes")
    # JSON's two halves of one character become that character.
    return " ".join(value.encode("utf-16", "surrogatepass").decode("utf-16", "replace").split()) or None


def _frames(name: str, value: Any) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError("frames must be the shot's first and last, like [250, 399]")
    return _whole(name, value[0]), _whole(name, value[1])


def _seen(name: str, value: Any) -> Seen:
    try:
        frame, x, y = map(float, value if isinstance(value, list) else ())
    except (TypeError, ValueError):
        frame = x = y = math.nan
    if not math.isfinite(frame + x + y):
        raise ValueError(f"{name} must be a frame, x and y, like [120, -3.5, 11.2]")
    return Seen(_whole(name, frame), x, y)


_READERS: dict[str, Callable[[str, Any], Any]] = {"role": _one_of(ROLES), "type": _one_of(EVENT_TYPES), "name": _name}
_READERS |= {"shirt": _shirt, "frames": _frames, "seen": _seen, "into_seen": _seen, "to_seen": _seen}
_READERS |= {"new_type": _one_of(EVENT_TYPES), "outcome": lambda name, value: value}  # its choices depend on the type
