"""Whether a configuration can be put in force, given what is already there."""

from gateway.files.text import Problems
from gateway.journal.state import State
from gateway.price import to_price
from gateway.rulebook.calendar import NS_PER_SECOND
from gateway.settings.config import Config
from gateway.venue.venue import Setup


def setup_of(config: Config) -> Setup:
    return Setup(
        rulebook=config.rulebook,
        listings=config.listings,
        settlements=config.settlements,
        firms=config.firms,
        position_limits=config.venue.position_limits,
        collar_percent=to_price(config.venue.collar_percent),
        reopening_ns=config.venue.reopening_seconds * NS_PER_SECOND,
        restart_pre_opening_ns=config.venue.restart_pre_opening_seconds * NS_PER_SECOND,
    )


def require_owners(config: Config, state: State) -> None:
    """Reports must have somewhere to go, and go to nobody else."""
    problems = Problems()
    for comp_id, settings in config.sessions.items():
        last = state.checkpoints.get(comp_id)
        if last and last.undelivered and last.owner not in ("", settings.owner):
            problems.add(
                f"{comp_id} has undelivered reports for {last.owner}; "
                "have it log on as it was, with 141=Y, first"
            )
    for comp_id, session in state.ledger.sessions.items():
        if order := next(iter(session.open_orders.values()), None):
            now = config.sessions.get(comp_id)
            if now is None or now.firm != order.terms.firm or now.drop_copy:
                problems.add(
                    f"the journal has open orders of session {comp_id} of firm {order.terms.firm}, "
                    "which the participants file lacks; put it back, and cancel them first"
                )
    problems.raise_any()


def check_reload(new: Config, old: Config, state: State, connected: set[str]) -> None:
    """Raises ConfigError if `new` cannot replace `old` while the gateway runs."""
    problems = Problems()
    with problems.caught():
        require_owners(new, state)
    with problems.caught():
        new.rulebook.edition_on(state.ledger.day or new.rulebook.editions[0].effective)
    for key in ("comp_id", "tls"):
        if getattr(new.venue, key) != getattr(old.venue, key):
            problems.add(f"venue.toml: {key} changes only with a restart")
    for comp_id, settings in new.sessions.items():
        before = old.sessions.get(comp_id)
        if before is None and comp_id in connected:
            problems.add(f"{comp_id} is still logging out; try again in a moment")
        for key in ("firm", "fix", "drop_copy"):
            if before and getattr(before, key) != getattr(settings, key):
                problems.add(f"the {key} of session {comp_id} changes only with a restart")
    problems.raise_any()
