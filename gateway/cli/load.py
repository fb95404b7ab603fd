"""`gateway load`."""

import math
import os
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import msgspec
from typer import BadParameter, Exit, Option

from gateway.cli.options import DEFAULT_PORT, DEFAULT_TARGET, PASSWORD_VARIABLE, Durability, Version
from gateway.files.text import ConfigError
from gateway.load import own_gateway as own
from gateway.load import plan as plans
from gateway.load import terminal
from gateway.load.pacing import LARGEST_BURST, Watch
from gateway.load.result import EXIT_CODES, Result
from gateway.load.run import allow_many_sockets, run
from gateway.terminal import printable

_LOOPBACK = "127.0.0.1"
_SESSIONS, _INSTRUMENTS, _SECONDS, _STEP_SECONDS = 16, 8, 10, 3
_MOST_SESSIONS, _MOST_INSTRUMENTS, _MOST_RATE, _MOST_SECONDS = 2000, 10_000, 10_000_000, 86_400
_BAD_USAGE = 2


def _a_number(value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise BadParameter("it is not a number")
    return value


def _a_word(value: str) -> str:
    if not plans.is_word(value):
        raise BadParameter("it is 1 to 64 ASCII characters")
    return value


def _count(most: int, text: str) -> Any:
    return Option(min=1, max=most, metavar="N", help=text)


def _span(unit: str, text: str) -> Any:
    return Option(min=0.01, max=_MOST_SECONDS, metavar=unit, callback=_a_number, help=text)


def load(
    rate: Annotated[int, _count(_MOST_RATE, "Requests a second in all; a ramp's first.")] = 2000,
    duration: Annotated[
        float | None, _span("SECONDS", f"{_SECONDS}, or {_STEP_SECONDS} for each step of a ramp.")
    ] = None,
    ramp: Annotated[bool, Option("--ramp", help="Find the highest rate that holds.")] = False,
    max_rate: Annotated[int, _count(_MOST_RATE, "A ramp goes no higher.")] = 1_000_000,
    p99: Annotated[float, _span("MS", "A rate holds if p99 latency is within this.")] = 100,
    sessions: Annotated[
        int | None, _count(_MOST_SESSIONS, f"LOAD01 onward: {_SESSIONS}, or all of --logons.")
    ] = None,
    instruments: Annotated[
        int | None, _count(_MOST_INSTRUMENTS, f"{_INSTRUMENTS}, or all of --symbols.")
    ] = None,
    symbols: Annotated[str, Option(metavar="SXF,CGBH27", help="Only these, or these roots.")] = "",
    seed: Annotated[int, Option(min=0, max=2**32, metavar="N", help="Chooses the requests.")] = 1,
    burst: Annotated[
        int | None,
        _count(LARGEST_BURST, "Requests due together; by default 1, or above 2,000/s, rate / 500."),
    ] = None,
    timeout: Annotated[float, _span("SECONDS", "Give up on a silent venue after this.")] = 10,
    json: Annotated[
        Path | None, Option(metavar="FILE", help="Write the result; - is standard output.")
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a report with plots.")] = None,
    host: Annotated[str, Option(help="The venue's address.")] = _LOOPBACK,
    port: Annotated[int, Option(min=1, max=65535, help="Its FIX port.")] = DEFAULT_PORT,
    target: Annotated[str, Option(callback=_a_word, help="Its CompID.")] = DEFAULT_TARGET,
    fix: Annotated[Version, Option(help="Of the sessions.")] = Version.fix42,
    firm: Annotated[str, Option(callback=_a_word, help="The sessions' firm.")] = plans.FIRM,
    logons: Annotated[
        Path | None, Option(metavar="FILE", help="CSV: comp_id, firm, fix, username, password.")
    ] = None,
    tls: Annotated[
        bool, Option("--tls", help="Connect by TLS; SSL_CERT_FILE names a private CA.")
    ] = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="A client certificate and its key; implies --tls.")
    ] = None,
    own_gateway: Annotated[
        bool, Option("--own-gateway", help="Start a throwaway gateway with all that is needed.")
    ] = False,
    durability: Annotated[
        Durability | None, Option(help="Of --own-gateway; fsync by default.")
    ] = None,
    pin: Annotated[
        bool, Option("--pin", help="Give that gateway's trading a core of its own.")
    ] = False,
    write_config: Annotated[
        Path | None, Option(metavar="DIR", help="Only write that gateway's configuration.")
    ] = None,
) -> None:
    """Put a venue under load, and report its latency.

    Exits with 0 if the rate held, 1 if not or if an answer was wrong, 3 if the run could not start
    or was cut short, and 4 if the generator was the bottleneck. A password is read from
    GATEWAY_PASSWORD.
    """
    elsewhere = (host, port, target) != (_LOOPBACK, DEFAULT_PORT, DEFAULT_TARGET)
    if own_gateway and (elsewhere or tls or certificate):
        raise BadParameter("--own-gateway takes no --host, --port, --target or TLS")
    if durability and not own_gateway:
        raise BadParameter("--durability is for --own-gateway; `gateway serve` has its own")
    if pin and not own_gateway:
        raise BadParameter("--pin is for --own-gateway; pin another with `taskset -acp CORE PID`")
    if pin and len(os.sched_getaffinity(0)) < 2:
        raise BadParameter("--pin needs two cores, and this process may use only one")
    if ramp and rate > max_rate:
        raise BadParameter("--rate, where the ramp starts, is above --max-rate")
    if not ramp and rate > max_rate:
        print(f"gateway: --max-rate bounds only a ramp, so the rate is {rate:,}", file=sys.stderr)
    named = tuple(symbols.upper().replace(",", " ").split())
    plan = plans.Plan(
        host=host,
        port=port,
        target=target,
        own_gateway=(durability or Durability.fsync).value if own_gateway else None,
        pin=pin,
        rate=rate,
        seconds=duration or (_STEP_SECONDS if ramp else _SECONDS),
        ramp=ramp,
        max_rate=max_rate,
        burst=burst,
        instruments=instruments or (_MOST_INSTRUMENTS if named else _INSTRUMENTS),
        symbols=named,
        seed=seed,
        p99_limit_ms=p99,
        timeout_seconds=timeout,
    )
    try:
        who = _logons(logons, sessions, firm, fix.value)
        if write_config:
            own.write_config(write_config, who, instruments or _INSTRUMENTS)
            folder = shlex.quote(str(write_config))
            print(f"Wrote {write_config}. Serve it while the market is open, or with a set clock:")
            print(f"  gateway serve --config {folder} --market-time {own.MARKET_TIME}")
            return
        context = plans.tls_context(certificate) if tls or certificate else None
        for path in (json, html):
            _check_writable(path)
        allow_many_sockets()
        with ExitStack() as stack:
            watch = Watch(terminal.show_progress, terminal.show_step if ramp else lambda _: None)
            if plan.own_gateway:
                started = own.own_gateway(who, instruments or _INSTRUMENTS, plan.own_gateway)
                gateway = stack.enter_context(started)
                if pin:
                    stack.enter_context(gateway.on_own_core())
                plan = msgspec.structs.replace(plan, port=gateway.port)
                watch = watch._replace(gateway_cpu_seconds=gateway.cpu_seconds)
            result = run(plan, who, context, watch)
            _publish(result, json, html)
    except (ConfigError, plans.LoadError) as error:
        is_usage = isinstance(error, ConfigError)
        for line in error.problems if isinstance(error, ConfigError) else [str(error)]:
            print(f"gateway: {printable(line)}", file=sys.stderr)
        raise Exit(_BAD_USAGE if is_usage else EXIT_CODES["cut short"]) from None
    except KeyboardInterrupt:
        print("gateway: interrupted", file=sys.stderr)
        raise Exit(EXIT_CODES["interrupted"]) from None
    raise Exit(EXIT_CODES[result.verdict])


def _logons(path: Path | None, count: int | None, firm: str, fix: str) -> list[plans.Logon]:
    usual = plans.Logon("", firm, fix, password=os.environ.get(PASSWORD_VARIABLE, ""))
    if "\x01" in usual.password:
        raise ConfigError(f"{PASSWORD_VARIABLE} cannot hold the FIX delimiter")
    if path is None:
        return plans.numbered_logons(count or _SESSIONS, usual)
    logons = plans.read_logons(path, usual)
    if count and count > len(logons):
        raise ConfigError(f"{path} names only {len(logons)} of the {count} sessions")
    return logons[:count]


def _check_writable(path: Path | None) -> None:
    """Before the run, so that five minutes are not lost to a misspelt folder."""
    if path is None or str(path) == "-":
        return
    place = path if path.exists() else path.parent
    if path.is_dir() or not path.parent.is_dir() or not os.access(place, os.W_OK):
        raise ConfigError(f"{path}: a file cannot be written there")


def _publish(result: Result, json: Path | None, html: Path | None) -> None:
    # Only here, so that no other command waits for jinja2 to load.
    from gateway.load.page import page

    terminal.end_progress()
    is_piped = "-" in (str(json), str(html))
    print(f"\n{terminal.report(result)}", file=sys.stderr if is_piped else sys.stdout, flush=True)
    data = msgspec.json.format(msgspec.json.encode(result)) + b"\n"
    for path, content in ((json, data), (html, page(result).encode() if html else b"")):
        try:
            if str(path) == "-":
                sys.stdout.buffer.write(content)
            elif path:
                path.write_bytes(content)
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}") from None
