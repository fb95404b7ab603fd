"""The orders profile."""

from gateway.certify.messages import ENVELOPE, differences
from gateway.certify.participant.exam import Exam, Step, limit, literal
from gateway.certify.participant.market import BUY, SELL, SYMBOL
from gateway.certify.participant.session_steps import made_good, withheld
from gateway.certify.results import Failed

_FAR_OUTSIDE_THE_BAND = "2000"
_OUT_OF_THE_WAY = "1490"


async def new_and_cancel(exam: Exam) -> None:
    await exam.cancel(await exam.bid())


async def replace(exam: Exam) -> None:
    order = await exam.bid()
    await exam.replace(order, "1499", 10)
    await exam.cancel(order)


async def fill(exam: Exam) -> None:
    await exam.bid()
    await exam.market.order(SELL, 10, "1500")
    await exam.cancel_open(await exam.bid(1, _OUT_OF_THE_WAY))


async def partial_fill(exam: Exam) -> None:
    order = await exam.bid()
    await exam.market.order(SELL, 4, "1500")
    await exam.replace(order, "1499", 3)
    await exam.cancel_open(order)


async def late_cancel(exam: Exam) -> None:
    tap, order = exam.tap, await exam.bid(7)
    await exam.settle()
    tap.hold_from = exam.conduct.is_request
    exam.ask("cancel", f"Cancel order {order.first_id}.", order=order.first_id)
    crossed = await exam.request(f"35=F|41={literal(order.first_id)}")
    tap.evidence.note("the cancel is delayed on its way")
    await exam.market.order(SELL, 7, "1500")
    tap.let_go()
    await exam.answer(crossed, "35=9|102=0")
    await exam.sell_filled(order, 7)


async def repeated_fill(exam: Exam) -> None:
    tap, order = exam.tap, await exam.bid()
    await exam.market.order(SELL, 3, "1500")
    report = await exam.gets("35=8|32=3", "the order did not fill")
    body = [each for each in report.pairs if each[0] not in (*ENVELOPE, 34, 35)]
    tap.evidence.note("the fill comes again under its own number, then under a new one")
    marks = [(35, "8"), (43, "Y"), (122, report[52])]
    tap.deliver(tap.venue_frame(int(report[34]), marks + body))
    tap.say([(35, "8"), (97, "Y"), *body])
    await exam.sell_filled(order, 3)
    await exam.cancel(order)


async def busted_fill(exam: Exam) -> None:
    order = await exam.bid()
    for quantity in (3, 4):
        await exam.market.order(SELL, quantity, "1500")
    await exam.market.cancel_trade(await exam.gets("35=8|32=3", "the order did not fill"))
    await exam.sell_filled(order, 4)
    await exam.cancel(order)


async def lost_order(exam: Exam) -> None:
    exam.tap.withhold_sent = exam.conduct.is_request
    exam.ask(
        "send", f"Buy 6 {SYMBOL} at 1500. It is lost on its way.", text := limit(BUY, 6, "1500")
    )
    lost = await exam.request(text, exam.tap.withheld)
    again = await made_good(exam, lost)
    # FIX lets a client fill the gap instead, if it thinks that the order is stale.
    if again.get(35) != "4":
        terms = [(tag, lost[tag]) for tag in (35, 11, 54, 38, 44) if tag in lost]
        if fault := differences(again, terms):
            raise Failed(f"the order changed when it was resent: {fault}")
        await exam.answer(again, "150=0")
        await exam.cancel(exam.conduct.orders[lost[11]])


async def dropped_line(exam: Exam) -> None:
    order = await exam.bid()
    await exam.settle()
    await fills_while_away(exam)
    await exam.sell_filled(order, 7)
    await exam.cancel(order)


async def fills_while_away(exam: Exam) -> None:
    """Of a bid at 1500: one is lost with the line, and one happens while it is down."""
    tap = exam.tap
    tap.withhold_received = lambda message: 32 in message and message[35] == "8"
    await exam.market.order(SELL, 3, "1500")
    await withheld(exam, "the order did not fill")
    tap.evidence.note("the line drops")
    await tap.cut()
    await exam.market.order(SELL, 4, "1500")
    await exam.log_on("The line has dropped. Log on again, and keep your sequence numbers.")
    if tap.logon and tap.logon.get(141) == "Y":
        raise Failed("the client reset the numbers (141=Y), and so lost a fill that was on its way")
    for quantity in (3, 4):
        await exam.gets(f"35=8|32={quantity}", f"the client did not ask for its fill of {quantity}")


async def unsolicited_cancel(exam: Exam) -> None:
    await exam.bid()
    await exam.market.cancel_the_firms_orders("a drill")
    await exam.cancel_open(await exam.bid(1, _OUT_OF_THE_WAY))


async def halt(exam: Exam) -> None:
    resting = await exam.bid()
    await exam.market.halt()
    say = f"{SYMBOL} is halted. Buy 2 at 1499 all the same; it will be refused."
    await exam.order(say, limit(BUY, 2, "1499"), "150=8|58=TRADING_PHASE*")
    await exam.aftermath()
    await exam.market.resume()
    await exam.cancel_open(resting)


async def band(exam: Exam) -> None:
    await _outside_the_band(exam)
    await exam.cancel_open(await exam.bid(1, _OUT_OF_THE_WAY))


async def new_id(exam: Exam) -> None:
    refused = await _outside_the_band(exam)
    say = f"Correct order {refused} to 1500, and send it again."
    await exam.cancel(await exam.order(say, limit(BUY, 5, "1500"), corrects=refused))


async def _outside_the_band(exam: Exam) -> str:
    say = f"Buy 5 {SYMBOL} at {_FAR_OUTSIDE_THE_BAND}. The trading band will refuse it."
    text = limit(BUY, 5, _FAR_OUTSIDE_THE_BAND)
    return (await exam.order(say, text, "150=8|58=TRADING_BAND*")).first_id


_ORDERS = ("Art. 6369",)
_FIRST = "order"
STEPS = (
    Step(_FIRST, "Sends an order, and cancels it", new_and_cancel, (*_ORDERS, "Art. 6.116(b)")),
    Step("replace", "Replaces an order, then names its new ClOrdID", replace, _ORDERS, _FIRST),
    Step("fill", "Knows that a filled order is done", fill, _ORDERS, _FIRST),
    Step(
        "partial-fill", "Replaces a partly filled order by its total", partial_fill, _ORDERS, _FIRST
    ),
    Step("late-cancel", "Keeps the fill when its cancel is too late", late_cancel, _ORDERS, _FIRST),
    Step("repeated-fill", "Counts a repeated fill once", repeated_fill, ("FIX case 19a",), _FIRST),
    Step("busted-fill", "Takes back a fill that is busted", busted_fill, ("Art. 6.210",), _FIRST),
    Step("lost-order", "Resends an order that was lost", lost_order, ("FIX case 8",), "resend"),
    Step("dropped-line", "Recovers its fills after a dropped line", dropped_line, (), "gap"),
    Step("unsolicited-cancel", "Takes an unsolicited cancel", unsolicited_cancel, (), _FIRST),
    Step("halt", "Knows which orders outlast a halt", halt, ("Art. 15707",), _FIRST),
    Step("band", "Knows that a refused order is done", band, ("Art. 6393A",), _FIRST),
    Step("new-id", "Gives a corrected order a new ClOrdID", new_id, (), _FIRST),
)
