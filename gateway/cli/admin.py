"""`gateway admin`: the supervisor's common actions, through a running gateway's API."""

import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

import typer
from typer import Argument, Context, Option

from gateway.cli.options import DEFAULT_HTTP_PORT
from gateway.client.admin import Admin
from gateway.files.text import ConfigError, read_text
from gateway.server.token import VARIABLE
from gateway.terminal import printable, table

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Reason = Annotated[str, Option(help="It is journaled, and the firms are told.")]
Target = Annotated[str, Argument(help="A symbol or a product's root.")]
Underlying = Annotated[bool, Option("--underlying", help="It names an underlying, such as TX60.")]
Firm = Annotated[str, Argument(help="Its code, such as ALFA.")]
Case = Annotated[int, Argument(help="Its id, as `pending` shows it.")]
Trade = Annotated[int, Argument(help="Its number.")]
Cross = Annotated[bool, Option("--cross", help="It is a guaranteed cross, not an off-book trade.")]


@app.callback()
def admin(
    context: Context,
    url: Annotated[
        str, Option(envvar="GATEWAY_URL", help="Its HTTP address.")
    ] = f"http://127.0.0.1:{DEFAULT_HTTP_PORT}",
    data: Annotated[
        Path | None, Option(metavar="DIR", help=f"Holds the token, unless {VARIABLE} does.")
    ] = None,
) -> None:
    """Supervise a running gateway."""
    context.obj = url, data


def _api(context: Context) -> Admin:
    url, data = context.obj
    token = os.environ.get(VARIABLE, "").strip()
    if data and not token:  # in the gateway's own order
        token = read_text(data / "admin-token").strip()
    if not token:
        raise ConfigError(
            f"set {VARIABLE}, or give --data DIR; `gateway serve` prints where its token is"
        )
    return Admin(url, token)


def _show(rows: Iterable[Mapping[str, Any]], columns: Sequence[str], otherwise: str = "") -> None:
    def cell(value: object) -> str:
        return printable(
            " ".join(map(str, value))
            if isinstance(value, list)
            else "-"
            if value is None
            else str(value)
        )

    cells = [tuple(cell(row[each]) for each in columns) for row in rows]
    print("\n".join(table([tuple(columns), *cells])) if cells else otherwise)


@app.command()
def status(context: Context) -> None:
    """Show the clock, the halts, and who is connected."""
    api = _api(context)
    _show([api.get("/api/clock")], ["time", "trading_day", "frozen"])
    print("\nHalts")
    _show(api.get("/api/halts"), ["scope", "name", "since", "until", "reason"], "  none")
    print("\nConnected")
    connected = (each for each in api.get("/api/sessions") if each["connected"])
    _show(connected, ["comp_id", "firm", "next_in", "next_out", "open_orders"], "  nobody")


@app.command()
def pending(context: Context) -> None:
    """List what awaits a decision."""
    api = _api(context)
    print("Off-book trades")
    matched = (each for each in api.get("/api/off-book-trades") if each["status"] == "matched")
    trades = (each | {"firms": [side["firm"] for side in each["sides"]]} for each in matched)
    _show(trades, ["id", "kind", "symbol", "quantity", "price", "market_price", "firms"], "  none")
    print("\nGuaranteed crosses")
    crosses = map(_with_terms, api.get("/api/guaranteed-crosses"))
    columns = ["id", "cross_id", "symbol", "price", "quantity", "firms", "market_makers"]
    _show(crosses, columns, "  none")
    print("\nReviews")
    reviews = (each for each in api.get("/api/reviews") if each["status"] in ("flagged", "open"))
    _show(reviews, _REVIEW, "  none")
    print("\nSettlement prices")
    waiting = api.get("/api/overview")["awaiting"]["settlement"]
    print(f"  {waiting}, which `settlements --waiting` lists" if waiting else "  none")


def _with_terms(cross: dict[str, Any]) -> dict[str, Any]:
    return cross | {
        "quantity": max((side["quantity"] for side in cross["principals"]), default=None),
        "firms": [side["firm"] for side in cross["principals"]],
        "market_makers": [side["firm"] for side in cross["market_makers"]] or None,
    }


_REVIEW = ["trade", "status", "symbol", "price", "low", "high", "parties", "consents"]


@app.command()
def clock(
    context: Context, time: Annotated[str, Argument(help="16:00, or 2027-01-12T16:00.")]
) -> None:
    """Move a set market clock forward."""
    api = _api(context)
    moment = time if "-" in time else f"{api.get('/api/clock')['time'][:10]}T{_padded(time)}"
    print(f"The market clock is at {api.post('/api/clock', {'time': moment})['time']}.")


def _padded(time: str) -> str:
    """ISO 8601 wants two digits for the hour."""
    return re.sub(r"^\d\b", r"0\g<0>", time)


def _target(api: Admin, name: str, underlying: bool) -> dict[str, str]:
    name = name.upper()
    if underlying:
        return {"underlying": name}
    # A root may have digits too, as an adjusted contract's does, so only the gateway can tell.
    is_root = name.isalpha() or any(each["product"] == name for each in api.get("/api/instruments"))
    return {"product" if is_root else "symbol": name}


@app.command()
def halt(
    context: Context,
    target: Target,
    reason: Reason = "",
    minutes: Annotated[int, Option(help="Without it, until it is lifted.")] = 0,
    underlying: Underlying = False,
) -> None:
    """Halt trading."""
    api = _api(context)
    body = _target(api, target, underlying) | {"reason": reason, "minutes": minutes}
    print("Halted:", *api.post("/api/halts", body)["symbols"])


@app.command()
def resume(
    context: Context,
    target: Target,
    pre_opening_seconds: Annotated[int | None, Option(help="By default, the venue's.")] = None,
    underlying: Underlying = False,
) -> None:
    """Lift a halt."""
    api = _api(context)
    body = _target(api, target, underlying) | {"pre_opening_seconds": pre_opening_seconds}
    print("Reopening:", *api.post("/api/resumptions", body)["symbols"])


@app.command()
def block(context: Context, firm: Firm, reason: Reason) -> None:
    """The kill switch: block a firm, and cancel all its orders."""
    answer = _api(context).post(f"/api/firms/{quote(firm, safe='')}/block", {"reason": reason})
    print(f"{firm} is blocked. Orders cancelled: {answer['cancelled']}")


@app.command()
def unblock(context: Context, firm: Firm) -> None:
    """Let a blocked firm trade again."""
    _api(context).post(f"/api/firms/{quote(firm, safe='')}/unblock")
    print(f"{firm} may trade.")


def _case(number: int, cross: bool) -> str:
    return f"/api/{'guaranteed-crosses' if cross else 'off-book-trades'}/{number}"


@app.command()
def approve(context: Context, number: Case, cross: Cross = False) -> None:
    """Approve an off-book trade, or a guaranteed cross."""
    answer = _api(context).post(f"{_case(number, cross)}/approval")
    print(f"{number} is {answer.get('status', 'crossed')}.")


@app.command()
def refuse(context: Context, number: Case, reason: Reason, cross: Cross = False) -> None:
    """Refuse an off-book trade, or a guaranteed cross."""
    _api(context).post(f"{_case(number, cross)}/refusal", {"reason": reason})
    print(f"{number} is refused.")


@app.command()
def review(
    context: Context,
    trade: Trade,
    firm: Annotated[str, Option(help="That asks, or that agrees to cancel.")] = "",
    reason: Reason = "",
) -> None:
    """Open a trade's review, or add a firm's consent."""
    _show(
        [_api(context).post("/api/reviews", {"trade": trade, "firm": firm, "reason": reason})],
        _REVIEW,
    )


@app.command()
def decide(
    context: Context,
    trade: Trade,
    reference: Annotated[str | None, Option(help="By default, the proposed one.")] = None,
    cancel_because: Annotated[str, Option(help="Cancels it, whatever the range.")] = "",
) -> None:
    """Decide a trade's review."""
    body = {"reference": reference, "cancel_because": cancel_because}
    answer = _api(context).post(f"/api/reviews/{trade}/decision", body)
    outcome = " at ".join(filter(None, (answer["status"], answer["new_price"])))
    print(printable(f"Trade {answer['trade']}, {outcome}: {answer['decision']}"))


@app.command()
def settlements(
    context: Context,
    waiting: Annotated[bool, Option("--waiting", help="Only those without a price.")] = False,
) -> None:
    """List the latest day's settlement prices."""
    rows = (
        each
        for each in _api(context).get("/api/settlements")
        if not waiting or each["price"] is None
    )
    _show(rows, _SETTLEMENT, "None.")


_SETTLEMENT = ["symbol", "day", "price", "step", "detail"]
_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}


@app.command(context_settings=_NEGATIVE_NUMBERS)
def settle(
    context: Context,
    symbol: str,
    price: str,
    criteria: Annotated[str, Option(help="For the register.")],
    day: Annotated[
        str | None,
        Option(
            metavar="YYYY-MM-DD",
            help="By default that of its latest entry, or without one the business day before.",
        ),
    ] = None,
) -> None:
    """Set a settlement price."""
    body = {"symbol": symbol.upper(), "price": price, "criteria": criteria, "day": day}
    _show([_api(context).post("/api/settlements", body)], _SETTLEMENT)


@app.command("input", context_settings=_NEGATIVE_NUMBERS)
def give_input(
    context: Context,
    kind: Annotated[
        str, Argument(help="close, open, level, rate, accrued, volatility or open_interest.")
    ],
    name: Annotated[str, Argument(help="An index, a share, a rate or a contract.")],
    value: str,
    day: Annotated[
        str | None, Option("--date", metavar="YYYY-MM-DD", help="By default, the trading day.")
    ] = None,
    time: Annotated[
        str | None, Option(metavar="15:00", help="Of a level; by default, now.")
    ] = None,
) -> None:
    """Give a close, a rate or another input of settlement."""
    body = {"kind": kind, "name": name, "value": value, "date": day, "time": time and _padded(time)}
    when = "time" if kind == "level" else "date"
    (given,) = _api(context).post("/api/inputs", body)
    _show([given], ["kind", "name", when, "value"])
    if warning := given.get("warning"):
        print(f"gateway: {printable(warning)}", file=sys.stderr)


@app.command()
def reload(context: Context) -> None:
    """Have the gateway read its configuration again."""
    changed = _api(context).post("/api/config/reload")["changed"]
    _show(
        ({"setting": key, "now": value} for key, value in changed.items()),
        ["setting", "now"],
        "No change.",
    )
