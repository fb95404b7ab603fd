"""The least of a FIX engine, in which the desk's faults can reach the session layer."""

import re
import socket
import threading
import time
from contextlib import suppress

from gateway.client.wire import decode, encode, timestamp

FRAME = re.compile(rb"8=FIX.*?\x0110=(\d{3})\x01", re.DOTALL)


class Engine:
    def __init__(self, desk, port, comp_id, fix, interval=1, logon=(), numbers=(1, 1)):
        self.desk, self.port, self.interval, self.logon = desk, port, interval, list(logon)
        self.header = [(8, f"FIX.{fix}"), (49, comp_id), (56, "BOURSE")]
        self.next_in, self.next_out = numbers
        self.store, self.socket = {}, None
        self.lock = threading.RLock()

    def has(self, fault):
        return fault in self.desk.faults

    def log_on(self):
        with self.lock:
            self.stop()
            if self.has("resets on logon"):
                self.next_in = self.next_out = 1
                self.logon = [(141, "Y")]
            self.socket = socket.create_connection(("127.0.0.1", self.port), timeout=30)
            self.socket.settimeout(0.1)
            self.held, self.leaving = {}, False
            self.send([(35, "A"), (98, "0"), (108, str(self.interval)), *self.logon])
        threading.Thread(target=self.run, args=[self.socket], daemon=True).start()

    def log_out(self):
        self.leaving = True
        if self.has("never says Logout"):
            self.stop()
        else:
            self.send([(35, "5")])

    def stop(self):
        with self.lock:
            if self.socket:
                self.socket.close()
            self.socket = None

    def send(self, pairs):
        with self.lock:
            if self.socket:
                self.store[self.next_out] = pairs
                self.write(self.next_out, pairs)
                self.next_out += 1

    def write(self, number, pairs):
        self.sent_at = time.monotonic()
        with suppress(OSError):
            self.socket.sendall(encode([*self.header, (34, number), (52, timestamp()), *pairs]))

    def run(self, line):
        data = b""
        while self.socket is line:
            try:
                if not (more := line.recv(1 << 16)):
                    break
                data += more
            except TimeoutError:
                pass
            except OSError:
                break
            with self.lock:
                while self.socket is line and (frame := FRAME.match(data)):
                    data = data[frame.end() :]
                    if sum(frame[0][:-7]) % 256 == int(frame[1]) or self.has("trusts any CheckSum"):
                        self.receive(decode(frame[0]))
                is_due = time.monotonic() - self.sent_at > self.interval
                if self.socket is line and is_due and not self.has("skips a heartbeat"):
                    self.send([(35, "0")])
        with self.lock:
            if self.socket is line:
                self.stop()

    def receive(self, message):
        number = int(message[34])
        if message[35] == "4" and 123 not in message:
            self.next_in, self.held = int(message[36]), {}
        elif number > self.next_in and not self.has("overlooks gaps"):
            if not self.held:
                self.send([(35, "2"), (7, str(self.next_in)), (16, "0")])
            self.held[number] = message
        elif number >= self.next_in:
            self.next_in = int(message.get(36, number + 1))
            self.handle(message)
            self.held = {at: each for at, each in self.held.items() if at >= self.next_in}
            if self.next_in in self.held:
                self.receive(self.held.pop(self.next_in))

    def handle(self, message):
        if message[35] == "1":
            self.send([(35, "0"), (112, "TEST" if self.has("makes up 112") else message[112])])
        elif message[35] == "2" and not self.has("ignores a resend request"):
            self.resend(int(message[7]))
        elif message[35] == "5":
            if not self.leaving and not self.has("never says Logout"):
                self.send([(35, "5")])
            self.stop()
        elif message[35] not in "0124A" and (answer := self.desk.take(message.pairs)):
            self.send(answer)

    def resend(self, first):
        again = [(43, "Y"), (122, timestamp())]
        for number in range(first, self.next_out):
            pairs = self.store.get(number, [(35, "0")])
            if pairs[0][1] in "0125A" or self.has("fills gaps over orders"):
                mode = [] if self.has("resets to fill a gap") else [(123, "Y")]
                self.write(number, [*again, (35, "4"), *mode, (36, str(number + 1))])
            else:
                self.write(number, pairs if self.has("omits 43") else again + pairs)
