"""A venue on loopback that answers the mix as a sound one would, until a test spoils it."""

import socket
import threading
from contextlib import suppress

from gateway.fix.dictionary import new_decoder
from tests.harness import framed

_STAMP = "20270112-15:00:00"


class Mock:
    def __init__(self, spoil):
        """`spoil(count, request, answer)` gives the answers to send. None hangs up."""
        self.spoil = spoil
        self.requests = []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                line, _ = self.listener.accept()
                threading.Thread(target=self._serve, args=(line,), daemon=True).start()

    def _serve(self, line):
        decoder, number = new_decoder(), 0
        with line, suppress(OSError):
            while data := line.recv(1 << 16):
                for message in decoder.feed(data):
                    if (answers := self._answers(message)) is None:
                        return
                    for answer in answers:
                        number += 1
                        if answer:  # an empty one only uses up its number
                            kind, _, body = answer.partition("|")
                            header = (
                                f"49=BOURSE|56={message.sender_comp_id}|34={number}|52={_STAMP}"
                            )
                            line.sendall(framed(f"{kind}|{header}|{body}"))

    def _answers(self, message):
        if message.msg_type in ("D", "F", "G"):
            self.requests.append(message)
            return self.spoil(len(self.requests), message, _sound_answer(message))
        return [
            {
                "A": "35=A|98=0|108=0|141=Y|",
                "1": f"35=0|112={message.test_req_id}|",
                "5": "35=5|",
                "c": "35=d|320=load|322=1|393=1|55=SXFH27|",
                "e": f"35=f|55=SXFH27|326=17|60={_STAMP}|",
                "V": "35=W|55=SXFH27|268=1|269=6|270=1500|",
                "AF": report(None, "8", "584=load|"),
            }[message.msg_type]
        ]


def report(request, exec_type, more=""):
    named = f"11={request.cl_ord_id}|" if request else ""
    named += f"41={request.orig_cl_ord_id}|" if request and request.orig_cl_ord_id else ""
    outcome = f"17=1|20=0|150={exec_type}|39={exec_type}"
    return f"35=8|37=1|{named}{outcome}|55=SXFH27|54=1|151=0|14=0|6=0|{more}"


def _sound_answer(request):
    if request.orig_cl_ord_id == "never-sent":
        return f"35=9|37=NONE|11={request.cl_ord_id}|41=never-sent|39=8|434=1|58=UNKNOWN_ORDER: no|"
    if request.msg_type != "D":
        return report(request, "4" if request.msg_type == "F" else "5")
    for code, applies in {
        "ACCOUNT_TYPE": not request.rule_80a,
        "PRICE_TICK": request.price % 10**8,
        "BELOW_MINIMUM_QUANTITY": request.ord_type == "C" and request.order_qty < 100,
    }.items():
        if applies:
            return report(request, "8", f"58={code}: no|")
    return report(request, "0")
