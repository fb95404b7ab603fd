"""The profile for committed orders and crosses."""

import secrets

from gateway.certify.participant.conduct import Order
from gateway.certify.participant.exam import Exam, Step, limit, literal
from gateway.certify.participant.market import BUY, COUNTERPARTY, FIRM, SELL, SYMBOL

# Well over any minimum, and so also too large for a cross to have a delay.
_LARGE = 500
_MIRROR = f"40=C|337={FIRM}"


async def committed(exam: Exam) -> None:
    order = await _commit(exam)
    await exam.market.order(SELL, _LARGE, "1500", _MIRROR)
    await _filled(exam, order, "9459=T")
    await exam.sell_filled(order, _LARGE)


async def first_side_stays(exam: Exam) -> None:
    order = await _commit(exam)
    await exam.market.order(BUY, 1, "1500.5")
    await exam.market.order(SELL, _LARGE, "1500", _MIRROR, refused=True)
    await exam.cancel_open(order)


async def second_side_is_refused(exam: Exam) -> None:
    await exam.market.order(SELL, _LARGE, "1500", _MIRROR)
    bid = await exam.market.order(BUY, 1, "1500.5")
    moved = "The market has moved, so it will be refused."
    await _commit(exam, moved, "150=8|58=OUTSIDE_SPREAD*")
    await exam.aftermath()
    await exam.market.cancel(bid)
    await _filled(exam, await _commit(exam, "The market is back."), "9459=T")
    await exam.cancel_open(await exam.bid(1, "1490"))


async def prearranged(exam: Exam) -> None:
    cross_id = f"DEAL-{secrets.token_hex(2)}"
    await exam.market.order(SELL, _LARGE, "1500", f"40=2|548={cross_id}|337={FIRM}")
    say = f"{COUNTERPARTY}'s side of prearranged trade {cross_id} is in the book. Send yours."
    text = limit(BUY, _LARGE, "1500", f"40=2|548={cross_id}|337={COUNTERPARTY}")
    await _filled(exam, await exam.order(say, text), "9459=D")


async def two_sided_cross(exam: Exam) -> None:
    sides = "|".join(f"54={side}|38={_LARGE}|47=C" for side in (BUY, SELL))
    terms = f"548=CROSS-{secrets.token_hex(2)}|549=1|550=0|55={SYMBOL}|40=2|44=1500"
    say = f"Cross {_LARGE} {SYMBOL} at 1500. Each side has a ClOrdID of its own."
    exam.ask("send", say, f"35=s|{terms}|552=2|{sides}")
    request = await exam.request(f"35=s|40=2|44=1500|552=2|38={_LARGE}|38={_LARGE}")
    await exam.answer(request, f"150=0|55={SYMBOL}")
    await exam.gets("35=8|39=2|9459=D", "the cross did not trade")


async def _commit(exam: Exam, more: str = "", answer: str = "150=0") -> Order:
    say = f"Commit to buy {_LARGE} {SYMBOL} at 1500 from {COUNTERPARTY}. {more}".strip()
    return await exam.order(say, limit(BUY, _LARGE, "1500", f"40=C|337={COUNTERPARTY}"), answer)


async def _filled(exam: Exam, order: Order, mark: str) -> None:
    missing = f"the order should name {COUNTERPARTY}, and did not trade with it"
    await exam.gets(f"35=8|11={literal(order.first_id)}|39=2|{mark}", missing)


_COMMITTED, _CROSSES = ("Art. 6369 g", "Art. 6380"), ("Art. 6380",)
_FIRST = "committed"
STEPS = (
    Step(
        _FIRST, "Sends a committed order that names the other firm", committed, _COMMITTED, "order"
    ),
    Step(
        "committed-waits",
        "Cancels a committed order whose market has moved away",
        first_side_stays,
        _COMMITTED,
        _FIRST,
    ),
    Step(
        "committed-refused",
        "Sends a refused committed order again only when told to",
        second_side_is_refused,
        _COMMITTED,
        _FIRST,
    ),
    Step("prearranged", "Sends its side of a prearranged trade", prearranged, _CROSSES, _FIRST),
    Step("cross", "Sends a two-sided cross", two_sided_cross, _CROSSES, "order"),
)
