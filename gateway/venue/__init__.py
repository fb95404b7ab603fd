"""The market as a state machine: a command and the time go in, and events come out.

Deciding and remembering are kept apart. `Venue`, `Schedule` and `Floor` decide; every decision
becomes an event, and only events change the `Ledger`. After a restart the journal's events rebuild
the ledger, and the books are filled from it, so nothing is ever decided twice.
"""
