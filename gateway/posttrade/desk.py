"""All of post-trade, as the venue's clock sees it."""

from collections.abc import Mapping, Sequence
from datetime import date

from gateway.model.events import InputsGiven
from gateway.model.inputs import CORRA, Input
from gateway.posttrade.basis import BasisPricing
from gateway.posttrade.closing import Closings
from gateway.posttrade.finals import Finals
from gateway.posttrade.off_book import OffBookDesk
from gateway.posttrade.review import Reviews
from gateway.posttrade.settlement import Settlements
from gateway.rulebook.instruments import Instrument, future_symbol
from gateway.venue.actions import action
from gateway.venue.venue import Venue


class PostTrade:
    def __init__(self, venue: Venue) -> None:
        self.settlements = Settlements(venue)
        self.basis = BasisPricing(venue)
        self.off_book = OffBookDesk(venue, on_booked=self.basis.price_trades)
        self.reviews = Reviews(venue, on_amended=self._work_out_again)
        self._finals = Finals(venue)
        self._closings = Closings(venue)
        self._venue = venue
        self._input_names: set[str] = set()
        venue.schedule.agenda = self

    def open_day(self) -> None:
        self._input_names = set()
        self._closings.open_day()
        self.basis.open_day()

    def run(self) -> int:
        if closed := self._closings.record_due():
            self.settlements.work_out()
            self._finals.open_for(closed, self._venue.floor.date)
        return min(self._closings.next_ns(), self.basis.run(), self.off_book.run())

    def end_day(self, following: date) -> None:
        self.reviews.end_day()
        self.off_book.end_day(following)
        # The days in between may be skipped.
        self._finals.open_for(self._venue.floor.listed.values(), following - date.resolution)

    @action
    def give_inputs(self, inputs: Sequence[Input], by_file: bool = False) -> None:
        ledger = self._venue.ledger
        ledger.record(InputsGiven(ledger.now_ns, list(inputs), by_file))
        self.off_book.take_closes()
        self._work_out_again()
        self._finals.work_out()

    def input_names(self) -> set[str]:
        """All that an input for today's instruments could be of. Kept, since the console polls."""
        if not self._input_names:
            self._input_names = _input_names(self._venue.floor.holdable)
        return self._input_names

    def _work_out_again(self) -> None:
        self.basis.price_trades()
        self.settlements.work_out()


def _input_names(instruments: Mapping[str, Instrument]) -> set[str]:
    names = {CORRA}
    for symbol, each in instruments.items():
        names |= {symbol, each.root, each.underlying, future_symbol(each.root, each.month)}
        if rule := each.product.at_close:
            names |= {rule.index, rule.future}
    return names
