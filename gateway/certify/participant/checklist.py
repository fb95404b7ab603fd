"""Every step, in the order that they run."""

from enum import StrEnum

from gateway.certify.participant import committed_steps, data_steps, order_steps, session_steps
from gateway.certify.participant.exam import Step


class Profile(StrEnum):
    session = "session"
    orders = "orders"
    committed = "committed"
    market_data = "market-data"
    drop_copy = "drop-copy"


CHECKLIST: tuple[tuple[Profile, Step], ...] = tuple(
    (profile, step)
    for profile, steps in (
        (Profile.session, session_steps.STEPS),
        (Profile.orders, order_steps.STEPS),
        (Profile.committed, committed_steps.STEPS),
        (Profile.market_data, data_steps.MARKET_DATA),
        (Profile.drop_copy, data_steps.DROP_COPY),
        (Profile.session, (session_steps.LOGOUT,)),
    )
    for step in steps
)
