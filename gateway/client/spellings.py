"""A caller's words and numbers as FIX fields. A mistake is raised here, before anything is sent."""

import re
import secrets
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal

from simplefix.data import RAW_DATA_TAGS

from gateway.client.wire import Pairs, timestamp

Value = str | int | Decimal
Price = Decimal | str | int
Side = Literal["buy", "sell"]
AccountType = Literal["client", "firm", "professional", "non-client"]
Duration = Literal["day", "till-cancelled", "fill-and-kill", "while-connected"] | date

HEADER = frozenset({50, 57, 97, 115, 116, 128, 129, 142, 143, 144, 145})
"""Those of its fields that a caller may give."""

_SIDES = {"buy": "1", "sell": "2"}
_ACCOUNT_TYPES = {"client": "C", "firm": "F", "professional": "P", "non-client": "N"}
_DURATIONS = {"day": "0", "till-cancelled": "1", "fill-and-kill": "3", "while-connected": "W"}
_PLAIN_NUMBER = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)")
# The session writes these.
_ENVELOPE = frozenset({8, 9, 10, 34, 49, 52, 56})


def new_id() -> str:
    """Random, so that it needs no counter that outlives the process."""
    return secrets.token_hex(8)


def spelled(tag: int, value: Value) -> str:
    if isinstance(value, bool) or not isinstance(value, Value):
        raise TypeError(f"tag {tag} takes text, an int or a Decimal, not {value!r}")
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    if "\x01" in text and tag not in RAW_DATA_TAGS:
        raise ValueError(f"the value of tag {tag} holds the FIX delimiter")
    return text


def numbers(given: Mapping[int, Price | None]) -> dict[int, str]:
    """Those that are None are left out."""
    texts = {tag: spelled(tag, value) for tag, value in given.items() if value is not None}
    for tag, text in texts.items():
        if not _PLAIN_NUMBER.fullmatch(text):
            raise ValueError(f"tag {tag} takes a plain decimal number, not {text!r}")
    return texts


def common_terms(
    symbol: str, side: Side, account_type: AccountType, account: str, duration: Duration
) -> dict[int, str]:
    terms = {
        55: symbol,
        54: _chosen("side", side, _SIDES),
        47: _chosen("account_type", account_type, _ACCOUNT_TYPES),
    }
    if account:
        terms[1] = account
    if isinstance(duration, date):
        return terms | {59: "6", 432: f"{duration:%Y%m%d}"}
    return terms | {59: _chosen("duration", duration, _DURATIONS)}


def completed(given: Iterable[tuple[int, Value]]) -> Pairs:
    """MsgType first, and with ClOrdID, HandlInst and TransactTime where a request lacks them."""
    pairs = [(tag, spelled(tag, value)) for tag, value in given if tag not in _ENVELOPE]
    tags = dict(pairs)
    if not (msg_type := tags.get(35)):
        raise ValueError("the message needs a MsgType, such as 35=D")
    usual = {
        11: new_id() if msg_type in ("D", "F", "G", "H", "q") else "",
        21: "1" if msg_type in ("D", "G") else "",
        60: timestamp() if msg_type in ("D", "F", "G", "q", "s") else "",
    }
    return [
        (35, msg_type),
        *(pair for pair in pairs if pair[0] != 35),
        *((tag, value) for tag, value in usual.items() if value and tag not in tags),
    ]


def _chosen(name: str, word: str, choices: Mapping[str, str]) -> str:
    if word not in choices:
        raise ValueError(f"{name} is one of {', '.join(choices)}; not {word!r}")
    return choices[word]
