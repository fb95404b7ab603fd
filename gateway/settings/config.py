"""A whole configuration folder, read and checked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from msgspec import structs

from gateway import shipped
from gateway.files.text import ConfigError, Problems
from gateway.files.toml import suggestion
from gateway.model.firms import Firm, SessionSettings
from gateway.model.inputs import Input
from gateway.model.settlements import SettlementHistory
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Listing
from gateway.settings import partitions
from gateway.settings.inputs import read_inputs
from gateway.settings.listings import read_listings
from gateway.settings.participants import read_participants
from gateway.settings.positions import Positions, read_positions, root_of
from gateway.settings.prices import read_prices
from gateway.settings.tls import Contexts, read_tls
from gateway.settings.venue import VenueSettings, read_venue


@dataclass(frozen=True, slots=True)
class Config:
    sources: tuple[Path | None, Path | None, Path | None, str | None]
    """The arguments of `read_config`, to read it again."""
    venue: VenueSettings
    tls: Contexts
    firms: dict[str, Firm]
    sessions: dict[str, SessionSettings]
    rulebook: Rulebook
    listings: list[Listing]
    settlements: SettlementHistory
    positions: Positions | None
    inputs: list[Input]
    partition: str | None = None
    elsewhere: dict[str, str] = field(default_factory=dict)
    """The roots that are left out above, each with the partition that has it."""

    @property
    def is_sandbox(self) -> bool:
        return self.sources[0] is None


def read_config(
    folder: Path | None = None,
    participants: Path | None = None,
    prices: Path | None = None,
    partition: str | None = None,
) -> Config:
    """Without a folder, the sandbox. Raises ConfigError with every problem found.

    A file that depends on a broken one is still checked as far as it can be.
    """
    sources, folder = (folder, participants, prices, partition), folder or shipped.CONFIG
    if not folder.is_dir():
        raise ConfigError(f"{folder}: no such configuration folder")
    participants = participants or folder / "participants.toml"
    problems = Problems()
    venue, rulebook, firms, listings, positions = None, None, None, None, None
    with problems.caught():
        venue = read_venue(folder / "venue.toml")
        tls = read_tls(folder, venue.tls)
    with problems.caught():
        firms, sessions = read_participants(
            participants, venue or read_venue(shipped.CONFIG / "venue.toml")
        )
    with problems.caught():
        rulebook = Rulebook(rulebook_folders(folder))
    with problems.caught():
        path = folder / "listings.csv"
        listings = read_listings(path, rulebook) if path.exists() else []
    with problems.caught():
        settlements = read_prices(prices or folder / "prices.csv")
    groups = _groups(rulebook, listings) if rulebook and listings is not None else None
    with problems.caught():
        path = folder / "positions.csv"
        positions = read_positions(path, firms, groups) if path.exists() else None
    with problems.caught():
        path = folder / "inputs.csv"
        inputs = read_inputs(path, rulebook.calendar) if rulebook and path.exists() else []
    if groups:
        for problem in _unknown_groups(
            folder / "venue.toml", venue, participants, firms or {}, groups
        ):
            problems.add(problem)
    homes: dict[str, str] = {}
    if venue and venue.partition and rulebook and listings is not None:
        with problems.caught():
            homes = partitions.assign(folder / "venue.toml", venue.partition, rulebook, listings)
    problems.raise_any()
    assert venue is not None
    assert rulebook is not None
    assert firms is not None
    assert listings is not None
    whole = Config(
        sources, venue, tls, firms, sessions, rulebook, listings, settlements, positions, inputs
    )
    return whole if partition is None else _part_of(whole, partition, homes)


def _part_of(whole: Config, name: str, homes: Mapping[str, str]) -> Config:
    if name not in whole.venue.partition:
        hint = suggestion(name, list(whole.venue.partition))
        raise ConfigError(f"--partition: venue.toml has no [partition.{name}]{hint}")
    elsewhere = {root: home for root, home in homes.items() if home != name}
    comp_id = whole.venue.partition[name].comp_id or whole.venue.comp_id
    return replace(
        whole,
        venue=structs.replace(whole.venue, comp_id=comp_id),
        rulebook=partitions.without(whole.rulebook, elsewhere),
        listings=[each for each in whole.listings if each.root not in elsewhere],
        positions=whole.positions
        and [each for each in whole.positions if root_of(each[2]) not in elsewhere],
        partition=name,
        elsewhere=elsewhere,
    )


def rulebook_folders(folder: Path | None) -> list[Path]:
    return [shipped.CONFIG / "rulebook", (folder or shipped.CONFIG) / "rulebook"]


def _groups(rulebook: Rulebook, listings: list[Listing]) -> dict[str, str]:
    """For each root, the one whose contracts its positions are counted in."""
    products = (each for edition in rulebook.editions for each in edition.products.items())
    own = {listing.root: listing.root for listing in listings}
    return own | {root: product.positions.group or root for root, product in products}


def _unknown_groups(
    venue_path: Path,
    venue: VenueSettings | None,
    participants_path: Path,
    firms: Mapping[str, Firm],
    groups: Mapping[str, str],
) -> Iterator[str]:
    """A limit on a misspelt root would limit nothing."""
    named = [(str(venue_path), root) for root in (venue.position_limits if venue else ())]
    for firm in firms.values():
        tables = [
            firm.total_positions,
            *(each.positions for each in (firm.limits, *firm.accounts.values())),
        ]
        named += [
            (f"{participants_path}: firm {firm.code}", root) for each in tables for root in each
        ]
    for root in venue.block_minimums if venue else ():
        if root not in groups:
            yield f"{venue_path}: a block minimum names {root!r}, which is no product's root"
    for place, root in named:
        if root not in groups:
            yield f"{place}: a position limit names {root!r}, which is no product's root"
        elif groups[root] != root:
            yield f"{place}: {root} counts toward {groups[root]}; set the limit on that"
