"""A snapshot's blocks for what follows a trade. Stored by field name; new fields need a default."""

from collections.abc import Iterator

from msgspec import Struct

from gateway.model import events
from gateway.model.inputs import Input
from gateway.model.off_book import OffBookTrade
from gateway.model.reviews import Review
from gateway.venue.ledger import Ledger
from gateway.venue.register import Closing


class _Tape(Struct, tag="tape"):
    symbol: str
    keep_minutes: int
    held_ids: set[int]
    flagged: set[int]
    fired: dict[int, list[int]]
    older: list[events.Traded]
    recent: list[events.Traded]


class _Closing(Struct, tag="closing"):
    closing: Closing


class _Cases(Struct, tag="cases"):
    basis_trades: list[events.Traded]
    reviews: list[Review]
    off_book: list[OffBookTrade]
    off_book_ended: list[OffBookTrade]
    last_off_book_id: int
    inputs: list[Input]
    filed: list[Input]
    prices: list[events.Settled]
    finals: list[events.FinallySettled]
    middles: dict[str, list[int]]
    sampled_ns: int


Block = _Tape | _Closing | _Cases


def blocks(ledger: Ledger) -> Iterator[Block]:
    for symbol, state in ledger.instruments.items():
        tape = state.tape
        marks = tape.held_ids, set(tape.flagged), tape.fired
        yield _Tape(symbol, tape.keep_minutes, *marks, tape.older(), list(tape.recent))
    register = ledger.register
    yield from (_Closing(each) for day in register.closings.values() for each in day.values())
    yield _Cases(
        basis_trades=list(ledger.basis_trades.values()),
        reviews=list(ledger.reviews.values()),
        off_book=list(ledger.off_book.values()),
        off_book_ended=list(ledger.off_book_ended.values()),
        last_off_book_id=ledger.last_off_book_id,
        inputs=list(ledger.inputs),
        filed=list(ledger.inputs.filed.values()),
        prices=[each for days in register.prices.values() for each in days.values()],
        finals=list(register.finals.values()),
        middles=register.middles,
        sampled_ns=register.sampled_ns,
    )


def restore(ledger: Ledger, block: Block) -> None:
    register = ledger.register
    match block:
        case _Tape():
            tape = ledger.instruments[block.symbol].tape
            tape.keep_minutes = block.keep_minutes
            tape.fired = block.fired
            tape.hold(block.held_ids)
            for trade in block.older:
                tape.forget(trade)
            tape.recent.extend(block.recent)
            kept = tape.amendable() if block.flagged else ()
            tape.flagged = {each.trade_id: each for each in kept if each.trade_id in block.flagged}
        case _Closing(closing):
            register.keep(closing)
        case _Cases():
            ledger.basis_trades = {each.trade_id: each for each in block.basis_trades}
            for review in block.reviews:
                ledger.add_review(review)
            ledger.off_book = {each.id: each for each in block.off_book}
            ledger.off_book_ended = {each.id: each for each in block.off_book_ended}
            ledger.last_off_book_id = block.last_off_book_id
            ledger.inputs.given(events.InputsGiven(0, block.inputs, by_file=False))
            ledger.inputs.filed = {each.key: each for each in block.filed}
            register.finals = {each.symbol: each for each in block.finals}
            for entry in block.prices:
                ledger.restore(entry)
            register.middles, register.sampled_ns = block.middles, block.sampled_ns
