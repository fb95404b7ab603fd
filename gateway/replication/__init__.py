"""The journal on a NATS JetStream stream. docs/journal.md has the protocol.

The stream holds the bytes of the journal's segments, and each gateway keeps a copy of them in its
data folder. Every append names the sequence that it must follow, so of two gateways that both
believe that they lead, only one can write. The lease decides only when a standby tries.
"""

from importlib.util import find_spec

from gateway.journal.file import JournalError


def require_nats() -> None:
    """Before any module of this package but `address` is imported."""
    if find_spec("nats") is None:
        raise JournalError("a stream needs nats-py: pip install 'mx-fix-gateway[nats]'")
