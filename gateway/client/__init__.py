"""A participant's side of FIX. It is built on simplefix, and shares no code with the gateway.

`Client` is what a program calls. Its `Connection` keeps a line up, its `Session` puts messages in
sequence, its `Blotter` follows orders, and its `Store` is what outlives the process.
"""

from gateway.client.client import Client
from gateway.client.orders import Order
from gateway.client.reports import Report
from gateway.client.wire import Fields, LineError

__all__ = ["Client", "Fields", "LineError", "Order", "Report"]
