"""FIX 4.2 and 4.4, without sockets.

A `Session` is what lasts: a firm's sequence numbers and the messages numbered for it. A `Link`
is one connection, from Logon to Logout; its `Inbound` puts the firm's messages in sequence, and its
`Outbound` queues ours. `application.py` lists the handlers that turn messages into the venue's
commands, and `Reports` turns the venue's events into messages.

Sending only numbers a message. It reaches a wire in `Link.flush`, which is called once the
journal holds it.
"""
