"""participants.toml: the firms, their accounts and their FIX sessions."""

from collections import Counter
from collections.abc import Iterator
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta

from gateway.files.text import ConfigError
from gateway.files.toml import Table, load, read_toml
from gateway.model import firms as model
from gateway.passwords import is_hash
from gateway.price import SCALE, to_price
from gateway.settings.venue import AccountLimits, CompId, FirmLimits, PositionLimits, VenueSettings


class _Session(Table, frozen=True, kw_only=True):
    comp_id: CompId
    fix: Literal["4.2", "4.4"]
    reset_on_logon: bool = False
    allow_unknown_tags: bool = False
    drop_copy: bool = False
    cancel_on_disconnect: bool = False
    username: CompId | None = None
    # Checked below, so that no error repeats a password put here by mistake.
    password_hash: Any = ""
    addresses: tuple[str, ...] = ()
    certificate_name: str = ""

    def __post_init__(self) -> None:
        if self.password_hash != "" and not is_hash(str(self.password_hash)):
            raise ValueError("password_hash is not a hash; make one with `gateway password`")
        if self.username and not self.password_hash:
            raise ValueError("username needs password_hash")
        for address in self.addresses:
            ip_network(address)


class _Account(Table, frozen=True, kw_only=True):
    name: Annotated[str, Meta(pattern=r"^[ -~]{1,256}\Z", description="ASCII text")]
    hedger: bool = False
    limits: AccountLimits = AccountLimits()
    position_limits: PositionLimits = {}


class _Firm(Table, frozen=True, kw_only=True):
    code: CompId
    active: bool = True
    market_maker: bool = False
    limits: FirmLimits = FirmLimits()
    position_limits: PositionLimits = {}
    total_position_limits: PositionLimits = {}
    account: tuple[_Account, ...] = ()
    session: tuple[_Session, ...] = ()


class _Participants(Table, frozen=True, kw_only=True):
    firm: Annotated[tuple[_Firm, ...], Meta(min_length=1)]


def read_participants(
    path: Path, venue: VenueSettings
) -> tuple[dict[str, model.Firm], dict[str, model.SessionSettings]]:
    firms = load(path, read_toml(path), _Participants).firm
    if faults := list(_faults(firms, venue)):
        raise ConfigError(*(f"{path}: {fault}" for fault in faults))
    return (
        {firm.code: _firm(firm, venue.limits) for firm in firms},
        {
            each.comp_id: _session(each, firm, venue.limits)
            for firm in firms
            for each in firm.session
        },
    )


def _faults(firms: tuple[_Firm, ...], venue: VenueSettings) -> Iterator[str]:
    sessions = [session for firm in firms for session in firm.session]
    names = Counter(f"firm {firm.code}" for firm in firms)
    names.update(f"CompID {each}" for each in (venue.comp_id, *(each.comp_id for each in sessions)))
    names.update(
        f"account {each.name.upper()} of {firm.code}" for firm in firms for each in firm.account
    )
    yield from (f"{name} is used more than once" for name, times in names.items() if times > 1)
    for session in sessions:
        if session.certificate_name and not (venue.tls and venue.tls.fix and venue.tls.client_ca):
            yield f"{session.comp_id} has a certificate_name, which needs tls.client_ca"


def _first(key: str, *tables: AccountLimits) -> Any:
    return next((value for each in tables if (value := getattr(each, key)) is not None), 0)


def _limits(positions: PositionLimits, hedger: bool, *tables: AccountLimits) -> model.AccountLimits:
    return model.AccountLimits(
        max_quantity=_first("max_quantity", *tables),
        max_notional=_first("max_notional", *tables) * SCALE,
        collar_percent=to_price(_first("collar_percent", *tables)),
        positions=positions,
        hedger=hedger,
    )


def _firm(firm: _Firm, defaults: FirmLimits) -> model.Firm:
    def of_account(account: _Account) -> model.AccountLimits:
        positions = ({} if account.hedger else firm.position_limits) | account.position_limits
        return _limits(positions, account.hedger, account.limits, firm.limits, defaults)

    return model.Firm(
        code=firm.code,
        active=firm.active,
        market_maker=firm.market_maker,
        limits=_limits(firm.position_limits, False, firm.limits, defaults),
        accounts={account.name.upper(): of_account(account) for account in firm.account},
        total_positions=firm.total_position_limits,
        max_open_orders=_first("max_open_orders", firm.limits, defaults),
    )


def _session(session: _Session, firm: _Firm, defaults: FirmLimits) -> model.SessionSettings:
    return model.SessionSettings(
        comp_id=session.comp_id,
        firm=firm.code,
        fix=session.fix,
        reset_on_logon=session.reset_on_logon,
        allow_unknown_tags=session.allow_unknown_tags,
        drop_copy=session.drop_copy,
        cancel_on_disconnect=session.cancel_on_disconnect,
        messages_per_second=_first("messages_per_second", firm.limits, defaults),
        username=session.username or "",
        password_hash=session.password_hash,
        addresses=tuple(map(ip_network, session.addresses)),
        certificate_name=session.certificate_name,
    )
