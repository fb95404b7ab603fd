"""The client that a participant's program calls."""

import os
import ssl
from collections.abc import AsyncIterator, Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal, Self

from gateway.client import spellings
from gateway.client.connection import Connection, Settings, parse_address
from gateway.client.orders import Order
from gateway.client.reports import Report, read_report
from gateway.client.session import Session
from gateway.client.spellings import AccountType, Duration, Price, Side, Value, numbers, spelled
from gateway.client.store import Store
from gateway.client.wire import Fields, LineError, Pairs, parse_fields


class Client:
    """One FIX session. `async with` logs on, and out again.

    A call that sends waits until the line is up. If it is cancelled, nothing was sent.
    What arrives is kept until one call takes it, so waiting for one thing loses no other.
    """

    def __init__(
        self,
        comp_id: str,
        address: str | Sequence[str] = "127.0.0.1:9878",
        *,
        fix: Literal["4.2", "4.4"],
        target: str = "BOURSE",
        username: str = "",
        password: str = "",
        tls: bool | ssl.SSLContext = False,
        store: str | os.PathLike[str] | None = None,
        reset: bool = False,
        heartbeat_seconds: int = 30,
        reconnect_seconds: float = 60,
        on_message: Callable[[Fields], object] | None = None,
    ) -> None:
        addresses = [address] if isinstance(address, str) else address
        if fix not in ("4.2", "4.4"):
            raise ValueError(f"fix is '4.2' or '4.4', not {fix!r}")
        if not (addresses and comp_id and target):
            raise ValueError("a client needs an address, and both CompIDs")
        if heartbeat_seconds < 0 or reconnect_seconds < 0:
            raise ValueError("heartbeat_seconds and reconnect_seconds cannot be negative")
        self._header = [(8, f"FIX.{fix}"), (49, spelled(49, comp_id)), (56, spelled(56, target))]
        self._settings = Settings(
            [parse_address(each) for each in addresses],
            tls,
            [(tag, spelled(tag, text)) for tag, text in ((553, username), (554, password)) if text],
            heartbeat_seconds,
            reconnect_seconds,
            on_message,
        )
        self._path = None if store is None else Path(store)
        self._reset = reset
        self._open: Connection | None = None

    async def __aenter__(self) -> Self:
        if self._open is not None:
            raise LineError("the client is logged on already")
        store = Store(self._path, " ".join(value for _, value in self._header))
        # A store that has heard nothing cannot know the venue's numbers.
        reset = self._reset or store.next_in == 1
        self._open = Connection(self._settings, Session(store, self._header), reset)
        try:
            await self._open.writable()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        connection = self._connection
        try:
            await connection.close()
        finally:
            self._open = None
            connection.session.store.close()

    @property
    def _connection(self) -> Connection:
        if self._open is None:
            raise LineError("the client is not logged on; use it in `async with`")
        return self._open

    @property
    def is_connected(self) -> bool:
        return self._open is not None and self._open.is_ready

    @property
    def open_orders(self) -> list[Order]:
        """Oldest first, with those that are not answered yet, and those that the store held."""
        orders = self._connection.session.blotter.live.values()
        return [each for each in orders if each.status in ("sent", "open")]

    # Sending.

    async def order(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price | None,
        *,
        account_type: AccountType,
        account: str = "",
        duration: Duration = "day",
        trigger: Price | None = None,
        shown: int | None = None,
        cl_ord_id: str = "",
        fields: Mapping[int, Value] | None = None,
    ) -> Order:
        """A limit order; a stop limit with `trigger`; a market order if `price` is None."""
        if price is None and trigger is not None:
            raise ValueError("a stop order needs a limit price")
        terms = {
            **spellings.common_terms(symbol, side, account_type, account, duration),
            40: "1" if price is None else "2" if trigger is None else "4",
            **numbers({38: quantity, 44: price, 99: trigger, 111: shown}),
            **{tag: spelled(tag, value) for tag, value in (fields or {}).items()},
        }
        cl_ord_id = cl_ord_id or terms.get(11) or spellings.new_id()
        terms.pop(11, None)
        order = Order(cl_ord_id, cl_ord_id, _terms=terms)
        await self._connection.writable()
        self._request(order, "D", cl_ord_id, terms, terms)
        return order

    async def committed_order(
        self,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price,
        *,
        counterparty: str,
        account_type: AccountType,
        account: str = "",
        cl_ord_id: str = "",
        fields: Mapping[int, Value] | None = None,
    ) -> Order:
        """It trades when `counterparty`, a firm's code, sends the other side."""
        return await self.order(
            symbol,
            side,
            quantity,
            price,
            account_type=account_type,
            account=account,
            cl_ord_id=cl_ord_id,
            fields={40: "C", 337: counterparty, **(fields or {})},
        )

    async def replace(
        self,
        order: Order,
        *,
        quantity: int | None = None,
        price: Price | None = None,
        trigger: Price | None = None,
        cl_ord_id: str = "",
    ) -> None:
        """What is not given stays. `quantity` is the new total, with what has filled."""
        changes = numbers({38: quantity, 44: price, 99: trigger})
        await self._connection.writable()
        original, before = order._as_last_asked()
        terms = before | changes
        if 99 in changes:
            terms[40] = "4"
        elif 44 in changes and terms[40] == "1":
            terms[40] = "2"
        self._request(order, "G", cl_ord_id or spellings.new_id(), terms | {41: original}, terms)

    async def cancel(self, order: Order, *, cl_ord_id: str = "") -> None:
        await self._connection.writable()
        original, terms = order._as_last_asked()
        named = {tag: terms[tag] for tag in (55, 54, 38, 200, 541, 201, 202, 205) if tag in terms}
        self._request(order, "F", cl_ord_id or spellings.new_id(), named | {41: original}, {})

    def _request(
        self,
        order: Order,
        msg_type: str,
        cl_ord_id: str,
        body: Mapping[int, str],
        terms: dict[int, str],
    ) -> None:
        session = self._connection.session
        session.blotter.require_unused(cl_ord_id)
        # The caller's own fields may be of the header, so they cannot follow the body's.
        given = sorted(body.items(), key=lambda pair: pair[0] not in spellings.HEADER)
        pairs = spellings.completed([(35, msg_type), *given, (11, cl_ord_id)])
        session.send(pairs, lambda: session.blotter.asked(order, cl_ord_id, terms))

    async def send(self, message: str | Iterable[tuple[int, Value]]) -> None:
        """Any message, as `35=V|262=a|...` or as pairs. The header, 11, 21 and 60 are filled in."""
        pairs = spellings.completed(parse_fields(message) if isinstance(message, str) else message)
        await self._connection.writable()
        self._connection.session.send(pairs)

    # Receiving.

    async def report(self, order: Order | None = None) -> Report:
        """The next about that order, or about any."""
        if order is None:
            return read_report(await self._next(Store.take_any_report))
        return read_report(await self._next(lambda store: store.take(order.id)))

    async def reports(self) -> AsyncIterator[Report]:
        """Each as it comes, until the client logs out."""
        connection = self._connection
        while True:
            try:
                yield await self.report()
            except LineError:
                if connection.failure or not connection.has_ended:
                    raise
                return

    async def message(self) -> Fields:
        """The next that is no report: market data, a definition, a mass cancel's count."""
        return await self._next(lambda store: store.take(None))

    async def drain(self) -> list[Fields]:
        """Waits until the venue has answered all that was sent. Takes all that is unread."""
        connection = self._connection
        await connection.writable()
        mark = connection.session.send_mark()
        while mark in connection.session.marks:
            await connection.changed()
        return [Fields(pairs) for pairs in connection.session.store.take_all()]

    async def _next(self, take: Callable[[Store], Pairs | None]) -> Fields:
        while (pairs := take(self._connection.session.store)) is None:
            await self._connection.changed()
        return Fields(pairs)
