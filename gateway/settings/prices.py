"""prices.csv, or the exchange's own history download: previous settlements."""

import re
from datetime import date
from pathlib import Path

from gateway.files.sheet import Row, Sheet
from gateway.files.text import Problems
from gateway.model.settlements import Settlement, SettlementHistory
from gateway.price import to_price

_COLUMNS = {
    "symbol": ["Symbole"],
    "settlement": ["Settlement Price", "Règlement", "Prix de règlement"],
    "open_interest": ["Intérêt en cours"],
    "date": [],
}
_ROOT = re.compile(r"[A-Z]+")


def read_prices(path: Path) -> SettlementHistory:
    sheet = Sheet(path, _COLUMNS, required=["symbol", "settlement"])
    history = SettlementHistory()
    problems = Problems()
    for row in sheet.rows():
        with problems.caught():
            _add(history, row, dated="date" in sheet.columns)
    problems.raise_any()
    return history


def _add(history: SettlementHistory, row: Row, dated: bool) -> None:
    symbol = canonical_symbol(row.text("symbol"))
    day = row.date("date") if dated else date.min
    price = row.number("settlement", to_price)
    if not symbol or day is None:
        raise row.error(f"the {'date' if symbol else 'symbol'} is missing")
    if not re.fullmatch(r"[A-Z0-9.-]+", symbol):
        raise row.error(f"{row.text('symbol')!r} is not a symbol")
    if dated and _ROOT.fullmatch(symbol):
        return  # in the download, a bare root is the underlying and not its contracts
    # The download writes 0 where there was no settlement.
    settlement = Settlement(price or None if dated else price, row.count("open_interest"))
    if history.by_symbol.setdefault(symbol, {}).setdefault(day, settlement) != settlement:
        raise row.error(f"{symbol} has another row with different values")


def canonical_symbol(text: str) -> str:
    """`sxo 270319C1500.00` is `SXO270319C1500`."""
    symbol = re.sub(r"\s+(?=\d{6}[CP]|[FGHJKMNQUVXZ]\d\d$)", "", text.upper())
    return re.sub(r"(?<=\d{6}[CP])(\d+)(?:(\.\d*[1-9])0*|\.0*)$", r"\1\2", symbol)
