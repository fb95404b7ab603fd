"""The split of product families among gateways: `[partition.NAME]` in venue.toml."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from pathlib import Path

from gateway.files.text import Problems
from gateway.files.toml import suggestion
from gateway.rulebook.editions import Edition, Rulebook
from gateway.rulebook.instruments import Listing, product_of
from gateway.rulebook.rules import Product
from gateway.settings.venue import Partition


def assign(
    path: Path, partitions: Mapping[str, Partition], rulebook: Rulebook, listings: Sequence[Listing]
) -> dict[str, str]:
    """Each root's partition, which is that of its nearest family that is named."""
    problems = Problems()
    named: dict[str, str] = {}
    products = [
        (root, product, _lineage(edition, root, product))
        for edition in rulebook.editions
        for root, product in _products(edition, listings).items()
    ]
    known = {family for _, _, lineage in products for family in lineage}
    known |= {family for edition in rulebook.editions for family in edition.listing_families}
    for name, partition in partitions.items():
        for family in partition.families:
            if family not in known:
                hint = suggestion(family, sorted(known))
                problems.add(f"{path}: partition.{name}: {family!r} is no product family{hint}")
            elif named.setdefault(family, name) != name:
                problems.add(f"{path}: {family} is in both {named[family]} and {name}")
    problems.raise_any()

    homes: dict[str, str] = {}
    faults: list[str] = []
    for root, _, lineage in products:
        home = next((named[each] for each in lineage if each in named), None)
        if home is None:
            faults.append(f"no partition has {' or '.join(lineage)}")
        elif homes.setdefault(root, home) != home:
            faults.append(f"{root} changes family, and would move from {homes[root]} to {home}")
    faults += _splits([(root, product) for root, product, _ in products], homes)
    for fault in dict.fromkeys(faults):
        problems.add(f"{path}: {fault}")
    problems.raise_any()
    return homes


def _products(edition: Edition, listings: Sequence[Listing]) -> dict[str, Product]:
    listed = {each.root: product_of(each, edition) for each in listings}
    return edition.products | {root: product for root, product in listed.items() if product}


def _lineage(edition: Edition, root: str, product: Product) -> list[str]:
    """Its family, then that one's. A product without one stands for itself."""
    lineage, family = [], product.family
    while family:
        lineage.append(family)
        parent = edition.entries_of("family", family).get(("family",))
        family = str(parent.value) if parent else ""
    return lineage or [root]


def _splits(products: Sequence[tuple[str, Product]], homes: Mapping[str, str]) -> Iterator[str]:
    """One gateway must have a whole position limit, a strategy's legs and a price's inputs."""
    ties: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for root, product in products:
        settlement = product.settlement
        sources = (
            settlement.same_as,
            settlement.rate_from,
            product.at_close and product.at_close.future,
        )
        for tie in (
            f"the position limit of {product.positions.group or root}",
            f"strategies on {product.underlying or root}",
            f"strategies on {product.traded_as or root}",
            *(f"the prices that come from {each}" for each in (root, *sources) if each),
        ):
            if root in homes:
                ties[tie].setdefault(homes[root], root)
    for tie, examples in ties.items():
        if len(examples) > 1:
            places = ", ".join(f"{root} is in {home}" for home, root in examples.items())
            yield f"the partitions would split {tie}: {places}"


def without(rulebook: Rulebook, roots: Mapping[str, str]) -> Rulebook:
    """The same rules, with these products unlisted."""
    narrowed = copy(rulebook)
    narrowed.editions = [copy(each) for each in rulebook.editions]
    for edition in narrowed.editions:
        edition.products = {
            root: product for root, product in edition.products.items() if root not in roots
        }
    return narrowed
