"""Why a request was refused. Programs match on the codes, so none is ever renamed."""

from enum import StrEnum, auto
from typing import Any, NamedTuple


class Code(StrEnum):
    """When several apply, the first in this order is given."""

    @staticmethod
    def _generate_next_value_(name: str, *_: Any, **__: Any) -> str:
        return name

    THROTTLED = auto()
    DUPLICATE_ORDER = auto()
    UNKNOWN_ORDER = auto()
    TOO_LATE = auto()
    ORDER_MISMATCH = auto()
    FIRM_BLOCKED = auto()
    UNKNOWN_INSTRUMENT = auto()
    ACCOUNT_TYPE = auto()
    ORDER_TYPE_NOT_ALLOWED = auto()
    TRADING_PHASE = auto()
    QUANTITY = auto()
    PRICE_TICK = auto()
    EXPIRY_DATE = auto()
    STOP_DAY_ONLY = auto()
    STOP_ALREADY_TRIGGERED = auto()
    NO_OPPOSITE_LIMIT = auto()
    COUNTERPARTY_MISSING = auto()
    COUNTERPARTY_UNKNOWN = auto()
    COMMITTED_NOT_ELIGIBLE = auto()
    BELOW_MINIMUM_QUANTITY = auto()
    NO_REFERENCE_PRICE = auto()
    TRADING_BAND = auto()
    PRICE_COLLAR = auto()
    OUTSIDE_SPREAD = auto()
    CROSS_MISMATCH = auto()
    CROSS_DELAY = auto()
    CROSS_RESIDUAL = auto()
    MAX_QUANTITY = auto()
    MAX_NOTIONAL = auto()
    POSITION_LIMIT = auto()
    MAX_OPEN_ORDERS = auto()
    # Only a trade report or a request for a review gets these.
    OFF_BOOK_NOT_ELIGIBLE = auto()
    OFF_BOOK_TIME = auto()
    OFF_BOOK_CONDITION = auto()
    UNKNOWN_TRADE = auto()
    REVIEW_NOT_ALLOWED = auto()


class Refusal(NamedTuple):
    code: Code
    value: str
    """What the request said."""
    limit: str
    """What the rule allows."""
    article: str

    @property
    def text(self) -> str:
        return f"{self.code}: {self.value}; {self.limit} ({self.article})"


def quoted(text: str, most: int = 40) -> str:
    """A user's own text, made short and printable ASCII."""
    short = text if len(text) <= most else f"{text[:most]}..."
    return short.encode("unicode_escape").decode("ascii")


class ActionRefused(Exception):
    """A supervisor's action that cannot be done. Nothing was changed."""


class NotFound(ActionRefused):
    """What the action names does not exist."""


class InvalidValue(ActionRefused):
    """The action could never be done with this value."""
