"""The real QuickFIX as the desk's engine, with validation on."""

import socket
import threading
from contextlib import suppress

import quickfix

from gateway import shipped
from gateway.client.wire import decode, encode
from tests.certify.engine import FRAME

INTERVAL = 3
# By the tag that counts them: the tags of an entry, its first one first.
GROUPS = {267: (269,), 146: (55,), 552: (54, 11, 38, 47)}


class QuickFix(quickfix.Application):
    def __init__(self, folder, desk, port, comp_id, fix):
        super().__init__()
        self.desk = desk
        self.relay = DeafRelay(port) if "ignores a resend request" in desk.faults else None
        settings = folder / f"{comp_id}.cfg"
        settings.write_text(
            f"[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\nNonStopSession=Y\n"
            f"StartTime=00:00:00\nEndTime=00:00:00\nFileStorePath={folder}/store\n"
            f"SocketConnectHost=127.0.0.1\nSocketConnectPort={self.relay.port if self.relay else port}\n"
            f"HeartBtInt={INTERVAL * (10 if 'skips a heartbeat' in desk.faults else 1)}\n"
            f"DataDictionary={shipped.SPECS}/FIX{fix.replace('.', '')}.xml\n"
            f"[SESSION]\nBeginString=FIX.{fix}\nSenderCompID={comp_id}\nTargetCompID=BOURSE\n"
        )
        self.settings = quickfix.SessionSettings(str(settings))
        self.store = quickfix.FileStoreFactory(self.settings)
        self.initiator = quickfix.SocketInitiator(self, self.store, self.settings)
        self.initiator.start()

    def log_on(self):
        """It connects, and reconnects, by itself."""

    def log_out(self):
        quickfix.Session.lookupSession(self.session).logout()

    def stop(self):
        self.initiator.stop()
        del self.initiator
        if self.relay:
            self.relay.listener.close()

    def send(self, pairs):
        message, counter, entries = quickfix.Message(), None, []
        message.getHeader().setField(*pairs[0])
        for tag, value in pairs[1:]:
            if tag in GROUPS:
                counter = tag
            elif counter and tag in GROUPS[counter]:
                if tag == GROUPS[counter][0]:
                    entries.append(quickfix.Group(counter, tag))
                entries[-1].setField(tag, value)
            else:
                message.setField(tag, value)
        for entry in entries:
            message.addGroup(entry)
        assert quickfix.Session.sendToTarget(message, self.session)

    def onCreate(self, session):
        self.session = session

    def toAdmin(self, message, session):
        # What it promises, whatever its own timer is set to.
        if message.getHeader().getField(35) == "A":
            message.setField(108, str(INTERVAL))

    def fromApp(self, message, session):
        self.desk.take(decode(message.toString().encode()).pairs)

    def pass_over(self, *_):
        pass

    onLogon = onLogout = fromAdmin = toApp = pass_over


class DeafRelay:
    """QuickFIX cannot be told to ignore a ResendRequest, so it is handed a Heartbeat instead."""

    def __init__(self, venue_port):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.accept, args=[venue_port], daemon=True).start()

    def accept(self, venue_port):
        with suppress(OSError):
            while True:
                firm = self.listener.accept()[0]
                venue = socket.create_connection(("127.0.0.1", venue_port))
                for ends in ((firm, venue, False), (venue, firm, True)):
                    threading.Thread(target=self.copy, args=ends, daemon=True).start()

    def copy(self, source, target, is_deaf):
        data = b""
        with suppress(OSError):
            while more := source.recv(1 << 16):
                data += more
                while match := FRAME.match(data):
                    frame, data = match[0], data[match.end() :]
                    if is_deaf and b"\x0135=2\x01" in frame:
                        kept = [each for each in decode(frame).pairs if each[0] not in (7, 16, 35)]
                        frame = encode([(35, "0"), *kept])
                    target.sendall(frame)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
