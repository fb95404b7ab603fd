"""Where the reports of each order go."""

from collections.abc import Collection, Iterable

from gateway.fix.session import Session, Shared
from gateway.model.firms import SessionSettings
from gateway.model.tickets import ticket_session


def set_audiences(sessions: Collection[Session]) -> None:
    """A session's go to itself, then to each drop copy of its firm."""
    drop_copies = [each for each in sessions if each.settings.drop_copy]
    for session in sessions:
        own = [each for each in drop_copies if each.settings.firm == session.settings.firm]
        session.audience = [session] if session.settings.drop_copy else [session, *own]


def ticket_seats(firms: Iterable[str], shared: Shared) -> dict[str, Session]:
    """A ticket's go nowhere, so that no firm's own session is touched."""
    seats = [Session(SessionSettings(ticket_session(firm), firm, "4.4"), shared) for firm in firms]
    for seat in seats:
        seat.audience = []
    return {seat.comp_id: seat for seat in seats}
