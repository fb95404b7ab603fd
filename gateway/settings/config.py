"""A whole configuration folder, read and checked."""

from dataclasses import dataclass
from pathlib import Path

from gateway import shipped
from gateway.files.text import ConfigError, Problems
from gateway.model.firms import Firm, SessionSettings
from gateway.model.settlements import SettlementHistory
from gateway.rulebook.editions import Rulebook
from gateway.rulebook.instruments import Listing
from gateway.settings.listings import read_listings
from gateway.settings.participants import read_participants
from gateway.settings.prices import read_prices
from gateway.settings.venue import VenueSettings, read_venue


@dataclass(frozen=True, slots=True)
class Config:
    venue: VenueSettings
    firms: dict[str, Firm]
    sessions: dict[str, SessionSettings]
    rulebook: Rulebook
    listings: list[Listing]
    settlements: SettlementHistory


def read_config(
    folder: Path | None = None, participants: Path | None = None, prices: Path | None = None
) -> Config:
    """Without a folder, the sandbox. Raises ConfigError with every problem found."""
    folder = folder or shipped.CONFIG
    if not folder.is_dir():
        raise ConfigError(f"{folder}: no such configuration folder")
    problems = Problems()
    with problems.caught():
        venue = read_venue(folder / "venue.toml")
        firms, sessions = read_participants(participants or folder / "participants.toml", venue)
    with problems.caught():
        rulebook = Rulebook([shipped.CONFIG / "rulebook", folder / "rulebook"])
        path = folder / "listings.csv"
        listings = read_listings(path, rulebook) if path.exists() else []
    with problems.caught():
        settlements = read_prices(prices or folder / "prices.csv")
    problems.raise_any()
    return Config(venue, firms, sessions, rulebook, listings, settlements)
