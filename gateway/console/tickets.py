"""Routes for the sandbox's order ticket."""

from collections import deque
from heapq import nlargest
from itertools import islice
from typing import Annotated, Literal, Self

from fastapi import APIRouter
from pydantic import Field, model_validator

from gateway.console.actions import Act, Actions, accepted
from gateway.console.bodies import Body, FixText, Limit, Price, Text, scaled
from gateway.console.orders import Order, order_of
from gateway.fix.dictionary import fields
from gateway.fix.spellings import BUY, RULE_80A, SELL, SPELLED_44
from gateway.model import orders as model
from gateway.model.refusals import ActionRefused, NotFound, Refusal
from gateway.model.tickets import ticket_session
from gateway.venue.tickets import Tickets

_PRICED = ("limit", "stop-limit", "committed")


class Ticket(Body):
    firm: Text
    symbol: Annotated[FixText, Field(min_length=1)]
    side: Literal["buy", "sell"]
    quantity: Annotated[int, Field(strict=True, ge=0, le=10**15)]
    type: Literal["limit", "market", "stop-limit", "on-open", "on-close", "committed"] = "limit"
    duration: Literal["day", "till-cancelled", "fill-and-kill"] = "day"
    price: Price | None = None
    trigger: Price | None = None
    display: Annotated[
        int | None, Field(strict=True, ge=0, le=10**15, description="Hides the rest")
    ] = None
    account_type: Literal["client", "firm", "professional", "non-client"] = "client"
    account: FixText = ""
    counterparty: FixText = ""
    cl_ord_id: Annotated[FixText, Field(description="By default, the next of T1, T2...")] = ""

    @model_validator(mode="after")
    def _could_be_said_in_fix(self) -> Self:
        for name, value, is_needed in (
            ("price", self.price, self.type in _PRICED),
            ("trigger", self.trigger, self.type == "stop-limit"),
        ):
            if (value is not None) != is_needed:
                verb = "needs a" if is_needed else "takes no"
                raise ValueError(f"an order of the type {self.type} {verb} {name}")
        if self.counterparty and self.type != "committed":
            raise ValueError("only a committed order names a counterparty")
        if self.duration not in SPELLED_44[self.type]:
            raise ValueError(f"an order of the type {self.type} lasts for the day")
        return self


def routes(act: Act) -> APIRouter:
    router = APIRouter(prefix="/tickets", tags=["order ticket"])

    @router.get("")
    async def list_tickets(limit: Limit = 100) -> list[Order]:
        """Today's orders that were entered here, the latest first."""
        return act(lambda it: [order_of(it, each) for each in _entered(it, limit)])

    @router.post("")
    async def enter_order(ticket: Ticket) -> Order:
        """In the sandbox only. A refusal by the checks is a 422 with its code."""
        return accepted(act(lambda it: _enter(it, ticket)))

    @router.post("/{number}/cancellation")
    async def cancel_order(number: int) -> Order:
        def cancel(it: Actions) -> Order | Refusal:
            outcome = _desk(it).cancel_ticket(number)
            return outcome if isinstance(outcome, Refusal) else order_of(it, outcome)

        return accepted(act(cancel))

    return router


def _desk(gateway: Actions) -> Tickets:
    if not gateway.config.is_sandbox:
        raise ActionRefused("only the sandbox has an order ticket; orders come by FIX")
    return Tickets(gateway.venue)


def _enter(gateway: Actions, ticket: Ticket) -> Order | Refusal:
    desk, session = _desk(gateway), ticket_session(ticket.firm)
    if ticket.firm not in gateway.config.firms:
        raise NotFound(f"no firm has the code {ticket.firm!r}")
    terms = model.Terms(
        session=session,
        firm=ticket.firm,
        cl_ord_id=ticket.cl_ord_id or desk.new_cl_ord_id(session),
        symbol=ticket.symbol,
        buy=ticket.side == "buy",
        type=ticket.type,
        duration=ticket.duration,
        quantity=ticket.quantity,
        price=scaled(ticket.price),
        trigger=scaled(ticket.trigger),
        display=ticket.display,
        account=ticket.account,
        account_type=ticket.account_type,
        counterparty=ticket.counterparty,
    )
    if isinstance(outcome := desk.enter_ticket(terms), Refusal):
        next(gateway.refusal_log.latest(outcome.code)).frame = _in_fix(terms)
        return outcome
    return order_of(gateway, outcome)


def _in_fix(terms: model.Terms) -> bytes:
    """The fields that a firm would have sent for it."""
    ord_type, time_in_force = SPELLED_44[terms.type][terms.duration]
    return fields(
        MsgType="D",
        ClOrdID=terms.cl_ord_id,
        Account=terms.account,
        Symbol=terms.symbol,
        Side=BUY if terms.buy else SELL,
        OrderQty=terms.quantity,
        OrdType=ord_type,
        Price=terms.price,
        StopPx=terms.trigger,
        TimeInForce=time_in_force,
        MaxFloor=terms.display,
        Rule80A=RULE_80A[terms.account_type],
        ContraTrader=terms.counterparty,
    )


def _entered(gateway: Actions, limit: int) -> list[model.Order]:
    """An open order is never pushed out by those that have ended."""
    ledger, found = gateway.venue.ledger, dict[int, model.Order]()
    for firm in gateway.config.firms:
        if state := ledger.sessions.get(ticket_session(firm)):
            ids = deque(state.cl_ord_ids.items(), 2 * limit)
            latest = (ledger.order(number) for _, number in ids if number)
            for orders in (islice(reversed(state.open_orders), limit), latest):
                found |= {each.id: each for each in orders}
    kept = nlargest(limit, found.values(), key=lambda each: (each.leaves > 0, each.id))
    return sorted(kept, key=lambda each: -each.id)
