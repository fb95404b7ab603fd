"""Where the reports of a ticket's orders go: nowhere, so that no firm's own session is touched."""

from collections.abc import Iterable

from gateway.fix.session import Session, Shared
from gateway.model.firms import SessionSettings
from gateway.model.tickets import ticket_session


def ticket_seats(firms: Iterable[str], shared: Shared) -> dict[str, Session]:
    seats = [Session(SessionSettings(ticket_session(firm), firm, "4.4"), shared) for firm in firms]
    for seat in seats:
        seat.audience = []
    return {seat.comp_id: seat for seat in seats}
