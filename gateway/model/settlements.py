"""Previous settlement prices from a file: the reference until the venue has fixed its own."""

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
        return self.row_before(day, symbol, root)[1]

    def row_before(self, day: date, symbol: str, root: str) -> tuple[date, Settlement]:
        """The latest row, with its date."""
        for name in (symbol, root):
            rows = self.by_symbol.get(name, {})
            if earlier := [each for each in rows if each < day]:
                return max(earlier), rows[max(earlier)]
        return date.min, Settlement(None, None)
