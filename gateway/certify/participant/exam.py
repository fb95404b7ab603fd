"""What a step is written with: ask the client for something, and judge what it does."""

import secrets
import time
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from gateway.certify.messages import differences, kind_of, matches, number, written
from gateway.certify.participant.conduct import Conduct, Order
from gateway.certify.participant.market import BUY, MONTH, ROOT, SELL, SYMBOL, Market
from gateway.certify.participant.tap import Seen, Tap
from gateway.certify.results import Failed
from gateway.certify.terminal import Prompt
from gateway.client.wire import Fields, Pairs, parse_fields

# A client may spell these in another way, so the venue's answer judges them.
_MAY_DIFFER = (21, 47, 55)
_MAY_BE_A_PARTY = 337
_MOST_REFLEX_SECONDS = 10
_ASK_AGAIN_SECONDS = 0.5
_AFTERMATH_SECONDS = 0.2
_ABOVE_THE_STEPS_BIDS = "1510"


class NotLoggedOn(Failed):
    """So no later step need wait for this session."""


class Step(NamedTuple):
    id: str
    title: str
    play: Callable[["Exam"], Awaitable[None]]
    covers: tuple[str, ...] = ()
    needs: str = ""
    """A step whose failure would only be repeated here."""


def limit(side: str, quantity: int | str, price: str, terms: str = "40=2") -> str:
    return f"35=D|21=1|55={SYMBOL}|54={side}|38={quantity}|{terms}|44={price}|47=C"


class Exam:
    """Of one session."""

    def __init__(
        self, tap: Tap, market: Market, prompt: Callable[[Prompt], None], timeout: float
    ) -> None:
        self.tap = tap
        self.market = market
        self.conduct = Conduct(tap)
        self.timeout = timeout
        """For what a person may have to do."""
        self.reflex = min(timeout, _MOST_REFLEX_SECONDS)
        """For what an engine does by itself."""
        self._prompt = prompt
        self._answers_tests = True

    def ask(self, action: str, say: str, text: str = "", **details: str) -> None:
        fields = [(tag, value) for tag, value in parse_fields(text) if value]
        self.tap.evidence.note(f"Asked: {say} {written(fields)}".strip())
        self._prompt(Prompt(self.conduct.step, self.tap.comp_id, action, say, fields, details))

    # The session.

    async def log_on(self, say: str) -> None:
        tap = self.tap
        tap.open.set()
        if tap.logon is None:
            tap.may_disconnect = True
            self.ask("log_on", say)
            if not await tap.until(lambda: tap.logon, self.timeout):
                raise NotLoggedOn(f"{tap.comp_id} did not log on within {self.timeout:g} s")
        tap.may_disconnect = False
        await self.settle()

    async def settle(self) -> bool:
        """Wait until the client has read all that it was sent. False if it does not show that."""
        tap, word = self.tap, f"read-{secrets.token_hex(3)}"

        def is_answered() -> bool:
            return any(matches(each.message, f"35=0|112={word}") for each in tap.sent)

        give_up = time.monotonic() + (self.reflex if self._answers_tests else _ASK_AGAIN_SECONDS)
        self._answers_tests = False
        while not self._answers_tests and time.monotonic() < give_up:
            # Again and again, since a gap fill may jump over one.
            tap.say([(35, "1"), (112, word)])
            self._answers_tests = await tap.until(is_answered, _ASK_AGAIN_SECONDS)
        return self._answers_tests

    async def aftermath(self) -> None:
        """What the client does once it has been told counts too."""
        if self.tap.logon:
            await self.settle()
        await self.tap.until(self.conduct.unasked, _AFTERMATH_SECONDS)
        if fault := self.conduct.unasked():
            raise Failed(fault)

    async def sends(self, pattern: str, missing: str, seconds: float | None = None) -> Fields:
        wait = seconds or self.reflex
        return await self.tap.claim(self.tap.sent, lambda it: matches(it, pattern), wait, missing)

    async def gets(self, pattern: str, missing: str) -> Fields:
        tap = self.tap
        return await tap.claim(tap.received, lambda it: matches(it, pattern), self.reflex, missing)

    # Requests.

    async def request(self, wanted: str, among: list[Seen] | None = None) -> Fields:
        """The client's next order, cancel or replace, which must be this one."""
        tap, pairs = self.tap, parse_fields(wanted)
        among = tap.sent if among is None else among
        missing = f"the client sent no {kind_of(Fields(pairs))}"
        request = await tap.claim(among, self.conduct.is_request, self.timeout, missing)
        if misuse := self.conduct.misuse(request):
            raise Failed(misuse)
        if request[35] != pairs[0][1]:
            raise Failed(f"{missing}, but this {kind_of(request)}: {written(request.pairs)}")
        judged: Pairs = [
            (tag, value)
            for tag, value in pairs
            if tag not in _MAY_DIFFER and (tag != _MAY_BE_A_PARTY or tag in request)
        ]
        if fault := differences(request, judged):
            raise Failed(f"in the client's {kind_of(request)}, {fault}")
        return request

    async def answer(self, request: Fields, wanted: str) -> Fields:
        def is_its_answer(message: Fields) -> bool:
            return message[35] in ("8", "9") and message.get(11) == request.get(11)

        missing = f"the client's {kind_of(request)} had no answer"
        answer = await self.tap.claim(self.tap.received, is_its_answer, self.reflex, missing)
        if fault := differences(answer, parse_fields(wanted)):
            raise Failed(f"the venue answered the {kind_of(request)}: {answer.get(58, fault)}")
        return answer

    async def order(self, say: str, text: str, answer: str = "150=0", **details: str) -> Order:
        await self.settle()
        self.ask("send", say, text, **details)
        request = await self.request(text)
        report = await self.answer(request, answer)
        # A refusal repeats the order's own 55, which may be a root.
        is_by_root = report.get(55) == ROOT and _month_of(request) == MONTH
        if not is_by_root and (fault := differences(report, [(55, SYMBOL)])):
            raise Failed(f"in the client's {kind_of(request)}, {fault}")
        if request[11] not in self.conduct.orders:
            raise Failed(f"ClOrdID {request[11]} was used before; each request needs a new one")
        return self.conduct.orders[request[11]]

    async def bid(self, quantity: int = 10, price: str = "1500") -> Order:
        return await self.order(f"Buy {quantity} {SYMBOL} at {price}.", limit(BUY, quantity, price))

    async def cancel(self, order: Order) -> None:
        await self.settle()
        self.ask("cancel", f"Cancel order {order.latest_id}.", order=order.first_id)
        await self._cancelled(order)

    async def cancel_open(self, order: Order) -> None:
        """Shows which orders the client believes to be open. Only this one is."""
        await self.settle()
        self.ask("cancel_open", "Cancel, one by one, every order that your system shows as open.")
        await self._cancelled(order)

    async def _cancelled(self, order: Order) -> None:
        request = await self.request(f"35=F|41={literal(order.latest_id)}|54={order.side}")
        await self.answer(request, "35=8|150=4")

    async def replace(self, order: Order, price: str, leaves: int) -> None:
        await self.settle()
        say = f"Replace order {order.latest_id} so that {leaves} stay open, at {price}."
        self.ask("replace", say, order=order.first_id, price=price, leaves=str(leaves))
        terms = f"54={order.side}|38={order.filled + leaves}|44={price}"
        request = await self.request(f"35=G|41={literal(order.latest_id)}|{terms}")
        await self.answer(request, f"35=8|150=5|151={leaves}")

    async def sell_filled(self, order: Order, quantity: int) -> None:
        """Shows how much the client believes that it has bought."""
        await self.settle()
        price = _ABOVE_THE_STEPS_BIDS
        say = f"Sell at {price} as many as your system shows that order {order.first_id} bought."
        self.ask("sell_filled", say, limit(SELL, "", price), order=order.first_id)
        sale = await self.request(limit(SELL, "*", price))
        sold = number((await self.answer(sale, f"55={SYMBOL}|150=0"))[38])
        if sold != quantity:
            raise Failed(f"order {order.first_id} bought {quantity}, and the client counts {sold}")
        await self.market.order(BUY, quantity, price)


def _month_of(order: Fields) -> str:
    return order.get(541, order.get(200, ""))[: len("YYYYMM")]


def literal(cl_ord_id: str) -> str:
    """A client's id as a pattern, in which `|` would end the field."""
    return cl_ord_id.replace("|", "*")
