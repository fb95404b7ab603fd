"""The whole gateway without sockets, and firms that talk FIX to it. Messages are written with `|`."""

import shutil
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from fnmatch import fnmatchcase
from functools import cache
from operator import attrgetter

import simplefix

from gateway import shipped
from gateway.fix.access import Peer
from gateway.fix.dictionary import new_decoder
from gateway.journal.compact import compact
from gateway.journal.file import JournalFile
from gateway.journal.journal import SEGMENT_BYTES, Journal
from gateway.journal.records import decode_record
from gateway.passwords import matches
from gateway.price import to_price
from gateway.server.clock import Clock
from gateway.server.engine import Engine
from gateway.server.operator import Operator
from gateway.settings.config import read_config
from gateway.settings.inputs import new_input

SECOND = 1_000_000_000
sandbox = cache(read_config)


def framed(body, begin_string="FIX.4.2"):
    body = body.replace("|", "\x01").encode("latin-1")
    head = f"8={begin_string}\x019={len(body)}\x01".encode() + body
    return head + b"10=%03d\x01" % (sum(head) % 256)


def pairs(text):
    return {
        int(tag): value
        for tag, _, value in (each.partition("=") for each in text.split("|") if each)
    }


def joined(fields):
    return "".join(f"{tag}={value}|" for tag, value in fields.items() if value != "")


def assert_matches(messages, *patterns):
    """One pattern for each message. `58=CODE*` matches a start; `41=` says that a tag is absent."""
    assert len(messages) == len(patterns), [joined(each) for each in messages]
    for message, pattern in zip(messages, patterns, strict=True):
        wanted = pairs(pattern)
        found = {
            tag: want if fnmatchcase(message.get(tag, ""), want) else message.get(tag)
            for tag, want in wanted.items()
        }
        assert found == wanted, joined(message)


class Fields(dict):
    """A message by tag. `group` gives the entries that start with a tag, with all that follows."""

    def __init__(self, pairs):
        super().__init__(pairs)
        self.pairs = pairs

    def group(self, first_tag):
        entries = []
        for tag, value in self.pairs[:-1]:
            entries += [{}] * (tag == first_tag)
            if entries:
                entries[-1][tag] = value
        return entries


class Firm:
    """A FIX client. A subclass says how bytes travel, and what time it is."""

    def __init__(self, comp_id):
        self.comp_id = comp_id
        self.begin_string = "FIX.4.4" if comp_id.endswith("44") else "FIX.4.2"
        self.next_out = 1
        self.requests = 0
        self.decoder = new_decoder()

    def stamp(self, seconds=0):
        return f"{datetime.fromtimestamp(self.now() + seconds, UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]

    def frame(self, body, header=""):
        """`header` overrides the usual one. Giving 34 leaves our own count alone."""
        msg_type, _, rest = body.partition("|")
        fields = {49: self.comp_id, 56: "BOURSE", 34: self.next_out, 52: self.stamp()} | pairs(
            header
        )
        self.next_out += 34 not in pairs(header)
        return framed(f"{msg_type}|{joined(fields)}{rest}{'|' if rest else ''}", self.begin_string)

    def send(self, body, header=""):
        self.write(self.frame(body, header))
        return self

    def request(self, msg_type, text, usual):
        """`text` overrides the usual fields; `47=` leaves one out."""
        self.requests += 1
        fields = pairs(f"11={self.comp_id[0]}{self.requests}|55=SXFH27|54=1|{usual}") | pairs(text)
        self.last_id = fields[11]
        return f"35={msg_type}|{joined(fields)}".rstrip("|")

    def new(self, text=""):
        return self.request("D", text, f"21=1|60={self.stamp()}|38=10|40=2|44=1500|47=C")

    def order(self, text=""):
        return self.send(self.new(text))

    def replace(self, original, text=""):
        return self.send(
            self.request("G", text, f"41={original}|21=1|60={self.stamp()}|38=10|40=2|44=1500|47=C")
        )

    def cancel(self, original, text=""):
        return self.send(self.request("F", text, f"41={original}|60={self.stamp()}"))

    def status(self, cl_ord_id, text=""):
        return self.send(self.request("H", text, f"11={cl_ord_id}"))

    def cross(self, text="", sides=("54=1|38=100", "54=2|38=100")):
        self.requests += 1
        entries = "".join(
            side.replace("|", f"|11=X{self.requests}{'ab'[at]}|", 1) + "|47=C|"
            for at, side in enumerate(sides)
        )
        rest = pairs(
            f"55=SXFH27|548=X{self.requests}|549=1|550=0|60={self.stamp()}|40=2|44=1500"
        ) | pairs(text)
        return self.send(f"35=s|552={len(sides)}|{entries}{joined(rest)}".rstrip("|"))

    def define(self, *legs):
        """Each leg as (symbol, ratio). Returns the SecurityDefinition."""
        count, symbol, ratio, side = (
            (146, 311, 319, 54) if self.begin_string == "FIX.4.2" else (555, 600, 623, 624)
        )
        entries = "".join(
            f"|{symbol}={name}|{ratio}={abs(times)}|{side}={1 if times > 0 else 2}"
            for name, times in legs
        )
        return self.send(f"35=c|320=define|321=1|{count}={len(legs)}{entries}").expect(
            "35=d|320=define"
        )[0]

    def subscribe(self, symbol="SXFH27", types="012", text=""):
        head = joined(pairs("262=feed|263=1|264=0|265=1") | pairs(text))
        return self.send(
            f"35=V|{head}267={len(types)}{''.join(f'|269={each}' for each in types)}|146=1|55={symbol}"
        )

    def rest(self, text=""):
        """Sends an order that must be accepted and do no more. Returns its ClOrdID."""
        self.order(text).expect("35=8|150=0")
        return self.last_id

    def refused(self, text, reason):
        self.order(text).expect(f"35=8|150=8|39=8|151=0|58={reason}*")

    def expect(self, *patterns):
        """Exactly these messages have come since the last look."""
        messages = self.take(len(patterns))
        assert_matches(messages, *patterns)
        return messages

    def parse(self, data):
        """Whatever a test looks at, all that the gateway sends must pass its own dictionary."""
        messages = []
        for message in self.decoder.feed(data):
            assert message.fault is None or message.fault == (5, 372), message.frame
            parser = simplefix.FixParser()
            parser.append_buffer(message.frame)
            messages.append(
                Fields(
                    [
                        (int(tag), value.decode("latin-1"))
                        for tag, value in parser.get_message().pairs
                    ]
                )
            )
        return messages


class Trader(Firm):
    """A firm that is also the gateway's `Wire`."""

    def __init__(self, exchange, comp_id):
        super().__init__(comp_id)
        self.exchange = exchange
        self.inbox = []

    def now(self):
        return self.exchange.wall_ns / SECOND

    def connect(self, host="127.0.0.1", certificate_name=""):
        self.wire = Wire(self)
        self.decoder = new_decoder()
        self.link = self.exchange.engine.connect(
            self.wire, Peer(host, certificate_name), self.exchange
        )
        return self

    def log_on(self, text="", header=""):
        return self.connect().send(
            f"35=A|{joined(pairs('98=0|108=30') | pairs(text))}".rstrip("|"), header
        )

    def drop(self):
        self.exchange.engine.disconnect(self.link)
        self.exchange.settle()

    def write(self, data):
        self.exchange.engine.receive(self.link, data)
        self.exchange.settle()
        return self

    def take(self, _=None):
        taken, self.inbox = self.inbox, []
        return taken

    def stop_reading(self):
        self.wire.ready = False

    def resume_reading(self):
        self.wire.ready = True
        self.exchange.engine.wake(self.link)
        self.exchange.settle()


class Wire:
    def __init__(self, trader):
        self.trader = trader
        self.ready = self.reading = True
        self.closed = False

    def write(self, data):
        assert not self.closed
        self.trader.inbox += self.trader.parse(data)

    def close(self):
        self.closed = True

    abort = close

    def set_reading(self, reading):
        self.reading = reading


class Exchange:
    """The sandbox on a frozen market clock. Each keyword gives a configuration file's text."""

    def __init__(
        self, folder, market_time="2027-01-12T10:00", segment_bytes=SEGMENT_BYTES, **files
    ):
        self.folder = folder
        folder.mkdir()
        self.wall_ns = 1_800_000_000 * SECOND
        self.steady_ns = 0
        self.logged = []
        self.journal = None
        self.segment_bytes = segment_bytes
        self.config = sandbox()
        self.restart(market_time, **files)

    def configure(self, **files):
        folder = self.folder / "config"
        if not folder.exists():
            shutil.copytree(shipped.CONFIG, folder, ignore=shutil.ignore_patterns("rulebook"))
            (folder / "rulebook").mkdir()
        for name, text in files.items():
            path = {
                "rules": "rulebook/own.toml",
                "prices": "prices.csv",
                "listings": "listings.csv",
                "positions": "positions.csv",
                "inputs": "inputs.csv",
            }
            (folder / path.get(name, f"{name}.toml")).write_text(text)
        self.config = read_config(folder)

    def restart(self, market_time="2006-01-03T10:00", **files):
        """As after kill -9: only the journal is left."""
        self.stop()
        if files:
            self.configure(**files)
        clock = Clock(lambda: self.wall_ns, lambda: self.steady_ns, frozen=True)
        clock.set(self.config.rulebook.calendar.to_ns(datetime.fromisoformat(market_time)))
        self.journal = Journal(self.folder / "journal", "os", self.segment_bytes)
        self.checks = []
        self.engine = Engine(
            self.config, self.journal, clock, lambda *check: self.checks.append(check)
        )

    def stop(self):
        if self.journal:
            self.journal.close()
            self.journal = None

    @property
    def operator(self):
        return Operator(self.engine)

    def reload(self, **files):
        self.configure(**files)
        changes = self.operator.reload(self.config)
        self.settle()
        return changes

    def snapshot(self):
        compact(self.journal.folder, self.journal.segment)

    def records(self):
        """All of the journal's."""
        for path in sorted(self.journal.folder.glob("*.log")):
            with closing(JournalFile(path, "os", sealed=True)) as file:
                yield from (decode_record(payload) for _, payload in file.recover())

    def check_passwords(self):
        while self.checks:
            password_hash, password, done = self.checks.pop(0)
            done(matches(password_hash, password))
        self.settle()

    def trader(self, comp_id):
        return Trader(self, comp_id)

    def log_on(self, comp_id, text=""):
        trader = self.trader(comp_id)
        trader.log_on(text).expect("35=A")
        return trader

    def settle(self):
        while self.engine.commit():
            self.engine.work()

    def wait(self, seconds):
        """The wall clock moves; the market clock does not."""
        self.wall_ns += int(seconds * SECOND)
        self.steady_ns += int(seconds * SECOND)
        self.engine.tick()
        self.settle()

    def move(self, time):
        """To `16:30` of the same day, or to a whole date and time."""
        today = self.operator.read_clock().time.date()
        self.operator.move_clock(datetime.fromisoformat(time if "T" in time else f"{today}T{time}"))
        self.settle()

    def supervise(self, action, *arguments, **options):
        result = attrgetter(action)(self.operator.supervise())(*arguments, **options)
        self.settle()
        return result

    def post_trade(self, action, *arguments, **options):
        """`exchange.post_trade("reviews.decide_review", 1)`."""
        result = attrgetter(action)(self.operator.post_trade)(*arguments, **options)
        self.settle()
        return result

    def settle_at(self, symbol, price, criteria="as the test needs"):
        return self.post_trade("settlements.set_settlement", symbol, to_price(price), criteria)

    def give(self, *rows):
        """Inputs, each as `close TX60 1500.25`, then its date and time if it is not today's."""
        inputs = []
        for kind, name, value, *when in map(str.split, rows):
            moment = datetime.fromisoformat(when[0] if when else str(self.engine.ledger.day))
            clock = moment.time() if kind == "level" else None
            inputs.append(
                new_input(
                    kind, name, Decimal(value), moment.date(), clock, self.config.rulebook.calendar
                )
            )
        self.post_trade("give_inputs", inputs)

    def next_day(self, time, *traders):
        """Each trader answers its Logout, and logs on afresh."""
        self.move(time)
        for trader in traders:
            assert trader.inbox.pop()[58].startswith("NEW_TRADING_DAY")
            trader.send("35=5")
            trader.next_out = 1
            before = trader.take()
            trader.log_on()
            assert_matches([trader.inbox.pop(0)], "35=A|34=1")
            trader.inbox[:0] = before

    def info(self, event, **details):
        self.logged.append(" ".join([event, *map(str, details.values())]))

    warning = info

    def has_logged(self, text):
        return any(text in line for line in self.logged)
