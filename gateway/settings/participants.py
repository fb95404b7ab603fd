"""participants.toml: the firms and their FIX sessions."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta

from gateway.files.text import ConfigError
from gateway.files.toml import Table, load, read_toml
from gateway.model.firms import Firm, SessionSettings
from gateway.price import SCALE
from gateway.settings.venue import CompId, Limits, VenueSettings


class _Session(Table, frozen=True, kw_only=True):
    comp_id: CompId
    fix: Literal["4.2", "4.4"]
    reset_on_logon: bool = False
    allow_unknown_tags: bool = False


class _Firm(Table, frozen=True, kw_only=True):
    code: CompId
    active: bool = True
    market_maker: bool = False
    limits: Limits = Limits()
    session: tuple[_Session, ...] = ()


class _Participants(Table, frozen=True, kw_only=True):
    firm: Annotated[tuple[_Firm, ...], Meta(min_length=1)]


def read_participants(
    path: Path, venue: VenueSettings
) -> tuple[dict[str, Firm], dict[str, SessionSettings]]:
    firms = load(path, read_toml(path), _Participants).firm
    sessions = [
        SessionSettings(
            each.comp_id, firm.code, each.fix, each.reset_on_logon, each.allow_unknown_tags
        )
        for firm in firms
        for each in firm.session
    ]
    names = Counter(f"firm {firm.code}" for firm in firms)
    names.update(f"CompID {each}" for each in (venue.comp_id, *(s.comp_id for s in sessions)))
    if repeated := [name for name, times in names.items() if times > 1]:
        raise ConfigError(*(f"{path}: {name} is used more than once" for name in repeated))
    return (
        {firm.code: _firm(firm, venue.limits) for firm in firms},
        {session.comp_id: session for session in sessions},
    )


def _firm(firm: _Firm, defaults: Limits) -> Firm:
    own = firm.limits
    return Firm(
        code=firm.code,
        active=firm.active,
        market_maker=firm.market_maker,
        max_quantity=own.max_quantity or defaults.max_quantity or 0,
        max_notional=(own.max_notional or defaults.max_notional or 0) * SCALE,
    )
