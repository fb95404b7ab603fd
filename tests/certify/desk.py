"""A firm's order system, which follows the prompts. An engine does its FIX.

Each name in `faults` plants one mistake.
"""

import json
import subprocess
import sys
import threading
from contextlib import nullcontext
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, count

from gateway.client.wire import timestamp

IDS = count(1)


@dataclass
class Order:
    fields: dict
    latest_id: str
    filled: int = 0
    is_open: bool = True


class Desk:
    def __init__(self, faults=(), prefix="C", spelling=()):
        self.faults = set(faults)
        self.spelling = dict(spelling)
        """Tags of its own for an order's instrument."""
        self.engines = {}
        self.orders = {}
        self.executions = set()
        self.bids = {}
        self.prefix = prefix
        self.lock = threading.RLock()

    def new_id(self):
        return f"{self.prefix}{next(IDS)}"

    # Prompts.

    def follow(self, prompt):
        self.engine = self.engines[prompt["session"]]
        self.outbox = []
        # An engine takes its own lock before ours, so ours is not held while it is called.
        with nullcontext() if prompt["action"].startswith("log_") else self.lock:
            getattr(self, prompt["action"])(prompt, [tuple(each) for each in prompt["fields"]])
        for pairs in self.outbox:
            self.engine.send(pairs)

    def wait(self, prompt, fields):
        pass

    def log_on(self, prompt, fields):
        if "never logs on" not in self.faults:
            self.engine.log_on()

    def log_out(self, prompt, fields):
        self.engine.log_out()

    def send(self, prompt, fields):
        msg_type = fields[0][1]
        if "omits 337" in self.faults:
            fields = [each for each in fields if each[0] != 337]
        if msg_type == "D":
            reuses = "corrects" in prompt and "reuses a ClOrdID" in self.faults
            self.place(dict(fields), prompt["corrects"] if reuses else self.new_id())
        elif msg_type == "s":
            shared = "shares an id" in self.faults and self.new_id()
            sides = [
                [each, (11, shared or self.new_id())][: 1 + (each[0] == 54)] for each in fields
            ]
            self.outbox.append([fields[0], (60, timestamp()), *chain(*sides[1:])])
        else:
            if msg_type == "e" and "asks for status once" in self.faults:
                fields = [*fields[:-1], (263, "0")]
            self.outbox.append(
                [fields[0], ({"V": 262, "e": 324}[msg_type], self.new_id()), *fields[1:]]
            )

    def place(self, fields, cl_ord_id):
        for fault, tag in (("omits 47", 47), ("omits 548", 548)):
            if fault in self.faults:
                fields.pop(tag, None)
        fields |= self.spelling
        self.orders[cl_ord_id] = Order(fields, cl_ord_id)
        self.outbox.append([*fields.items(), (11, cl_ord_id), (60, timestamp())])

    def amend(self, order, fields):
        cl_ord_id = self.new_id()
        self.orders[cl_ord_id] = order
        self.outbox.append(
            [*(fields | {11: cl_ord_id, 41: order.latest_id, 60: timestamp()}).items()]
        )

    def withdraw(self, order):
        named = {tag: order.fields[tag] for tag in (55, 54, 38)}
        self.amend(order, {35: "F"} | named | self.spelling)

    def cancel(self, prompt, fields):
        self.withdraw(self.orders[prompt["order"]])

    def cancel_open(self, prompt, fields):
        for order in {id(each): each for each in self.orders.values() if each.is_open}.values():
            self.withdraw(order)

    def replace(self, prompt, fields):
        order = self.orders[prompt["order"]]
        total = int(prompt["leaves"]) + order.filled * ("replaces by leaves" not in self.faults)
        self.amend(order, order.fields | {35: "G", 38: str(total), 44: prompt["price"]})

    def sell_filled(self, prompt, fields):
        self.place(dict(fields) | {38: str(self.orders[prompt["order"]].filled)}, self.new_id())

    def hit_bid(self, prompt, fields):
        best = max(self.bids)
        self.place(dict(fields) | {44: str(best), 38: self.bids[best]}, self.new_id())

    def unsubscribe(self, prompt, fields):
        feed = self.new_id() if "forgets its MDReqID" in self.faults else prompt["subscription"]
        group = [(267, "1"), (269, "0"), (146, "1"), (55, "SXFH27")]
        self.outbox.append([(35, "V"), (262, feed), (263, "2"), (264, "0"), *group])

    # The venue's messages. What is returned is sent back.

    def take(self, pairs):
        message = dict(pairs)
        with self.lock:
            if 115 in message and "rejects copies" in self.faults:
                return [(35, "j"), (372, "8"), (380, "1"), (58, "<b>unknown</b> order\x1b[2J")]
            if message[35] == "8" and 115 not in message and message[11] in self.orders:
                return self.take_report(message, self.orders[message[11]])
            if message[35] == "9" and "takes too late for cancelled" in self.faults:
                self.orders[message[41]].filled = 1
            if message[35] in "WX":
                self.take_book(message[35], pairs)
        return None

    def take_report(self, report, order):
        if report[17] in self.executions and "counts repeats" not in self.faults:
            return None
        self.executions.add(report[17])
        is_bust = report.get(20) == "1" or report[150] == "H"
        sign = -1 if is_bust and "takes a bust for a fill" not in self.faults else 1
        order.filled += sign * int(report.get(32, 0))
        overlooked = {"2": "overlooks fills", "8": "overlooks refusals", "4": "overlooks cancels"}
        if report[39] in "248C" and (41 in report or overlooked.get(report[39]) not in self.faults):
            order.is_open = False
        if report[150] == "5" and "keeps the first ClOrdID" not in self.faults:
            order.latest_id = report[11]
        if report[150] == "0" and report[40] == "C" and "takes committed for done" in self.faults:
            order.is_open = False
        if report[150] == "8" and "retries refusals" in self.faults:
            self.faults.remove("retries refusals")
            return [*order.fields.items(), (11, self.new_id()), (60, timestamp())]
        return None

    def take_book(self, msg_type, pairs):
        if msg_type == "W" and "keeps a stale book" not in self.faults:
            self.bids = {}
        entries = []
        for tag, value in pairs:
            if tag == (269 if msg_type == "W" else 279):
                entries.append({})
            if entries:
                entries[-1][tag] = value
        for entry in entries:
            if entry[269] == "0" or "takes offers for bids" in self.faults:
                if entry.get(279) != "2":
                    self.bids[Decimal(entry[270])] = entry[271]
                elif "overlooks deletions" not in self.faults:
                    del self.bids[Decimal(entry[270])]


def certify(desk, engine, out, *flags, stop_after=None, **options):
    """Runs the command as a firm's CI would. Returns its exit code and its events."""
    command = [sys.executable, "-m", "gateway", "certify", "--json", "--port", "0", "--out", out]
    events = []
    with subprocess.Popen([*command, *flags], stdout=subprocess.PIPE, **options) as process:
        try:
            for event in map(json.loads, process.stdout):
                events.append(event)
                if event["event"] == "listening":
                    for each in event["sessions"]:
                        desk.engines[each["comp_id"]] = engine(desk, event["port"], **each)
                elif event["event"] == "prompt" and event["step"] == stop_after:
                    process.terminate()
                elif event["event"] == "prompt":
                    desk.follow(event)
        except BaseException:
            process.kill()
            raise
        finally:
            for each in desk.engines.values():
                each.stop()
    return process.returncode, events


def outcomes(events, *statuses):
    results = (each for each in events if each["event"] == "result")
    return {each["id"]: each["detail"] for each in results if each["status"] in statuses}
