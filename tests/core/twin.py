"""The core's twin: the same calls, written as plainly as possible, with lists and scans."""

import math
from dataclasses import dataclass, field

from gateway.core import (
    CANCEL_INCOMING,
    CANCEL_RESTING,
    IMPLIED,
    KILL,
    MAX_PRICE,
    PREVENTED,
    SLICE,
    TRADE,
    TRIGGER,
)


@dataclass(eq=False)
class Order:
    id: int
    buy: bool
    price: int
    leaves: int
    size: int
    shown: int = 0
    trigger: int = 0
    own: tuple = ()

    def accepts(self, price):
        return price <= self.price if self.buy else price >= self.price


@dataclass(eq=False)
class Book:
    resting: list = field(default_factory=list)  # oldest first
    stops: list = field(default_factory=list)
    matching: bool = True
    low: int = -MAX_PRICE
    high: int = MAX_PRICE

    def queue(self, buy):
        return sorted(
            (each for each in self.resting if each.buy == buy),
            key=lambda each: -each.price if buy else each.price,
        )


class Twin:
    def __init__(self):
        self.books = []
        self.links = []

    def open_book(self):
        self.books.append(Book())
        return len(self.books) - 1

    def configure(self, book, matching, low, high):
        book = self.books[book]
        book.matching, book.low, book.high = matching, low, high

    def add(self, book, order_id, buy, price, quantity, size, kill, *own):
        self.events, self.fired = [], []
        self.enter(self.books[book], Order(order_id, buy, price, quantity, size, own=own), kill)
        return self.run_stops()

    def add_stop(self, book, order_id, buy, price, quantity, size, trigger, *own):
        self.books[book].stops.append(
            Order(order_id, buy, price, quantity, size, trigger=trigger, own=own)
        )

    def restore(self, book, order_id, buy, price, quantity, size, shown, *own):
        self.books[book].resting.append(Order(order_id, buy, price, quantity, size, shown, own=own))

    def reduce(self, order_id, leaves):
        order = self.live()[order_id]
        order.leaves, order.shown = leaves, min(order.shown, leaves)

    def cancel(self, order_id):
        for book in self.books:
            book.resting = [each for each in book.resting if each.id != order_id]
            book.stops = [each for each in book.stops if each.id != order_id]

    def uncross(self, book, price):
        self.events, book = [], self.books[book]
        while (
            (bids := book.queue(True))
            and (offers := book.queue(False))
            and bids[0].accepts(price)
            and offers[0].accepts(price)
        ):
            quantity = min(bids[0].shown, offers[0].shown)
            self.events.append((TRADE, bids[0].id, offers[0].id, price, quantity))
            self.fill(book, bids[0], quantity)
            self.fill(book, offers[0], quantity)
        return tuple(self.events)

    def fire_stops(self, book, price):
        self.events, self.fired = [], []
        self.printed(self.books[book], price)
        return self.run_stops()

    def link_books(self, spread, near, far, near_tick, far_tick):
        self.links.append(
            (self.books[spread], self.books[near], self.books[far], near_tick, far_tick)
        )

    def trade_implied(self, spread):
        self.events, self.fired, book = [], [], self.books[spread]
        for buy in (True, False):
            while (
                (queue := book.queue(buy))
                and (implied := self.implied(book, buy))
                and queue[0].accepts(implied[0])
            ):
                self.fill_implied(queue[0], implied[1], resting=True)
        return self.run_stops()

    def best(self, book, buy):
        book = self.books[book]
        prices = [each.price for each in book.queue(buy)[:1]]
        prices += [each[0] for each in [self.implied(book, not buy)] if each]
        return (max if buy else min)(prices, default=None)

    def implied(self, book, buy):
        """The best implied price for a taker, with (book, maker or None, price) for the spread and each leg."""
        found = []
        for spread, near, far, near_tick, far_tick in self.links:
            books = (spread, near, far)
            if book not in books or not all(each.matching for each in books):
                continue
            spread_buys = (not buy) if book is near else buy
            queues = [
                spread.queue(spread_buys),
                near.queue(not spread_buys),
                far.queue(spread_buys),
            ]
            if not all(
                queue for each, queue in zip(books, queues, strict=True) if each is not book
            ):
                continue
            makers = [
                None if each is book else queue[0]
                for each, queue in zip(books, queues, strict=True)
            ]
            spread_price, near_price, far_price = (each and each.price for each in makers)
            to_tick = math.ceil if buy else math.floor
            if book is near:
                near_price = to_tick((far_price + spread_price) / near_tick) * near_tick
            elif book is far:
                far_price = to_tick((near_price - spread_price) / far_tick) * far_tick
            prices = (near_price - far_price, near_price, far_price)
            if all(
                each.low <= price <= each.high for each, price in zip(books, prices, strict=True)
            ):
                found.append(
                    (prices[books.index(book)], list(zip(books, makers, prices, strict=True)))
                )
        return min(found, key=lambda each: each[0] if buy else -each[0], default=None)

    def fill_implied(self, taker, parts, resting=False):
        quantity = min(
            taker.shown if resting else taker.leaves,
            *(maker.shown for _, maker, _ in parts if maker),
        )
        self.events += [
            (IMPLIED, (maker or taker).id, taker.id, price, quantity) for _, maker, price in parts
        ]
        for book, maker, price in parts:
            self.printed(book, price)
            if maker or resting:
                self.fill(book, maker or taker, quantity)
            else:
                taker.leaves -= quantity

    def depth(self, book, buy, levels):
        by_price = {}
        for order in self.books[book].queue(buy):
            by_price.setdefault(order.price, []).append(order)
        rows = [
            (
                price,
                sum(each.shown for each in orders),
                sum(each.leaves for each in orders),
                len(orders),
            )
            for price, orders in by_price.items()
        ]
        return rows[:levels]

    def live(self):
        return {order.id: order for book in self.books for order in book.resting + book.stops}

    def enter(self, book, order, kill):
        while book.matching and order.leaves:
            maker = next(iter(book.queue(not order.buy)), None)
            price = maker and min(max(maker.price, book.low), book.high)
            regular = maker and order.accepts(price) and maker.accepts(price)
            implied = self.implied(book, order.buy)
            if (
                implied
                and order.accepts(implied[0])
                and not (regular and (price <= implied[0] if order.buy else price >= implied[0]))
            ):
                if not self.prevented(order, [each for _, each, _ in implied[1] if each]):
                    self.fill_implied(order, implied[1])
                continue
            if not regular:
                break
            if self.prevented(order, [maker]):
                continue
            quantity = min(order.leaves, maker.shown)
            self.events.append((TRADE, order.id, maker.id, price, quantity))
            order.leaves -= quantity
            self.fill(book, maker, quantity)
            self.printed(book, price)
        if order.leaves and kill:
            self.events.append((KILL, order.id, 0, 0, order.leaves))
        elif order.leaves:
            self.rest(book, order)

    def prevented(self, taker, makers):
        maker = next((each for each in makers if taker.own and each.own[:1] == taker.own[:1]), None)
        if maker and taker.own[1] & CANCEL_RESTING:
            self.events.append((PREVENTED, maker.id, taker.id, 0, maker.leaves))
            self.cancel(maker.id)
        if maker and taker.own[1] & CANCEL_INCOMING:
            self.events.append((PREVENTED, taker.id, maker.id, 0, taker.leaves))
            taker.leaves = 0
        return maker is not None

    def rest(self, book, order):
        order.shown = min(order.size or order.leaves, order.leaves)
        book.resting.append(order)
        if order.size:
            self.events.append((SLICE, order.id, 0, 0, order.shown))

    def fill(self, book, order, quantity):
        order.leaves -= quantity
        order.shown -= quantity
        if not order.shown:
            book.resting.remove(order)
            if order.leaves:
                self.rest(book, order)

    def printed(self, book, price):
        buys = [each for each in book.stops if each.buy and price >= each.trigger]
        sells = [each for each in book.stops if not each.buy and price <= each.trigger]
        for stop in sorted(buys, key=lambda each: each.trigger) + sorted(
            sells, key=lambda each: -each.trigger
        ):
            book.stops.remove(stop)
            self.fired.append((book, stop))

    def run_stops(self):
        while self.fired:
            book, stop = self.fired.pop(0)
            self.events.append((TRIGGER, stop.id, 0, 0, 0))
            self.enter(book, stop, False)
        return tuple(self.events)
