"""Previous settlement prices: the reference for bands, collars and auctions."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple


class Settlement(NamedTuple):
    price: int | None
    open_interest: int | None


@dataclass(frozen=True, slots=True)
class SettlementHistory:
    by_symbol: dict[str, dict[date, Settlement]] = field(default_factory=dict)
    """A row without a date stands under `date.min`. A root stands for all its instruments."""

    def before(self, day: date, symbol: str, root: str) -> Settlement:
        for name in (symbol, root):
            rows = self.by_symbol.get(name, {})
            if earlier := [each for each in rows if each < day]:
                return rows[max(earlier)]
        return Settlement(None, None)
