from typing import Final, TypeAlias, final

TRADE: Final[int]
SLICE: Final[int]
TRIGGER: Final[int]
KILL: Final[int]
IMPLIED: Final[int]
PREVENTED: Final[int]
CANCEL_INCOMING: Final[int]
CANCEL_RESTING: Final[int]
MAX_PRICE: Final[int]
MAX_QUANTITY: Final[int]

_Events: TypeAlias = tuple[tuple[int, int, int, int, int], ...]

@final
class Core:
    def open_book(self) -> int:
        """Start an empty book that matches at any price, and return its number."""

    def configure(self, book: int, matching: bool, low: int, high: int, /) -> None:
        """Say whether arriving orders match, and between which prices trades may print."""

    def add(
        self,
        book: int,
        order: int,
        buy: bool,
        price: int,
        quantity: int,
        size: int,
        kill: bool,
        owner: int = ...,
        prevents: int = ...,
        /,
    ) -> _Events:
        """Match a limit order. The rest is killed, or waits showing `size` (0: all) at a time.

        Orders with one `owner` never match. `prevents` says which to cancel if this one would.
        """

    def add_stop(
        self,
        book: int,
        order: int,
        buy: bool,
        price: int,
        quantity: int,
        size: int,
        stop: int,
        owner: int = ...,
        prevents: int = ...,
        /,
    ) -> None:
        """Hold a limit order unseen until a trade reaches `stop`."""

    def restore(
        self,
        book: int,
        order: int,
        buy: bool,
        price: int,
        quantity: int,
        size: int,
        shown: int,
        owner: int = ...,
        prevents: int = ...,
        /,
    ) -> None:
        """Put an order at the back of its queue, part-way through a slice, without matching."""

    def reduce(self, order: int, leaves: int, /) -> None:
        """Lower what is left of an order. It keeps its place."""

    def cancel(self, order: int, /) -> None: ...
    def expect(self, orders: list[int], /) -> None:
        """These are about to be cancelled. Knowing it only saves time."""

    def uncross(self, book: int, price: int, /) -> _Events:
        """Trade all that crosses at an auction's price."""

    def fire_stops(self, book: int, price: int, /) -> _Events:
        """Run the stops that a trade at `price` reaches."""

    def link_books(
        self, spread: int, near: int, far: int, near_tick: int, far_tick: int, /
    ) -> None:
        """Let a calendar spread and its two legs imply orders in one another."""

    def trade_implied(self, spread: int, /) -> _Events:
        """Trade a spread's resting orders that its legs cross."""

    def best(self, book: int, buy: bool, /) -> int | None:
        """The best bid or offer, implied or not."""

    def depth(self, book: int, buy: bool, levels: int, /) -> list[tuple[int, int, int, int]]:
        """(price, shown, leaves, orders) for the best `levels` of regular orders."""
