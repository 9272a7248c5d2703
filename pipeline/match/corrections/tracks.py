"""Applies corrections to tracks: which person each row of players.csv belongs to, and their role, team and shirt."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from common.arrays import Array
from pipeline.match.corrections.file import Correction, Misfit, Seen
from pipeline.store.run import Run
from pipeline.tables.reading import Columns, read_chunks, require_table

DELETED = np.iinfo(np.int64).min  # in place of a track id
SAME_PLACE = 2.0  # metres within which two places are one person's: above a run's error, below the usual spacing
NEARBY_FRAMES = 5  # another run of the video may have lost the person in the very frame
LONGEST_APART_S = 0.5  # two tracks of one person can drift apart this long as one hands over to the other


class Identity(NamedTuple):
    role: str | None
    team: int | None
    shirt: int | None


def other_team(team: int | None) -> int | None:
    return None if team is None else {0: 1, 1: 0}.get(team, team)


class Tracks:
    """Its arrays have an entry for each row of the uncorrected players.csv. A method that raises changes nothing."""

    def __init__(self, run: Run) -> None:
        rows = pd.concat(read_chunks(require_table(run.path, "players"), Columns(["frame", "track_id"], ["x", "y"])))
        self._frames, self._saved_ids = rows.frame.to_numpy(np.int64), rows.track_id.to_numpy(np.int64)
        self._places, self._run = rows[["x", "y"]].to_numpy(np.float32), run
        self.ids, self.kept = self._saved_ids.copy(), np.ones(len(rows), bool)
        summary, shirts = run.summary[run.summary.kind != "team"].set_index("track_id"), run.match.shirts
        known = summary[list(Identity._fields)].astype(object).where(summary.notna(), None)
        self.saved: dict[int, Identity] = defaultdict(lambda: Identity(None, None, None))
        for track, role, team, shirt in known.itertuples():
            self.saved[int(track)] = Identity(role, team, shirts.get(track, shirt))
        self.edited: dict[int, Identity] = {}
        self.labels: dict[int, dict[str, Any]] = defaultdict(dict)  # the shirts and names that the user gave
        self.is_swapped = False
        # By saved id: the frames at which it changes owner, and the new owners.
        self._spans: dict[int, tuple[Array, Array]] = {}

    def identity(self, track: int) -> Identity:
        return self.edited.get(track) or self.saved[track]

    def owner(self, saved_id: int | None, frame: int) -> int | None:
        """The corrected id of a saved track in this frame. None if it was deleted or made an official."""
        if (track := saved_id) is not None and track in self._spans:
            starts, owners = self._spans[track]
            track = int(owners[max(int(starts.searchsorted(frame, "right")) - 1, 0)])
        is_official = track in self.edited and self.edited[track].role == "referee"
        return None if track == DELETED or is_official else track

    def set(self, correction: Correction) -> Correction:
        track, settings = correction.track, dict(correction.settings)
        _, seen = self._find(track, correction.seen)
        has_side = settings.get("team") is not None or settings.get("shirt") is not None
        if has_side and self.identity(track).role == "referee":
            settings.setdefault("role", "player")
        self._describe(track, settings | ({"team": None, "shirt": None} if settings.get("role") == "referee" else {}))
        return replace(correction, seen=seen)

    def join(self, correction: Correction) -> Correction:
        track, target = correction.track, correction.into
        if track == target:
            raise Misfit("a track cannot be joined to itself")
        (rows, seen), (target_rows, into_seen) = (
            self._find(track, correction.seen),
            self._find(target, correction.into_seen),
        )
        doubles = self._doubles(rows[self.kept[rows]], target_rows[self.kept[target_rows]])
        self.kept[doubles] = False
        own, other = self.identity(target), self.identity(track)
        lacking = [name for name in ("team", "shirt") if getattr(own, name) is None and own.role != "referee"]
        inherited = {name: getattr(other, name) for name in lacking if getattr(other, name) is not None}
        if "name" in (label := self.labels.pop(track, {})) and "name" not in self.labels[target]:
            inherited["name"] = label["name"]
        self._describe(target, inherited)
        self._hand_over(rows, target)
        return replace(correction, seen=seen, into_seen=into_seen)

    def split(self, correction: Correction) -> Correction:
        track, frame = correction.track, correction.frame
        rows, seen = self._find(track, correction.seen)
        later = rows[self._frames[rows] >= frame]
        if len(later) in (0, len(rows)):
            raise Misfit(f"track {track} is seen only from frame {self._frames[rows[0]]} to {self._frames[rows[-1]]}")
        target = self._free_id(track) if correction.new_track is None else correction.new_track
        if (self.ids == target).any():
            raise Misfit(f"there is already a track {target}")
        self.edited[target] = self.identity(track)._replace(shirt=None)
        self.labels[target] = {"shirt": None}  # whatever `match.shirts` has under this id
        self._hand_over(later, target)
        return replace(correction, new_track=target, seen=seen)

    def delete(self, correction: Correction) -> Correction:
        rows, seen = self._find(correction.track, correction.seen)
        self.kept[rows] = False
        self.labels.pop(correction.track, None)
        self._hand_over(rows, DELETED)
        return replace(correction, seen=seen)

    def swap_teams(self) -> None:
        for identities in (self.saved, self.edited):
            identities.update({track: who._replace(team=other_team(who.team)) for track, who in identities.items()})
        self.is_swapped = not self.is_swapped

    def row_near(self, track: int, frame: int, seen: Seen | None) -> tuple[int, Seen | None]:
        """The track's row that is nearest in time, which stays that person's through later joins and splits."""
        rows, seen = self._find(track, seen)
        return int(rows[np.abs(self._frames[rows] - frame).argmin()]), seen

    def player_in(self, row: int) -> int | None:
        return self.owner(int(self._saved_ids[row]), int(self._frames[row]))

    def place(self, track: int | None, frame: int) -> tuple[float, float] | None:
        rows = np.flatnonzero((self.ids == track) & (np.abs(self._frames - frame) <= NEARBY_FRAMES))
        rows = rows[np.isfinite(self._places[rows]).all(1)]
        if not len(rows):
            return None
        x, y = self._places[rows[np.abs(self._frames[rows] - frame).argmin()]].tolist()
        return x, y

    def leave_out(self, first_frame: int, last_frame: int) -> None:
        self.kept &= (self._frames < first_frame) | (self._frames > last_frame)

    def _find(self, track: int, seen: Seen | None) -> tuple[Array, Seen | None]:
        """The track's rows, and `seen`, or else a frame and position by which later runs can check the id."""
        rows = np.flatnonzero(self.ids == track)
        if seen is not None:
            near = np.flatnonzero((np.abs(self._frames - seen.frame) <= NEARBY_FRAMES) & (self.ids != DELETED))
            distances = np.linalg.norm(self._places[near] - (seen.x, seen.y), axis=1)
            there = self.ids[near[distances.argsort()[: (distances <= SAME_PLACE).sum()]]]
            if track not in there:
                hint = f"; track {there[0]} is" if len(there) else ""
                raise Misfit(f"track {track} is not at x {seen.x:g}, y {seen.y:g} in frame {seen.frame}{hint}")
        if not len(rows):
            raise Misfit(f"there is no track {track}")
        if seen is None and len(placed := rows[np.isfinite(self._places[rows]).all(1)]):
            middle = placed[len(placed) // 2]
            seen = Seen(int(self._frames[middle]), *(round(value, 2) for value in self._places[middle].tolist()))
        return rows, seen

    def _doubles(self, rows: Array, others: Array) -> Array:
        """Those of `rows` whose frame `others` has too."""
        frames, own, theirs = np.intersect1d(self._frames[rows], self._frames[others], return_indices=True)
        apart = frames[np.linalg.norm(self._places[rows[own]] - self._places[others[theirs]], axis=1) > SAME_PLACE]
        if len(apart) > LONGEST_APART_S * self._run.fps:
            raise Misfit(f"they are in different places in {len(apart)} frames from {apart[0]} on; split one first")
        return rows[own]

    def _describe(self, track: int, settings: Mapping[str, Any]) -> None:
        self.edited[track] = self.identity(track)._replace(**{k: v for k, v in settings.items() if k != "name"})
        self.labels[track] |= {name: settings[name] for name in ("shirt", "name") if name in settings}

    def _hand_over(self, rows: Array, target: int) -> None:
        self.ids[rows] = target
        for saved_id in np.unique(self._saved_ids[rows]).tolist():
            own = np.flatnonzero(self._saved_ids == saved_id)
            changes = own[np.r_[True, self.ids[own[1:]] != self.ids[own[:-1]]]]
            self._spans[saved_id] = self._frames[changes], self.ids[changes]

    def _free_id(self, track: int) -> int:
        """An unused id for the part after a split: a person's id for a person, and a fragment's for a fragment."""
        used = {*self.saved, *self.edited, track}
        next_person = max((other for other in used if not self._run.is_fragment(other)), default=0) + 1
        return max(used) + 1 if self._run.is_fragment(track) or self._run.is_fragment(next_person) else next_person
