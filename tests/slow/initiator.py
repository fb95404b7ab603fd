"""A participant on the real QuickFIX engine, with validation on."""

import queue
import sysconfig
from pathlib import Path

import quickfix

from gateway import shipped
from tests.harness import assert_matches, pairs

STOCK = Path(sysconfig.get_path("data")) / "share/quickfix"
WAIT_SECONDS = 30


class Initiator(quickfix.Application):
    def __init__(self, folder, port, comp_id, stock=False):
        super().__init__()
        self.inbox = queue.Queue()
        self.changes = queue.Queue()
        self.complaints = []
        self.version = comp_id[-2:]
        settings = folder / f"{comp_id}.cfg"
        settings.write_text(
            f"""[DEFAULT]
ConnectionType=initiator
SocketConnectHost=127.0.0.1
SocketConnectPort={port}
HeartBtInt=30
ReconnectInterval=1
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
FileStorePath={folder}/store
UseDataDictionary=Y
DataDictionary={STOCK if stock else shipped.SPECS}/FIX{self.version}.xml
ValidateUserDefinedFields=Y
[SESSION]
BeginString=FIX.4.{self.version[1]}
SenderCompID={comp_id}
TargetCompID=BOURSE
"""
        )
        self.settings = quickfix.SessionSettings(str(settings))
        self.store = quickfix.FileStoreFactory(self.settings)
        self.engine = quickfix.SocketInitiator(self, self.store, self.settings)
        self.engine.start()
        self.wait_until("logged on")

    def wait_until(self, change):
        while self.changes.get(timeout=WAIT_SECONDS) != change:
            pass

    def log_out(self):
        quickfix.Session.lookupSession(self.session).logout()
        self.wait_until("logged out")

    def log_on(self):
        quickfix.Session.lookupSession(self.session).logon()
        self.wait_until("logged on")

    def send(self, text, groups=None):
        fields = pairs(text)
        message = quickfix.Message()
        message.getHeader().setField(35, fields.pop(35))
        if pairs(text)[35] in "DFGs":
            message.setField(quickfix.TransactTime())
        for tag, value in fields.items():
            if value:
                message.setField(tag, value)
        for count_tag, entries in (groups or {}).items():
            for entry in map(pairs, entries):
                group = quickfix.Group(count_tag, next(iter(entry)))
                for tag, value in entry.items():
                    group.setField(tag, value)
                message.addGroup(group)
        assert quickfix.Session.sendToTarget(message, self.session)
        return self

    def order(self, text):
        account = "47=C" if self.version == "42" else "528=A"
        return self.send(f"35=D|21=1|55=SXFH27|54=1|38=10|40=2|44=1500|{account}|{text}")

    def expect(self, *patterns):
        """QuickFIX hands over only what passed its dictionary, and rejects the rest."""
        messages = [self.inbox.get(timeout=WAIT_SECONDS) for _ in patterns]
        assert self.complaints == []
        assert_matches(messages, *patterns)

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.changes.put("logged on")

    def onLogout(self, session):
        self.changes.put("logged out")

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            self.complaints.append(message.toString())

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            self.fromApp(message, session)

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        self.inbox.put(pairs(message.toString().replace("\x01", "|")))
