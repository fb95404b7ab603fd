"""The sessions as traders: their requests in bursts, and the clearing up after them."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence

from gateway.fix._codec import frame
from gateway.fix.dictionary import fields
from gateway.fix.message import Message
from gateway.load.line import Line
from gateway.load.markets import Market
from gateway.load.mix import Books, Kind, Mix, Request
from gateway.load.switchboard import Switchboard, ignore

_ALL_ORDERS = 7
_PAUSES_FOR_A_THROTTLE = (0, 0.1, 1)
"""In seconds, before each try. A query can be throttled; a cancel cannot."""


class Traders:
    def __init__(self, board: Switchboard, markets: Sequence[Market], seed: int) -> None:
        self.board = board
        self.prefix = f"{time.time_ns() // 1_000_000 % (1 << 32):08x}-"
        """Of every ClOrdID, since the venue remembers an earlier run's all day."""
        self.unmet = 0
        """Committed orders that were still waiting at the end."""
        books = Books(markets)
        self._mixes = {
            line: Mix(books, line.logon.firm, f"{seed}/{at}") for at, line in enumerate(board.lines)
        }

    def send(
        self, line: Line, count: int, due_ns: int, waiting: dict[str, tuple[Kind, int]]
    ) -> None:
        self._send(line, count, self._mixes[line].draw, due_ns, waiting)

    def _send(
        self,
        line: Line,
        count: int,
        draw: Callable[[str], Request],
        due_ns: int,
        waiting: dict[str, tuple[Kind, int]],
    ) -> None:
        now_ns, prefix, unsent = time.time_ns(), self.prefix, line.unsent
        begin_string, comp_ids = line.begin_string, line.comp_ids
        # An account for each session, so that no position limit depends on how many there are.
        stamp = fields(Account=line.logon.comp_id, TransactTime=now_ns)
        for number in range(line.next_out, line.next_out + count):
            cl_ord_id = f"{prefix}{number}"
            kind, body = draw(cl_ord_id)
            waiting[cl_ord_id] = kind, due_ns
            named = fields(ClOrdID=cl_ord_id)
            unsent += frame(
                begin_string, kind.msg_type, comp_ids, number, now_ns, named, stamp, body
            )
        line.next_out += count
        self.board.flush(line)

    def clear_up(self) -> int | None:
        """Returns how many of the run's orders are still open; None if that cannot be known."""
        for line in self.board.live:
            self._finish_trades(line)
        self.board.settle(ignore)
        # By the venue's own list, which is right whatever it refused. A mass cancel would also
        # take orders that are not this run's.
        for line, orders in self._open_orders().items():
            self.unmet += sum(order.ord_type == "C" for order in orders)
            for order in orders:
                cancel = fields(
                    ClOrdID=f"{self.prefix}{line.next_out}",
                    OrigClOrdID=order.cl_ord_id,
                    Symbol=order.symbol,
                    Side=order.side,
                    OrderQty=order.order_qty,
                    TransactTime=time.time_ns(),
                )
                line.send("F", cancel)
        self.board.settle(ignore)
        left = self._open_orders()
        return sum(map(len, left.values())) if len(left) == len(self.board.lines) else None

    def _finish_trades(self, line: Line) -> None:
        requests = self._mixes[line].unfinished()
        self._send(line, len(requests), lambda _: requests.pop(), 0, {})

    def _open_orders(self) -> dict[Line, list[Message]]:
        """Of each line that told."""
        orders = defaultdict[Line, list[Message]](list)

        def keep(line: Line, messages: list[Message]) -> None:
            if told := [each for each in messages if b"\x01584=load\x01" in each.frame]:
                orders[line] += [each for each in told if each.cl_ord_id.startswith(self.prefix)]

        for pause in _PAUSES_FOR_A_THROTTLE:
            if untold := [line for line in self.board.live if line not in orders]:
                time.sleep(pause)
                for line in untold:
                    line.send("AF", fields(MassStatusReqID="load", MassStatusReqType=_ALL_ORDERS))
                self.board.settle(keep)
        return {line: each for line, each in orders.items() if not line.ended}
