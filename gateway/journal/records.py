"""What one batch writes. Stored by position: new fields go last, with a default."""

from msgspec import Raw, Struct, msgpack

from gateway.model.checkpoints import Checkpoint
from gateway.model.events import Accepted, Cancelled, Event, Replaced, Traded
from gateway.model.orders import Terms
from gateway.model.packing import packer


class Received(Struct, array_like=True, gc=False, omit_defaults=True):
    """Application messages that one session sent at one market time, in the order they ran."""

    market_ns: int
    comp_id: str
    frames: list[bytes]
    action: bytes = b""
    """Instead of messages: a command that did not come by FIX, as its name and its arguments."""


class Record(Struct, array_like=True, gc=False):
    market_ns: int
    wall_ns: int
    last_exec_id: int
    checkpoints: list[Checkpoint]
    events: list[Event]
    received: list[Received]


class _Sent(Struct, array_like=True, gc=False):
    """A record's first fields. A resend need not decode the rest."""

    market_ns: Raw
    wall_ns: Raw
    last_exec_id: Raw
    checkpoints: list[Checkpoint]


encode_record = packer(Terms, Accepted, Replaced, Cancelled, Traded, Checkpoint, Received, Record)
decode_record = msgpack.Decoder(Record).decode
_decode_sent = msgpack.Decoder(_Sent).decode


def decode_checkpoints(payload: bytes) -> list[Checkpoint]:
    return _decode_sent(payload).checkpoints
