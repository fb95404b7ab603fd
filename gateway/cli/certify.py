"""`gateway certify`."""

import asyncio
import logging
import os
import re
import signal
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, NoReturn

import uvloop
from typer import Argument, BadParameter, Context, Exit, Option

from gateway.certify.participant.checklist import Profile
from gateway.certify.participant.market import MARKET_TIME, SESSIONS
from gateway.certify.participant.progress import Progress, Seat, read_progress
from gateway.certify.participant.run import Run
from gateway.certify.peer import Address
from gateway.certify.reports import prepare_folder, write_reports
from gateway.certify.results import Report, Result, shown
from gateway.certify.scenarios.script import SHIPPED, read_scenarios
from gateway.certify.scenarios.suite import play_all, result_of
from gateway.certify.terminal import Item, Lines, display
from gateway.certify.venue import Venue
from gateway.cli.logs import log_to_stderr
from gateway.cli.options import (
    DEFAULT_HTTP_PORT,
    DEFAULT_PORT,
    PASSWORD_VARIABLE,
    Version,
    version_in,
)
from gateway.client.admin import Admin
from gateway.files.text import ConfigError
from gateway.fix.access import is_loopback
from gateway.server.token import VARIABLE as TOKEN_VARIABLE

_PROMPT_SECONDS = 300
_MESSAGE_SECONDS = 15
_INTERRUPTED = 130
_FOR_A_PARTICIPANT = ("profile", "session", "fix", "drop_copy", "resume")


def certify(
    context: Context,
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="PATH", help="Scenario files or folders, instead of those that ship."),
    ] = None,
    profile: Annotated[
        list[Profile] | None,
        Option(metavar="NAME", help=f"{', '.join(Profile)}. Repeat it; by default, all."),
    ] = None,
    session: Annotated[
        str | None, Option(metavar="COMPID", help="Your SenderCompID.  [default: ALFA42]")
    ] = None,
    fix: Annotated[
        Version | None, Option(help="By default 4.4 for a CompID that ends in 44, else 4.2.")
    ] = None,
    drop_copy: Annotated[
        str | None, Option(metavar="COMPID", help="Your drop copy's.  [default: ALFADC44]")
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on with the run in --out; what has passed stands.")
    ] = False,
    fresh: Annotated[
        bool, Option("--self", help="Certify the gateway: each scenario in a fresh venue.")
    ] = False,
    sandbox: Annotated[
        bool, Option("--sandbox", help=f"The same, in a running one. Set {TOKEN_VARIABLE}.")
    ] = False,
    only: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="A step; or scenarios with this in name, title or articles."),
    ] = None,
    host: Annotated[str, Option(help="Where to listen, or the sandbox's address.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="FIX port; 0 picks one.")] = DEFAULT_PORT,
    http_port: Annotated[
        int, Option(min=1, max=65535, help="The sandbox's HTTP port.")
    ] = DEFAULT_HTTP_PORT,
    timeout: Annotated[
        int | None,
        Option(
            min=1,
            max=86400,
            metavar="SECONDS",
            help=f"For a prompt ({_PROMPT_SECONDS}), or a scenario's message ({_MESSAGE_SECONDS}).",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the reports go.")] = Path(
        "certification"
    ),
    listing: Annotated[bool, Option("--list", help="Show what would be run, and exit.")] = False,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object a line.")] = False,
) -> None:
    """Certify your FIX client, or with --self the gateway. Exits with 1 unless it passes."""
    log_to_stderr(logging.ERROR)
    if fresh and sandbox:
        raise BadParameter("give --self or --sandbox, not both")
    if fresh or sandbox:
        _refuse(context, _FOR_A_PARTICIPANT, "is for a participant, not for scenarios")
        _refuse(context, ("host", "port", "http_port") * fresh, "is for --sandbox, not --self")
        address = (host, port, http_port) if sandbox else None
        wait = timeout or _MESSAGE_SECONDS
        _certify_gateway(paths or [SHIPPED], only or [], address, wait, out, listing, as_json)
    if paths:
        raise BadParameter("scenario files need --self or --sandbox")
    _refuse(context, ("http_port",), "is for --sandbox")
    if resume:
        _refuse(context, ("session", "fix", "drop_copy"), "cannot change in a resumed run")
        progress = read_progress(out)
        progress.profiles = [
            each for each in Profile if each in progress.profiles + (profile or [])
        ]
    else:
        seats = _seat(session or "ALFA42", fix), _seat(drop_copy or "ALFADC44", drop_copy and fix)
        if len({*(each.comp_id for each in seats), *SESSIONS.values()}) < len(SESSIONS) + 2:
            raise BadParameter("--session and --drop-copy each need a CompID of their own")
        progress = Progress(*seats, [each for each in Profile if each in (profile or Profile)])
    items = _chosen_steps(progress, only or [])
    _list_if(listing, items)
    password = _password_for(host)
    with display(items, as_json) as screen:
        chosen = {each.id for each in items}
        run = Run(progress, chosen, out, screen, timeout or _PROMPT_SECONDS, resume, password)
        is_whole = _until_interrupted(run.play(host, port))
        if not run.began:
            raise Exit(_INTERRUPTED)
        facts = {
            "Sessions": ", ".join(map(str, progress.seats)),
            "Profiles": ", ".join(progress.profiles),
            "Market": f"the sandbox at {MARKET_TIME:%Y-%m-%d %H:%M}",
        }
        title = f"Certification of {progress.seats[0].comp_id}"
        report = Report(title, "step", facts, progress.so_far(), bool(only) and is_whole)
        if not report.passed:
            screen.warn("--resume runs again what has not passed")
        _finish(report, screen, out, is_whole)


def _certify_gateway(
    paths: list[Path],
    only: list[str],
    address: tuple[str, int, int] | None,
    timeout: int,
    out: Path,
    listing: bool,
    as_json: bool,
) -> NoReturn:
    scenarios = read_scenarios(paths)
    for word in only:
        if not any(each.mentions(word) for each in scenarios):
            raise ConfigError(f"--only: no scenario mentions {word!r}; --list shows them all")
    scenarios = [each for each in scenarios if not only or any(map(each.mentions, only))]
    items = [Item(shown(each.name), shown(each.title)) for each in scenarios]
    _list_if(listing, items)
    sandbox = _sandbox(*address) if address else None
    results: list[Result] = []
    prepare_folder(out)
    with display(items, as_json) as screen:

        def done(result: Result) -> None:
            results.append(result)
            screen.result(result)

        is_whole = _until_interrupted(play_all(scenarios, timeout, sandbox, done))
        results += [
            result_of(each, "skipped", "it was not run") for each in scenarios[len(results) :]
        ]
        venue = (
            f"the sandbox at {address[0]}:{address[1]}" if address else "fresh for each scenario"
        )
        facts = {"Venue": venue} | ({"Only": ", ".join(only)} if only else {})
        may_skip = sandbox is not None and is_whole
        report = Report("Certification of the gateway", "scenario", facts, results, may_skip)
        _finish(report, screen, out, is_whole)


def _refuse(context: Context, names: Sequence[str], why: str) -> None:
    for name in names:
        if (source := context.get_parameter_source(name)) and source.name != "DEFAULT":
            raise BadParameter(f"--{name.replace('_', '-')} {why}")


def _seat(comp_id: str, fix: str | None) -> Seat:
    if not re.fullmatch(r"[!-~]{1,64}", comp_id):
        raise BadParameter(f"{comp_id!r}: a CompID is 1 to 64 ASCII characters, without spaces")
    return Seat(comp_id, str(fix or version_in(comp_id)))


def _chosen_steps(progress: Progress, only: list[str]) -> list[Item]:
    items = [Item(step.id, step.title) for _, step in progress.steps]
    if unknown := set(only) - {each.id for each in items}:
        raise ConfigError(f"--only: these profiles have no step {min(unknown)!r}; see --list")
    return [each for each in items if not only or each.id in only]


def _list_if(listing: bool, items: list[Item]) -> None:
    if listing:
        width = max(len(each.id) for each in items)
        print("\n".join(f"{each.id:<{width}}  {each.title}" for each in items))
        raise Exit


def _password_for(host: str) -> str:
    """The venue sees only the harness, on loopback, so its own rule is kept here."""
    password = os.environ.get(PASSWORD_VARIABLE, "")
    if not (password or host == "localhost" or is_loopback(host)):
        rule = "a session without a password is served on loopback only"
        raise ConfigError(f"--host: {rule}; set {PASSWORD_VARIABLE}")
    return password


def _sandbox(host: str, port: int, http_port: int) -> Venue:
    if not (token := os.environ.get(TOKEN_VARIABLE, "").strip()):
        raise ConfigError(f"set {TOKEN_VARIABLE} to the token that the sandbox's banner names")
    admin = Admin(f"http://{f'[{host}]' if ':' in host else host}:{http_port}", token)
    admin.get("/api/clock")
    return Venue(Address(host, port), admin)


def _until_interrupted(work: Awaitable[object]) -> bool:
    """Whether it came to its end."""

    async def guarded() -> bool:
        task = asyncio.ensure_future(work)
        for each in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(each, task.cancel)
        with suppress(asyncio.CancelledError):
            await task
        return not task.cancelled()

    return uvloop.run(guarded())


def _finish(report: Report, screen: Lines, out: Path, is_whole: bool) -> NoReturn:
    report.facts = {
        **{name: shown(value) for name, value in report.facts.items()},
        "Finished": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC",
        "Harness": f"mx-fix-gateway {version('mx-fix-gateway')}",
    }
    write_reports(report, out)
    screen.finished(report, out)
    raise Exit(0 if report.passed else 1 if is_whole else _INTERRUPTED)
