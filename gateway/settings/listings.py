"""listings.csv: the share futures and option series that the venue lists."""

import re
from pathlib import Path

from gateway.files.sheet import Row, Sheet
from gateway.files.text import Problems
from gateway.files.toml import suggestion
from gateway.price import to_price
from gateway.rulebook.editions import ROOT_PATTERN, Rulebook
from gateway.rulebook.instruments import Listing, product_of

_COLUMNS = {
    "root": ["Racine"],
    "family": ["Famille"],
    "underlying": ["Sous-jacent"],
    "multiplier": ["Multiplicateur"],
    "expiry": ["Expiry Date", "Échéance"],
    "strike": ["Strike Price", "Prix de levée"],
    "position_limit": ["Limite de position"],
}


def read_listings(path: Path, rulebook: Rulebook | None) -> list[Listing]:
    listings = []
    problems = Problems()
    for row in Sheet(path, _COLUMNS, required=["root"]).rows():
        with problems.caught():
            listings.append(_listing(row, rulebook))
    problems.raise_any()
    return listings


def _listing(row: Row, rulebook: Rulebook | None) -> Listing:
    listing = Listing(
        root=row.text("root").upper(),
        family=row.text("family").lower(),
        underlying=row.text("underlying").upper(),
        multiplier=row.count("multiplier"),
        expiry=row.date("expiry"),
        strike=row.number("strike", to_price),
        position_limit=row.count("position_limit"),
    )
    if rulebook and (cause := _fault(listing, rulebook)):
        raise row.error(cause)
    return listing


def _fault(listing: Listing, rulebook: Rulebook) -> str | None:
    editions = rulebook.editions
    if not re.fullmatch(ROOT_PATTERN, listing.root):
        return f"the root {listing.root!r} is not 1 to 6 letters or digits"
    if not re.fullmatch(r"[A-Z0-9.-]*", listing.underlying):
        return f"the underlying {listing.underlying!r} is not a symbol"
    if listing.family and any(listing.root in edition.products for edition in editions):
        return f"{listing.root} is a product of the rulebook; leave its family empty"
    product = next(filter(None, (product_of(listing, edition) for edition in editions)), None)
    if product is None:
        families = sorted({name for edition in editions for name in edition.listing_families})
        hint = suggestion(listing.family, families)
        return f"{listing.root} is no product of the rulebook, so it needs a known family{hint}"
    if any(each is not None and each <= 0 for each in (listing.multiplier, listing.position_limit)):
        return "the multiplier and the position limit must be above zero"
    if product.kind != "option":
        dated = listing.strike is not None or listing.expiry is not None
        return "a future takes no strike or expiry: its months roll" if dated else None
    if listing.strike is None or listing.strike <= 0:
        return "an option needs a strike above zero"
    if listing.expiry and not rulebook.calendar.is_business_day(listing.expiry):
        return f"the expiry {listing.expiry} is not a business day"
    return None
