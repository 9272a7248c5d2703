"""Decides from the shirt numbers which team of a team sheet wears which kit."""

from collections.abc import Collection, Mapping

from calibration.pitch import Pitch
from tracking_players.identity.tracklets import Tracklet
from tracking_players.shirts.votes import sure_number
from tracking_players.teams.colour_model import ColourModel
from tracking_players.teams.roles import identify

Sheets = Mapping[int, Collection[int]]  # each team's shirt numbers, where a team sheet gives them
CLEAR_ORDER = 2  # in `numbers_for_order`; one number can be a misreading


def numbers_for_order(tracklets: list[Tracklet], colours: ColourModel, pitch: Pitch, sheets: Sheets) -> int:
    """How many more of the numbers that were read fit the sheets as they are than with the teams exchanged."""
    if not any(sheets.values()):
        return 0
    read = {
        (who.team, sure_number(tracklet.votes))
        for tracklet, who in zip(tracklets, identify(tracklets, colours, pitch).identities, strict=True)
        if who and who.team is not None
    }
    return fit_to_sheets(read, sheets)


def fit_to_sheets(read: Collection[tuple[int, int | None]], sheets: Sheets) -> int:
    """As `numbers_for_order`, from pairs of a team and a number that one of its players wears."""
    return sum((number in sheets.get(team, ())) - (number in sheets.get(1 - team, ())) for team, number in read)


def pooled(sheets: Sheets) -> Sheets:
    """For teams that may be either way round: each can wear the numbers of both, or any if one has no sheet."""
    first, second = sheets.get(0, ()), sheets.get(1, ())
    return dict.fromkeys((0, 1), {*first, *second}) if first and second else {}
