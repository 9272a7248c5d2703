"""Decides everyone's role and team together, from what football guarantees.

Each tracklet gets a log score for each label from its kit, its places and the detector. A label has room for only so
many people at a time, and tracklets are labelled greedily, the surest first. The players then give the ends, and the
ends the keepers' teams. The keepers' and the officials' kits are learnt from one such round and used in the next.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from calibration.pitch import Pitch
from common.arrays import Array
from tracking_players.identity.tracklets import Tracklet
from tracking_players.people import GOALKEEPER, PLAYER, REFEREE, ROLES
from tracking_players.teams.colour_model import ColourModel, kit_variance
from tracking_players.teams.ends import Ends
from tracking_players.teams.places import Post
from tracking_players.tracking.ghosts import ghost_scores


class Label(IntEnum):
    TEAM_0 = 0
    TEAM_1 = 1
    LEFT_KEEPER = 2
    RIGHT_KEEPER = 3
    REFEREE = 4
    ASSISTANT = 5
    BYSTANDER = 6
    GHOST = 7


class _Kind(NamedTuple):
    post: Post
    role: int | None  # in ROLES; None is left out of the results
    usual: float  # how many a camera usually shows, relative to the others
    room: float = np.inf  # how many there are at a time
    overfull: float = 0.0  # what one more costs. It is finite, as a track can be doubled and training has no rules.


KINDS = {
    Label.TEAM_0: _Kind(Post.OUTFIELD, PLAYER, 10, room=10, overfull=2.5),
    Label.TEAM_1: _Kind(Post.OUTFIELD, PLAYER, 10, room=10, overfull=2.5),
    Label.LEFT_KEEPER: _Kind(Post.LEFT_KEEPER, GOALKEEPER, 0.5, room=1, overfull=12),
    Label.RIGHT_KEEPER: _Kind(Post.RIGHT_KEEPER, GOALKEEPER, 0.5, room=1, overfull=12),
    Label.REFEREE: _Kind(Post.REFEREE, REFEREE, 1, room=1, overfull=5),
    Label.ASSISTANT: _Kind(Post.ASSISTANT, REFEREE, 1, room=3, overfull=5),  # with the fourth official
    Label.BYSTANDER: _Kind(Post.BYSTANDER, None, 0.5),
    Label.GHOST: _Kind(Post.GHOST, None, 0.5),
}
TEAMS, KEEPERS = [Label.TEAM_0, Label.TEAM_1], [Label.LEFT_KEEPER, Label.RIGHT_KEEPER]
OFFICIALS = [Label.REFEREE, Label.ASSISTANT]

# A track's detections are far from independent: their mean counts once, and once more in so many seconds, up to this.
PLACE_MEMORY_S, MOST_PLACES = 3.0, 2.0
USUAL_SHARES = (0.15, 0.7, 0.15)  # the detector's for ROLES, when it has no opinion
LEAST_SHARE = 0.02  # it is never surer than this that someone does not have a role
DETECTOR_WEIGHT, DETECTOR_WEIGHT_ALONE = 0.7, 3.0  # with team kits, and without; it takes a dark team for referees
# How often keepers, and officials, look unlike the kit that was learnt for them: against boards, nets or another light.
UNLIKE_KEEPER, UNLIKE_OFFICIALS = 0.3, 0.05
IN_TEAM_KIT = 0.03  # and how often they look like a team, which the Laws forbid
SECOND_BOXES = 0.5  # share of the ghosts in a crowd that are a second box on someone, and so show their kit


@dataclass(frozen=True)
class Identity:
    role: str  # goalkeeper, player or referee
    team: int | None  # 0 is the darker kit


class Cast(NamedTuple):
    labels: list[Label]
    identities: list[Identity | None]  # None for bystanders and ghosts
    colours: ColourModel  # with the keepers' and the officials' kits
    ends: Ends


def identify(people: list[Tracklet], colours: ColourModel, pitch: Pitch) -> Cast:
    """Who each tracklet is. `colours` needs only the teams."""
    if not people:
        return Cast([], [], colours, Ends(([], []), pitch))
    without_kits = _scores_without_kits(people, DETECTOR_WEIGHT_ALONE if colours.teams is None else DETECTOR_WEIGHT)
    for _ in range(2):
        labels = _choose(without_kits + _kit_scores(people, colours), people)
        first, second = ([p for p, label in zip(people, labels, strict=True) if label == team] for team in TEAMS)
        ends = Ends((first, second), pitch)
        identities = [_identity(person, label, ends, colours) for person, label in zip(people, labels, strict=True)]
        colours = _learn_kits(people, identities, colours)
    return Cast(labels, identities, colours, ends)


def _scores_without_kits(people: list[Tracklet], detector_weight: float) -> Array:
    """(people, labels), like the scores below."""
    counts, durations_s = np.array([p.count for p in people]), np.array([p.end_s - p.start_s for p in people])
    independent_places = np.minimum(1 + durations_s / PLACE_MEMORY_S, MOST_PLACES)
    places = np.array([p.place_scores for p in people]) * independent_places[:, None]
    shares = np.array([p.role_sum for p in people]) / counts[:, None]
    opinions = detector_weight * np.log(np.maximum(shares, LEAST_SHARE) / USUAL_SHARES)
    scores = np.empty((len(people), len(Label)))
    for label, kind in KINDS.items():
        scores[:, label] = (
            np.log(kind.usual) + places[:, kind.post] + (0 if kind.role is None else opinions[:, kind.role])
        )
    scores[:, Label.GHOST] += ghost_scores(people)
    return scores


def _kit_scores(people: list[Tracklet], colours: ColourModel) -> Array:
    scores = np.zeros((len(people), len(Label)))
    if colours.teams is None:
        return scores
    scores[:, TEAMS] = _fit(people, colours, *colours.teams)
    as_a_team = scores[:, TEAMS].max(1, keepdims=True)
    own_kit = np.maximum(-np.logaddexp(0, as_a_team), np.log(IN_TEAM_KIT))
    as_a_keeper = _fit(people, colours, *colours.keepers).max(1, keepdims=True)
    scores[:, KEEPERS] = own_kit + _or_any_kit(as_a_keeper, UNLIKE_KEEPER)
    scores[:, OFFICIALS] = own_kit + _or_any_kit(_fit(people, colours, colours.officials), UNLIKE_OFFICIALS)
    crowded = np.array([p.crowded_share for p in people])
    scores[:, Label.GHOST] = _or_any_kit(_fit(people, colours, *colours.kits).max(1), 1 - SECOND_BOXES * crowded)
    return scores


def _fit(people: list[Tracklet], colours: ColourModel, *kits: Array | None) -> Array:
    """Scores (people, kits); 0 for a kit that is not known."""
    seen, weights = np.array([p.kit for p in people]), np.array([p.kit_weight for p in people])
    variances = kit_variance(weights, np.array([max(p.crowded_share, p.boards_share) for p in people]))
    unknown = np.zeros((len(people), 1))
    return np.hstack([unknown if kit is None else colours.scores(seen, variances, kit[None]) for kit in kits])


def _or_any_kit(scores: Array, share: Array | float) -> Array:
    return np.log((1 - share) * np.exp(scores) + share)


def _choose(scores: Array, people: list[Tracklet]) -> list[Label]:
    """Greedily, by margin over the second best label. A label costs more for the time in which it is full."""
    moments = np.unique([(person.start_s, person.end_s) for person in people])
    durations_s, taken = np.diff(moments), np.zeros((len(Label), len(moments) - 1), int)
    room, overfull = np.array([(KINDS[label].room, KINDS[label].overfull) for label in Label]).T
    *_, second_best, best = np.sort(scores, 1).T
    labels = [Label.GHOST] * len(people)
    for k in np.argsort(second_best - best, kind="stable"):
        spans = slice(*moments.searchsorted([people[k].start_s, people[k].end_s]))
        full_share = (taken[:, spans] >= room[:, None]) @ durations_s[spans] / (durations_s[spans].sum() or 1)
        labels[k] = Label((scores[k] - overfull * full_share).argmax())
        taken[labels[k], spans] += 1
    return labels


def _identity(person: Tracklet, label: Label, ends: Ends, colours: ColourModel) -> Identity | None:
    role, team = KINDS[label].role, None
    if colours.teams is not None and label in TEAMS:
        team = TEAMS.index(label)
    elif colours.teams is not None and label in KEEPERS:
        team = _keepers_team(person, label, ends, colours)
    return None if role is None else Identity(ROLES[role], team)


def _keepers_team(keeper: Tracklet, label: Label, ends: Ends, colours: ColourModel) -> int | None:
    """The team that defends the keeper's end. Where the main camera does not show that end, the kit decides."""
    left_team = ends.left_team(keeper.middle_s)
    by_end = None if left_team is None or not keeper.placed else left_team ^ (label == Label.RIGHT_KEEPER)
    fits = _fit([keeper], colours, *colours.keepers).ravel()
    return int(fits.argmax()) if fits.max() > 0 and (by_end is None or not keeper.is_play) else by_end


def _learn_kits(people: list[Tracklet], identities: list[Identity | None], colours: ColourModel) -> ColourModel:
    """Keepers' kits are learnt from the main camera alone, since only there does their end tell their team."""

    def kit_of(role: int, team: int | None) -> Array | None:
        who = Identity(ROLES[role], team)
        wearers = [p for p, identity in zip(people, identities, strict=True) if identity == who]
        return colours.commonest([p for p in wearers if p.is_play or role == REFEREE])

    return replace(colours, keepers=(kit_of(GOALKEEPER, 0), kit_of(GOALKEEPER, 1)), officials=kit_of(REFEREE, None))
