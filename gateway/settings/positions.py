"""positions.csv: each account's position at the start of the day."""

import re
from collections.abc import Container
from pathlib import Path

from gateway.files.sheet import Row, Sheet
from gateway.files.text import Problems
from gateway.settings.prices import canonical_symbol

Positions = list[tuple[str, str, str, int]]
"""Firm, account, symbol, and contracts: above zero when long."""

_COLUMNS = {
    "firm": ["Firme", "Participant"],
    "account": ["Compte"],
    "symbol": ["Symbole"],
    "position": ["Net", "Net Position", "Position nette"],
}
_CONTRACT = re.compile(r"([A-Z0-9]+?)(?:[FGHJKMNQUVXZ]\d\d|\d{6}[CP][\d.]+)")
_MOST_CONTRACTS = 10**12


def read_positions(
    path: Path, firms: Container[str] | None, roots: Container[str] | None
) -> Positions:
    """`firms` and `roots` are None when their own files could not be read."""
    positions: dict[tuple[str, str, str], int] = {}
    problems = Problems()
    for row in Sheet(path, _COLUMNS, required=["firm", "account", "symbol", "position"]).rows():
        with problems.caught():
            key, contracts = _position(row, firms, roots)
            if key in positions:
                raise row.error(f"{key[2]} has another row for this account")
            positions[key] = contracts
    problems.raise_any()
    return sorted((*key, contracts) for key, contracts in positions.items())


def root_of(symbol: str) -> str:
    """Of a future or an option."""
    contract = _CONTRACT.fullmatch(symbol)
    return contract[1] if contract else symbol


def _position(
    row: Row, firms: Container[str] | None, roots: Container[str] | None
) -> tuple[tuple[str, str, str], int]:
    firm, account, symbol = (
        row.text("firm"),
        row.text("account"),
        canonical_symbol(row.text("symbol")),
    )
    firm = firm if firms is None or firm in firms else firm.upper()
    contracts, contract = row.count("position"), _CONTRACT.fullmatch(symbol)
    if firms is not None and firm not in firms:
        raise row.error(f"no firm has the code {row.text('firm')!r}")
    if not (account.isascii() and account.isprintable()):
        raise row.error(f"the account {account!r} is not plain ASCII")
    if contract is None or (roots is not None and contract[1] not in roots):
        raise row.error(f"{row.text('symbol')!r} is not the symbol of a known future or option")
    if contracts is None or abs(contracts) > _MOST_CONTRACTS:
        raise row.error("the position is missing or too large")
    return (firm, account.upper(), symbol), contracts
