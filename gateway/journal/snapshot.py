"""A `State` in a file: a head, then the orders and ClOrdIDs in blocks, then an end mark.

Blocks are stored by field name, and new fields need a default.
"""

from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from itertools import islice
from pathlib import Path
from typing import TypeVar

from msgspec import Struct, field, msgpack
from msgspec.structs import asdict, replace

from gateway.journal import snapshot_trades as after_trade
from gateway.journal.file import JournalError, JournalFile, sync_folder
from gateway.journal.state import State
from gateway.model import events
from gateway.model.checkpoints import Checkpoint
from gateway.model.orders import Order, share_strings
from gateway.venue.state import InstrumentState, Position, Statistics

T = TypeVar("T")
_PER_BLOCK = 10_000


class _Head(Struct, tag="head"):
    market_ns: int
    day: date | None
    day_began_ns: int
    day_positions: list[int]
    last_order_id: int
    last_trade_id: int
    last_exec_id: int
    checkpoints: list[Checkpoint]
    sent: dict[str, tuple[list[int], list[int]]]
    carried: dict[str, int]
    instruments: dict[str, Statistics]
    positions: list[tuple[str, str, str, Position]]
    settings: dict[str, str]
    standing: list[events.Event]
    """The events that the ledger keeps as they are."""


class _Orders(Struct, tag="orders"):
    """Open ones in time priority; ended ones in any order."""

    orders: list[Order]
    large: dict[int, list[str]] = field(default_factory=dict)
    """By order id, its value and its legs' as text, where one is beyond MessagePack's 64 bits."""


class _ClOrdIds(Struct, tag="ids"):
    """An order id of 0 is a refused request."""

    session: str
    today: list[tuple[str, int]]
    earlier: list[str]


class _Archived(Struct, tag="archived"):
    """A part of the ledger's archive."""

    first_id: int
    blocks: list[bytes]
    places: bytes


class _End(Struct, tag="end"):
    crosses: dict[str, dict[str, list[int]]]
    ended: list[int] = field(default_factory=list)
    """The orders that are yet to be archived."""


_Block = _Head | _Orders | _ClOrdIds | _Archived | after_trade.Block | _End
_decode = msgpack.Decoder(_Block).decode


def write_snapshot(state: State, path: Path, draft: Path) -> None:
    with closing(JournalFile(draft, "os")) as file:
        for block in _blocks(state):
            file.append(msgpack.encode(block))
        file.sync()
    draft.rename(path)
    sync_folder(path.parent)


def _blocks(state: State) -> Iterator[_Block]:
    ledger = state.ledger
    kept = (ledger.underlying_trades, ledger.halts, ledger.strategies, ledger.blocked)
    statistics = Statistics.__struct_fields__
    yield _Head(
        market_ns=ledger.now_ns,
        day=ledger.day,
        day_began_ns=state.day_began_ns,
        day_positions=state.day_positions,
        last_order_id=ledger.last_order_id,
        last_trade_id=ledger.last_trade_id,
        last_exec_id=state.last_exec_id,
        checkpoints=[replace(each, sent=[]) for each in state.checkpoints.values()],
        sent={
            name: (each.numbers.tolist(), each.positions.tolist())
            for name, each in state.sent.items()
        },
        carried={name: each.carried for name, each in ledger.sessions.items()},
        instruments={
            symbol: Statistics(*(getattr(each, name) for name in statistics))
            for symbol, each in ledger.instruments.items()
        },
        positions=[(*key, each) for key, each in ledger.positions.items()],
        settings=ledger.settings,
        standing=[event for each in kept for event in each.values()],
    )
    queued = (order for each in ledger.instruments.values() for order in each.open_orders)
    for orders in (queued, (order for order in ledger.orders.values() if not order.leaves)):
        yield from map(_storable, _in_blocks(orders))
    for name, session in ledger.sessions.items():
        yield from (_ClOrdIds(name, block, []) for block in _in_blocks(session.cl_ord_ids.items()))
        earlier = (cl_ord_id for cl_ord_id, _ in session.earlier_cl_ord_ids.items())
        yield from (_ClOrdIds(name, [], block) for block in _in_blocks(earlier))
    archive = ledger.archive
    yield from (_Archived(archive.first_id, block, b"") for block in _in_blocks(archive.blocks))
    yield _Archived(archive.first_id, [], archive.places.tobytes())
    yield from after_trade.blocks(ledger)
    yield _End(
        {
            symbol: {
                cross_id: [order.id for order in orders]
                for cross_id, orders in each.crosses.items()
            }
            for symbol, each in ledger.instruments.items()
        },
        [order.id for order in ledger.ended],
    )


def _storable(orders: list[Order]) -> _Orders:
    block = _Orders(orders)
    for at, order in enumerate(orders):
        if order.filled and any(
            each.bit_length() > 63 for each in (order.value, *order.leg_values)
        ):
            block.large[order.id] = [str(each) for each in (order.value, *order.leg_values)]
            orders[at] = replace(order, value=0, leg_values=())
    return block


def _in_blocks(items: Iterable[T]) -> Iterator[list[T]]:
    remaining = iter(items)
    while block := list(islice(remaining, _PER_BLOCK)):
        yield block


def read_snapshot(path: Path) -> State:
    state = State()
    ledger = state.ledger
    with closing(JournalFile(path, "os", sealed=True)) as file:
        for offset, payload in file.recover():
            with file.understanding(offset):
                match _decode(payload):
                    case _Head() as head:
                        _restore_head(state, head)
                    case _Orders(orders, large):
                        for order in orders:
                            share_strings(order.terms)
                            if order.id in large:
                                order.value, *legs = map(int, large[order.id])
                                order.leg_values = tuple(legs)
                            if order.leaves:
                                ledger.add_open_order(order)
                            else:
                                ledger.orders.add(order)
                    case _ClOrdIds(name, today, earlier):
                        session = ledger.sessions[name]
                        for each, number in today:
                            session.cl_ord_ids[each] = number
                        for each in earlier:
                            session.earlier_cl_ord_ids[each] = 0
                    case _Archived(first_id, blocks, places):
                        ledger.archive.first_id = first_id
                        ledger.archive.blocks += blocks
                        ledger.archive.places.frombytes(places)
                    case _End(crosses, ended):
                        ledger.ended = [ledger.orders[each] for each in ended]
                        for symbol, ids in crosses.items():
                            by_id = {key: [ledger.orders[each] for each in ids[key]] for key in ids}
                            ledger.instruments[symbol].crosses = by_id
                        return state
                    case block:
                        after_trade.restore(ledger, block)
    raise JournalError(f"{path} is cut short")


def _restore_head(state: State, head: _Head) -> None:
    ledger = state.ledger
    ledger.now_ns, ledger.day, ledger.settings = head.market_ns, head.day, head.settings
    ledger.last_order_id, ledger.last_trade_id = head.last_order_id, head.last_trade_id
    ledger.archive.first_id = head.last_order_id + 1
    state.last_exec_id = head.last_exec_id
    state.day_began_ns, state.day_positions = head.day_began_ns, head.day_positions
    state.checkpoints = {each.comp_id: each for each in head.checkpoints}
    for name, (numbers, positions) in head.sent.items():
        state.sent[name].numbers.extend(numbers)
        state.sent[name].positions.extend(positions)
    for name, carried in head.carried.items():
        ledger.sessions[name].carried = carried
    for symbol, statistics in head.instruments.items():
        ledger.instruments[symbol] = InstrumentState(**asdict(statistics))
    for firm, account, symbol, position in head.positions:
        ledger.positions[firm, account, symbol] = position
    for event in head.standing:
        ledger.restore(event)
