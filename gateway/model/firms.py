"""The participants, as the checks and the FIX sessions need them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network
from typing import Literal


@dataclass(frozen=True, slots=True)
class AccountLimits:
    max_quantity: int
    max_notional: int
    """Scaled like a price, as is the collar."""
    collar_percent: int
    """0: only the venue's collar applies."""
    positions: Mapping[str, int]
    """By position group, in its contracts. They replace the rulebook's and the venue's."""
    hedger: bool = False


@dataclass(frozen=True, slots=True)
class Firm:
    code: str
    active: bool
    market_maker: bool
    limits: AccountLimits
    """For each account that has none of its own."""
    accounts: Mapping[str, AccountLimits]
    total_positions: Mapping[str, int]
    """For all its accounts together."""
    max_open_orders: int
    """In each session."""


@dataclass(frozen=True, slots=True)
class SessionSettings:
    comp_id: str
    firm: str
    fix: Literal["4.2", "4.4"]
    reset_on_logon: bool = False
    allow_unknown_tags: bool = False
    drop_copy: bool = False
    cancel_on_disconnect: bool = False
    messages_per_second: int = 0
    """0: no throttle."""
    username: str = ""
    password_hash: str = field(default="", repr=False)
    addresses: tuple[IPv4Network | IPv6Network, ...] = ()
    certificate_name: str = ""

    @property
    def owner(self) -> str:
        return f"firm {self.firm} in FIX {self.fix}"
