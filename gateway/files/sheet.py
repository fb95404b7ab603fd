"""CSV files: finds the delimiter and the header, and reads cells by column name."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from gateway.files import cells
from gateway.files.text import ConfigError, read_text

T = TypeVar("T")

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 50
_NOT_DATA = re.compile(r"#(?![A-Z/0]+[!?]?$)|(?i:total|totaux)\b")
"""A comment or a sum. A spreadsheet's `#REF!` is neither."""


class Sheet:
    """`columns` maps our name for each column to the other headings that it goes by."""

    def __init__(
        self, path: Path, columns: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> None:
        self.path = path
        names = {_heading(other): name for name in columns for other in (name, *columns[name])}
        lines = _from_header(path, names, required)
        line, header = next(lines)
        found = [names.get(_heading(cell)) for cell in header]
        for name in columns:
            if found.count(name) > 1:
                raise ConfigError(f"{path}, line {line}: two columns are both {name}")
        self.columns = {name: index for index, name in enumerate(found) if name}
        self.width = max(index for index, cell in enumerate(header) if cell) + 1
        self._lines = [
            (line, row)
            for line, row in lines
            if any(row) and row != header and not _NOT_DATA.match(row[0])
        ]

    def rows(self) -> Iterator["Row"]:
        return (Row(self, line, row) for line, row in self._lines)

    @cached_property
    def decimal_mark(self) -> str | None:
        return cells.decimal_mark(self._cells())

    @cached_property
    def day_first(self) -> bool | None:
        return cells.day_comes_first(self._cells())

    def _cells(self) -> set[str]:
        used = self.columns.values()
        return {row[index] for _, row in self._lines for index in used if index < len(row)}


@dataclass(frozen=True, slots=True)
class Row:
    """Each reader gives None for an empty cell, and raises ConfigError for a bad one."""

    sheet: Sheet
    line: int
    cells: Sequence[str]

    def error(self, cause: str) -> ConfigError:
        return ConfigError(f"{self.sheet.path}, line {self.line}: {cause}")

    def text(self, column: str) -> str:
        # Most often `1500,25` without quotes, which would otherwise be read as 1500.
        if any(self.cells[self.sheet.width :]):
            raise self.error("more cells than headings; a number with a comma needs quotes")
        index = self.sheet.columns.get(column, len(self.cells))
        return self.cells[index] if index < len(self.cells) else ""

    def read(self, column: str, convert: Callable[[str], T]) -> T | None:
        text = self.text(column)
        try:
            return convert(text) if text else None
        except ValueError as error:
            raise self.error(f"{column}: {error}") from None

    def number(self, column: str, then: Callable[[Decimal], T], unit: str = "") -> T | None:
        """The cell may end with the `unit`."""
        mark = self.sheet.decimal_mark
        return self.read(
            column, lambda text: then(cells.read_number(text.removesuffix(unit), mark))
        )

    def count(self, column: str) -> int | None:
        return self.read(column, lambda text: cells.read_count(text, self.sheet.decimal_mark))

    def date(self, column: str) -> date | None:
        return self.read(column, lambda text: cells.read_date(text, self.sheet.day_first))


def _heading(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", cells.folded(text))


def _from_header(
    path: Path, names: Mapping[str, str], required: Sequence[str]
) -> Iterator[tuple[int, list[str]]]:
    """The header and the rows after it. The right delimiter is the one that reveals a header."""
    text = read_text(path)
    for delimiter in _DELIMITERS:
        lines = _lines(path, text, delimiter)
        with suppress(ConfigError):
            for line, row in islice(lines, _HEADER_WITHIN_ROWS):
                if {names.get(_heading(cell)) for cell in row}.issuperset(required):
                    return chain([(line, row)], lines)
    raise ConfigError(f"{path}: no header row names the columns {', '.join(required)}")


def _lines(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, [cell.strip().strip("\ufeff\u200b") for cell in row]
    except csv.Error as error:
        raise ConfigError(f"{path}, line {reader.line_num}: {error}") from None
