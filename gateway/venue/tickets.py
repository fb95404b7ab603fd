"""Orders that the sandbox's console enters for a firm. They meet the same checks as any other."""

from gateway.model.commands import Cancel
from gateway.model.orders import Order, Terms
from gateway.model.refusals import NotFound, Refusal
from gateway.model.tickets import ticket_firm
from gateway.venue.actions import action
from gateway.venue.venue import Venue


class Tickets:
    """A refusal is returned, not raised, so that it is journaled like a firm's own."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._ledger = venue.ledger

    def new_cl_ord_id(self, session: str) -> str:
        used = self._ledger.sessions[session].cl_ord_ids
        number = len(used) + 1
        while f"T{number}" in used:
            number += 1
        return f"T{number}"

    @action
    def enter_ticket(self, terms: Terms) -> Order | Refusal:
        if terms.firm not in self._venue.firms:
            raise NotFound(f"no firm has the code {terms.firm!r}")
        return self._venue.submit(terms) or self._ledger.orders[self._ledger.last_order_id]

    @action
    def cancel_ticket(self, order_id: int) -> Order | Refusal:
        order = self._ledger.find(order_id)
        if order is None or ticket_firm(order.terms.session) is None:
            raise NotFound(f"no order {order_id} was entered by ticket")
        terms = order.terms
        cl_ord_id = self.new_cl_ord_id(terms.session)
        command = Cancel(terms.cl_ord_id, "", terms.session, cl_ord_id, terms.symbol, terms.buy)
        return self._venue.cancel(command) or order
