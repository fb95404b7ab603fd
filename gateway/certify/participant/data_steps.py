"""The market data and drop copy profiles."""

from gateway.certify.messages import differences
from gateway.certify.participant import session_steps
from gateway.certify.participant.exam import Exam, Step, limit, literal
from gateway.certify.participant.market import BUY, FIRM, SELL, SYMBOL
from gateway.certify.participant.order_steps import fills_while_away
from gateway.certify.results import Failed
from gateway.client.wire import Fields


async def snapshot(exam: Exam) -> None:
    await exam.market.order(BUY, 5, "1498")
    await exam.market.order(BUY, 3, "1499")
    await exam.market.order(SELL, 2, "1501")
    await _subscribe(exam)
    await _hit_bid(exam, 3, "1499")


async def updates(exam: Exam) -> None:
    await _subscribe(exam)
    await exam.market.order(BUY, 4, "1497")
    best = await exam.market.order(BUY, 2, "1499.5")
    await exam.market.order(BUY, 5, "1497")
    await exam.market.cancel(best)
    await _hit_bid(exam, 9, "1497")


async def resubscribe(exam: Exam) -> None:
    await _subscribe(exam)
    stale = await exam.market.order(BUY, 8, "1499")
    await exam.settle()
    exam.tap.evidence.note("the line drops")
    await exam.tap.cut()
    await exam.market.cancel(stale)
    await exam.market.order(BUY, 6, "1496")
    await exam.log_on("The line has dropped, and your subscription with it. Log on again.")
    await _subscribe(exam)
    await _hit_bid(exam, 6, "1496")


async def trading_status(exam: Exam) -> None:
    exam.ask("send", f"Subscribe to the status of {SYMBOL}.", f"35=e|55={SYMBOL}|263=1")
    await exam.sends("35=e", "the client sent no SecurityStatusRequest", exam.timeout)
    await exam.gets(f"35=f|55={SYMBOL}|326=17", f"the request brought no status of {SYMBOL}")
    await exam.market.halt()
    await exam.gets("35=f|326=2", "the request was no subscription (263=1): it brought no halt")
    await exam.market.resume()


async def unsubscribe(exam: Exam) -> None:
    feed = (await _subscribe(exam)).get(262, "")
    exam.ask("unsubscribe", f"End subscription {feed}.", subscription=feed)
    request = await exam.sends("35=V|263=2", "no MarketDataRequest with 263=2 came", exam.timeout)
    if fault := differences(request, [(262, literal(feed))]):
        raise Failed(f"in the client's MarketDataRequest, {fault}")


async def _subscribe(exam: Exam) -> Fields:
    """Unless the client has done so by itself."""
    tap, conduct = exam.tap, exam.conduct

    def refusals() -> list[str]:
        return [each.message.get(58, "") for each in tap.received if each.message[35] == "Y"]

    if conduct.subscription is None:
        text = f"35=V|263=1|264=0|265=1|267=2|269=0|269=1|146=1|55={SYMBOL}"
        exam.ask("send", f"Subscribe to the bids and offers of {SYMBOL}.", text)
        await tap.until(lambda: conduct.subscription or refusals(), exam.timeout)
    if conduct.subscription is None:
        refused = f"the venue refused the MarketDataRequest: {'; '.join(refusals())}"
        absent = f"the client did not subscribe (35=V, 263=1) to {SYMBOL} within {exam.timeout:g} s"
        raise Failed(refused if refusals() else absent)
    return conduct.subscription


async def _hit_bid(exam: Exam, quantity: int, price: str) -> None:
    """Shows the book as the client has built it."""
    await exam.settle()
    say = f"Sell to the best bid of {SYMBOL} as your system shows it: its price, its whole size."
    exam.ask("hit_bid", say, limit(SELL, "", ""))
    request = await exam.request(limit(SELL, "*", "*"))
    if differences(request, [(38, str(quantity)), (44, price)]):
        seen = f"{request[38]} at {request[44]}"
        raise Failed(f"the best bid is {quantity} at {price}, and the client sees {seen}")
    await exam.answer(request, f"55={SYMBOL}|150=0")


async def copies(exam: Exam) -> None:
    exam.ask("wait", "Another session of your firm trades. Your drop copy should only listen.")
    order = await exam.market.order(BUY, 10, "1500", firm=FIRM)
    await exam.market.order(SELL, 4, "1500")
    await exam.market.cancel(order, FIRM)
    await exam.gets("35=8|150=4|115=*", "no copy of the cancel came")


async def copies_recovered(exam: Exam) -> None:
    await exam.market.order(BUY, 10, "1500", firm=FIRM)
    await exam.settle()
    await fills_while_away(exam)


_FIRST = "book"
MARKET_DATA = (
    Step(_FIRST, "Subscribes, and reads the book", snapshot),
    Step("book-updates", "Applies new, changed and deleted levels", updates, (), _FIRST),
    Step("resubscribe", "Rebuilds the book after a dropped line", resubscribe, (), _FIRST),
    Step("status", "Follows the trading status through a halt", trading_status, ("Art. 15707",)),
    Step("unsubscribe", "Ends its subscription", unsubscribe, (), _FIRST),
)
DROP_COPY = (
    Step("copy-logon", "The drop copy logs on", session_steps.logon, ("FIX case 1B",)),
    Step("copies", "It takes reports of orders that it did not send", copies),
    Step("copy-gap", "It asks for a message that it missed", session_steps.gap, ("FIX case 2b",)),
    Step(
        "copy-recovery", "It recovers fills after a dropped line", copies_recovered, (), "copy-gap"
    ),
)
