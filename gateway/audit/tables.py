"""A report's rows as CSV or JSON."""

import csv
import json
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import TextIO

from gateway.terminal import printable

Cell = str | int | Decimal | None
"""Only text can come from a firm. A price is a Decimal, and keeps its sign."""

# Also after a separator: in a French locale a spreadsheet splits at `;`, whatever the quotes.
_FORMULA = re.compile(r"(^|[;,])(?=[\s\"]*[-=+@\uff0b\uff0d\uff1d\uff20])")


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Cell]], to: TextIO) -> None:
    writer = csv.writer(to)
    writer.writerow(columns)
    writer.writerows(
        [_as_text(each) if isinstance(each, str) else each for each in row] for row in rows
    )


def _as_text(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def write_json(columns: Sequence[str], rows: Iterable[Sequence[Cell]], to: TextIO) -> None:
    to.write("[")
    for count, row in enumerate(rows):
        to.write(",\n" if count else "\n")
        to.write(json.dumps(dict(zip(columns, row, strict=True)), default="{:f}".format))
    to.write("\n]\n")
