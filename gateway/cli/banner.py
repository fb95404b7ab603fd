"""What `gateway serve` prints at start: where to connect, and a first order to try."""

import shlex
import shutil
import sysconfig
from ipaddress import ip_address
from pathlib import Path

from gateway.cli.options import DEFAULT_PORT, DEFAULT_TARGET, PASSWORD_VARIABLE, version_in
from gateway.fix.access import is_loopback
from gateway.model.firms import SessionSettings
from gateway.nanoseconds import NS_PER_MINUTE
from gateway.price import price_text
from gateway.replication.address import Address
from gateway.server.engine import Engine
from gateway.server.operator import Operator
from gateway.server.service import Options, Places, Service
from gateway.settings.config import Config

_SESSIONS_SHOWN = 4
_SKEW_NS = NS_PER_MINUTE  # less may be the difference between two machines, and soon passes
_NO_ORDER = "No order can be taken now"
_LOOPBACK = ip_address("127.0.0.1"), ip_address("::1")
_REACHED_AT = {"0.0.0.0": "localhost", "[::]": "localhost"}


def banner(service: Service, options: Options, throwaway: bool) -> str:
    engine = service.acceptor.engine
    return "\n".join(
        [
            "mx-fix-gateway is serving.",
            "",
            *_places(service, engine.config, options, throwaway),
            _clock(engine),
            *_stopped_clock(engine),
            *_note(service, engine.config),
            "",
            *_first_order(service, engine),
        ]
    )


def standby_banner(
    places: Places, config: Config, options: Options, throwaway: bool, address: Address
) -> str:
    return "\n".join(
        [
            "mx-fix-gateway is standing by. It takes FIX connections only while it leads.",
            "",
            *_places(places, config, options, throwaway),
            f"  Stream    {address.stream} on {', '.join(address.servers)}",
            *_note(places, config),
            "",
        ]
    )


def leader_banner(places: Places, engine: Engine) -> str:
    lines = ["mx-fix-gateway is serving, as the leader.", "", _clock(engine)]
    return "\n".join([*lines, *_stopped_clock(engine), "", *_first_order(places, engine)])


def _places(service: Places, config: Config, options: Options, throwaway: bool) -> list[str]:
    host = f"[{service.host}]" if ":" in service.host else service.host
    sessions = [f"{each.comp_id} ({each.fix})" for each in config.sessions.values()]
    if others := sessions[_SESSIONS_SHOWN:]:
        sessions[_SESSIONS_SHOWN:] = [f"and {len(others)} more"]
    kept = (
        "removed at exit; keep one with --data" if throwaway else f"durability {options.durability}"
    )
    scheme, over = "https" if config.tls.http else "http", " (TLS)" if config.tls.fix else ""
    partition = f", partition {config.partition}" if config.partition else ""
    # A browser sends the fragment to no server, so it reaches no proxy's log.
    tokens = service.tokens
    fragment = f"#token={tokens.link}" if tokens.link else ""
    return [
        f"  FIX       {host}:{service.port}{over}, TargetCompID {config.venue.comp_id}{partition}",
        f"  Sessions  {', '.join(sessions)}",
        f"  HTTP      {scheme}://{host}:{service.http_port}/api/health",
        f"  Console   {scheme}://{_REACHED_AT.get(host, host)}:{service.http_port}/{fragment}",
        f"  Token     {tokens.admin.in_shell}",
        f"  Read-only {tokens.read.in_shell}",
        f"  Data      {options.data} ({kept})",
    ]


def _clock(engine: Engine) -> str:
    clock = Operator(engine).read_clock()
    return f"  Clock     {clock.time:%A %Y-%m-%d %H:%M:%S %Z}{', frozen' if clock.frozen else ''}"


def _stopped_clock(engine: Engine) -> list[str]:
    if engine.clock.is_set or engine.ledger.now_ns < engine.clock.wall_ns() + _SKEW_NS:
        return []
    return [
        "",
        "The journal is ahead of the wall clock, so the market clock stands still until then.",
        "Give --market-time to run on from there, or another --data folder to start afresh.",
    ]


def _note(service: Places, config: Config) -> list[str]:
    is_open = any(not each.password_hash for each in config.sessions.values())
    if is_open and not is_loopback(service.host):
        return ["", "A session without a password is served on loopback only."]
    return []


def _first_order(service: Places, engine: Engine) -> list[str]:
    sessions = [each for each in engine.config.sessions.values() if not each.drop_copy]
    markets = [each for each in engine.venue.markets.values() if each.stage.phase != "closed"]
    market = next((each for each in markets if each.reference), None)
    if not sessions:
        return [f"{_NO_ORDER}: no session may trade."]
    if not markets:
        remedy = (
            "Move the clock on with `gateway admin clock`"
            if engine.clock.is_set
            else "For a trial, give --market-time and another --data"
        )
        return [f"{_NO_ORDER}: every market is closed. {remedy}."]
    if market is None or market.reference is None:
        return [f"{_NO_ORDER}: no open market has a previous settlement."]
    session = next(filter(_admits_send, sessions), None)
    if session is None:
        return ["No order is suggested: no session lets `gateway send` log on from this host."]

    price = price_text(market.instrument.ticks.floor(market.reference))
    command = [_program(), "send", session.comp_id]
    command.append(f"35=D|55={market.instrument.symbol}|54=1|38=1|40=2|44={price}|47=C")
    for flag, value, default in (
        ("--host", service.host if is_loopback(service.host) else "127.0.0.1", "127.0.0.1"),
        ("--port", service.port, DEFAULT_PORT),
        ("--target", engine.config.venue.comp_id, DEFAULT_TARGET),
        ("--fix", session.fix, version_in(session.comp_id)),
        ("--username", session.username, ""),
    ):
        command += [flag, str(value)] if value != default else []
    command += ["--tls"] if engine.config.tls.fix else []
    password = f"{PASSWORD_VARIABLE}=... " if session.password_hash else ""
    return [
        "Try a first order, from another terminal:",
        "",
        f"  {password}{shlex.join(command)}",
        "",
    ]


def _admits_send(session: SessionSettings) -> bool:
    """`gateway send` has no certificate, and the printed command comes from loopback."""
    is_near = not session.addresses or any(
        address in each for each in session.addresses for address in _LOOPBACK
    )
    return is_near and not session.certificate_name


def _program() -> str:
    """`make run` does not put its environment on the PATH."""
    script = Path(sysconfig.get_path("scripts")) / "gateway"
    if shutil.which("gateway") or not script.exists():
        return "gateway"
    return str(script.relative_to(Path.cwd()) if script.is_relative_to(Path.cwd()) else script)
