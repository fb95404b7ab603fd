"""Final settlement: the price at which an expired future's positions end."""

from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from gateway.model.events import FinallySettled
from gateway.model.inputs import Missing
from gateway.posttrade.formulas import Formulas, checked
from gateway.price import price_text
from gateway.rulebook.instruments import Instrument, future_symbol
from gateway.venue.venue import Venue


class Finals:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._ledger = venue.ledger

    def open_for(self, instruments: Iterable[Instrument], up_to: date) -> None:
        """For those whose last trading day is `up_to` or earlier."""
        ledger, calendar = self._ledger, self._venue.setup.rulebook.calendar
        for each in instruments:
            rule, through = each.product.final_settlement, each.product.at_close
            last_day = each.last_trading_day
            symbol = future_symbol(through.future, each.month) if through else each.symbol
            if (
                rule
                and not each.legs
                and last_day <= up_to
                and symbol not in ledger.register.finals
            ):
                final = FinallySettled(
                    time_ns=ledger.now_ns,
                    day=calendar.after(last_day) if rule.price == "open" else last_day,
                    symbol=symbol,
                    root=each.root,
                    last_trading_day=last_day,
                    underlying=through.index if through else each.underlying,
                    multiplier=each.product.size.multiplier,
                    held=any(key[2] == symbol for key in ledger.positions),
                )
                ledger.record(self._priced(final))

    def work_out(self) -> None:
        for final in list(self._ledger.register.finals.values()):
            if (priced := self._priced(final)) != final:
                self._ledger.record(replace(priced, time_ns=self._ledger.now_ns))

    def _priced(self, final: FinallySettled) -> FinallySettled:
        inputs, rulebook = self._ledger.inputs, self._venue.setup.rulebook
        product = rulebook.edition_on(final.last_trading_day).products.get(final.root)
        is_open = final.day > final.last_trading_day
        try:
            price = inputs.require("open" if is_open else "close", final.underlying, final.day)
            how = f"{final.underlying} {'opened' if is_open else 'closed'} at {price_text(price)}"
            if product and product.at_close:
                formulas = Formulas(inputs, rulebook.calendar)
                accrued = formulas.accrued(product.at_close, final.symbol, final.day)
                price, how = checked(price - accrued), f"{how}, less {price_text(accrued)} accrued"
        except Missing as missing:
            return replace(final, price=None, detail=f"missing {missing}")
        return replace(final, price=price, detail=how)
