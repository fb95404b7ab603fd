"""How a request that says nothing rare becomes its command, in one C call.

Each column is a slot of the message or of its session, or a table with the slots that lead through
it. A message with an empty slot, or that a table has no row for, is left to `order_entry.py`.
"""

from gateway.fix._codec import Mould
from gateway.fix.message import Message
from gateway.fix.session import Session
from gateway.fix.spellings import ACCOUNT_TYPES, BUY, PLAIN_DURATIONS, SELL
from gateway.model.commands import Cancel, Replace
from gateway.model.orders import Terms

_MESSAGE, _SESSION = vars(Message), vars(Session)
_IS_BUY = ({True: {BUY: True, SELL: False}}, (_MESSAGE["plain"], _MESSAGE["side"]))
_NOTHING = (None, ())
_ORIGINAL = _MESSAGE["orig_cl_ord_id"], _MESSAGE["order_id"]

ORDER = Mould(
    Terms,
    (
        _SESSION["comp_id"],
        _SESSION["firm"],
        _MESSAGE["cl_ord_id"],
        _MESSAGE["symbol"],
        _IS_BUY,
        ({"2": "limit"}, (_MESSAGE["ord_type"],)),
        (PLAIN_DURATIONS, (_MESSAGE["time_in_force"],)),
        _MESSAGE["order_qty"],
        _MESSAGE["price"],
        *[_NOTHING] * 3,  # no trigger, slice or date
        _MESSAGE["account"],
        (ACCOUNT_TYPES, (_MESSAGE["rule_80a"],)),
    ),
)
REPLACE = Mould(Replace, _ORIGINAL, ORDER)
CANCEL = Mould(
    Cancel, (*_ORIGINAL, _SESSION["comp_id"], _MESSAGE["cl_ord_id"], _MESSAGE["symbol"], _IS_BUY)
)
