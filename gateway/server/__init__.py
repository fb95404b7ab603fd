"""Sockets, timers and wiring. `Engine` joins the other folders; the rest gives it a network."""
