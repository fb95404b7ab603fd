"""An order from the sandbox's console belongs to a session of its own, which nobody logs on to."""

# No CompID has a space.
_MARK = " ticket"


def ticket_session(firm: str) -> str:
    return firm + _MARK


def ticket_firm(session: str) -> str | None:
    """None for a FIX session."""
    return session.removesuffix(_MARK) if session.endswith(_MARK) else None
