"""Whether a configuration can be put in force, given what is already there."""

from collections.abc import Iterator, Mapping

from gateway.files.text import ConfigError, Problems
from gateway.journal.state import State
from gateway.model.tickets import ticket_firm
from gateway.nanoseconds import NS_PER_SECOND
from gateway.price import to_price
from gateway.settings import summary
from gateway.settings.config import Config
from gateway.settings.positions import root_of
from gateway.venue.marketplace import Setup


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
        block_minimums=config.venue.block_minimums,
    )


def require_partition(config: Config, journaled: Mapping[str, str]) -> None:
    """So that no product is ever traded on two gateways."""
    ours, theirs = config.partition, journaled.get(summary.PARTITION)
    if config.venue.partition and not ours:
        names = " or ".join(config.venue.partition)
        raise ConfigError(f"the venue is split: choose --partition {names}")
    if ours and theirs not in (None, ours):
        raise ConfigError(f"this journal is that of the partition {theirs}, not of {ours}")


def require_owners(config: Config, state: State) -> None:
    """Reports must have somewhere to go, and go to nobody else."""
    require_partition(config, state.ledger.settings)
    problems = Problems()
    for problem in dict.fromkeys(_lost_in_a_split(config, state)):
        problems.add(problem)
    for comp_id, settings in config.sessions.items():
        last = state.checkpoints.get(comp_id)
        if last and last.undelivered and last.owner not in ("", settings.owner):
            problems.add(
                f"{comp_id} has undelivered reports for {last.owner}; "
                "have it log on as it was, with 141=Y, first"
            )
    ledger = state.ledger
    firsts = (next(iter(each.open_orders), None) for each in ledger.sessions.values())
    held = {(each.terms.session, each.terms.firm): "open orders" for each in firsts if each}
    for side in (side for trade in ledger.off_book.values() for side in trade.sides):
        held.setdefault((side.terms.session, side.terms.firm), "pending off-book trades")
    for (comp_id, firm), what in held.items():
        if ticket_firm(comp_id) in config.firms:
            continue
        now = config.sessions.get(comp_id)
        if now is None or now.firm != firm or now.drop_copy:
            problems.add(
                f"the journal has {what} of session {comp_id} of firm {firm}, "
                "which the participants file lacks; put it back, and cancel them first"
            )
    problems.raise_any()


def _lost_in_a_split(config: Config, state: State) -> Iterator[str]:
    """Another partition starts from its own journal, and knows nothing that this one holds."""
    ledger, elsewhere = state.ledger, config.elsewhere
    if elsewhere:
        for symbol in (name for name, each in ledger.instruments.items() if each.open_orders):
            legs = ledger.strategies[symbol].legs if symbol in ledger.strategies else ((symbol, 1),)
            for root in (root_of(leg) for leg, _ in legs if root_of(leg) in elsewhere):
                yield f"{root} cannot move to {elsewhere[root]} while {symbol} has open orders"
        for (_, _, symbol), position in ledger.positions.items():
            root = root_of(symbol)
            if root in elsewhere and position.net and config.positions is None:
                yield (
                    f"moving {root} to {elsewhere[root]} would leave its positions behind; "
                    "put them in positions.csv"
                )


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
