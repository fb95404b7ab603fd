"""A firm that follows the FIX recovery rules, and checks all that it hears."""

from collections import Counter, defaultdict

from tests.harness import Firm

_CHANGING = (9, 10, 43, 52, 122)


class Participant(Firm):
    """A subclass gives `write` and `now`, and passes what arrives to `hear`."""

    def __init__(self, comp_id):
        super().__init__(comp_id)
        self.sent = {}
        self.heard = {}
        self.held = {}
        self.next_in = 1
        self.reports = []
        self.orders = {}
        self.asked = self.logged_on = False

    def post(self, body):
        self.sent[self.next_out] = body, self.stamp()
        self.send(body)

    def start_connection(self):
        self.held, self.asked, self.logged_on = {}, False, False
        self.post("35=A|98=0|108=0")

    def trade(self, rng):
        if self.orders and rng.random() < 0.3:
            original = rng.choice(list(self.orders)[-10:])
            kind, usual = rng.choice(
                [
                    ("F", ""),
                    ("G", f"|21=1|38={rng.randint(1, 9)}|40=2|44={rng.randint(1498, 1502)}|47=C"),
                ]
            )
            body = self.request(
                kind, f"54={self.orders[original]}", f"41={original}|60={self.stamp()}{usual}"
            )
            self.orders[self.last_id] = self.orders[original]
        else:
            side = rng.randint(1, 2)
            body = self.new(
                f"54={side}|38={rng.randint(1, 9)}|44={rng.randint(1498, 1502)}|{rng.choice(['', '', '59=3', '111=2'])}"
            )
            self.orders[self.last_id] = side
        self.post(body)

    def hear(self, message):
        number, is_gap_fill = int(message[34]), message[35] == "4"
        assert message[35] not in ("3", "5", "j"), message
        if message.get(43) != "Y":
            assert number not in self.heard, f"{number} was used twice"
            assert number >= self.next_in, f"{number} is too low"
        if is_gap_fill:
            skipped = (self.heard.get(each, {}).get(35) for each in range(number, int(message[36])))
            assert not {"8", "9"} & set(skipped), "a report that was sent is no longer there"
        else:
            body = {tag: value for tag, value in message.items() if tag not in _CHANGING}
            assert self.heard.setdefault(number, body) == body, f"{number} came back changed"
        self.logged_on |= message[35] == "A"
        if message[35] == "2":
            self.resend(int(message[7]))
        if is_gap_fill and number <= self.next_in:
            self.next_in = max(self.next_in, int(message[36]))
        elif number >= self.next_in:
            self.held[number] = message
        while ready := self.held.pop(self.next_in, None):
            self.next_in = int(ready.get(36, self.next_in + 1))
            self.reports += [ready] * (ready[35] in "89")
        self.held = {each: waiting for each, waiting in self.held.items() if each > self.next_in}
        if self.held and not self.asked:
            self.post(f"35=2|7={self.next_in}|16=0")
        self.asked = bool(self.held)

    def resend(self, first):
        for number in range(first, self.next_out):
            body, stamp = self.sent[number]
            again = body if body[3] in "DFG" else f"35=4|123=Y|36={number + 1}"
            self.send(again, f"34={number}|43=Y|122={stamp}")

    def open_quantities(self):
        """By OrderID, as its reports add up. Each request must have had one first answer."""
        answers = Counter(
            each[11] for each in self.reports if each[35] == "9" or each[150] in "058" or 41 in each
        )
        assert answers == Counter(list(self.orders))
        assert not any(each.get(58, "").startswith("DUPLICATE") for each in self.reports)
        filled, leaves = defaultdict(int), {}
        for report in (each for each in self.reports if each[35] == "8" and each[150] != "8"):
            filled[report[37]] += int(report.get(32, 0))
            assert filled[report[37]] == int(report[14]), "a fill was lost or doubled"
            leaves[int(report[37])] = int(report[151])
        return {order_id: left for order_id, left in leaves.items() if left}


def assert_both_sides_of_every_trade_were_reported(firms):
    reports = [each for firm in firms for each in firm.reports if each[35] == "8"]
    assert len({each[17] for each in reports}) == len(reports), "an ExecID was used twice"
    buys, sells = (
        {each[17][:-1]: (each[31], each[32]) for each in reports if each[17].endswith(side)}
        for side in "BS"
    )
    assert buys == sells
    return len(buys)
