/* Price-time matching. Integers go in, and what happened is appended to `Core.events`.
 *
 * Nothing here validates: module.c checks every range and id before it calls. */
#ifndef CORE_BOOK_H
#define CORE_BOOK_H

#include "ladder.h"
#include "order_table.h"

/* Small enough that a sum of prices, or of every quantity in memory, fits 64 bits. */
#define MAX_PRICE INT64_C(1000000000000000000)
#define MAX_QUANTITY INT64_C(1000000000)

typedef enum {
    EVENT_TRADE,   /* `order` took `quantity` from `other` at `price`; in an auction it buys */
    EVENT_SLICE,   /* `order` shows `quantity` more, from the back of its queue */
    EVENT_TRIGGER, /* the stop `order` became a limit order */
    EVENT_KILL,    /* the last `quantity` of the fill-and-kill `order` is cancelled */
} EventKind;

typedef struct {
    EventKind kind;
    int64_t order, other, price, quantity;
} Event;

struct Book {
    Ladder bids, offers;
    Ladder buy_stops, sell_stops; /* by trigger, the nearest first */
    bool matching;                /* when false, orders gather for an auction */
    int64_t low, high;            /* no trade prints outside these */
};

typedef struct {
    Book **books;
    size_t book_count;
    OrderTable orders;
    Event *events;
    size_t event_count, event_capacity;
} Core;

/* Returns the new book's index. It starts matching, without price limits. */
size_t core_open_book(Core *core);

/* Trades what crosses, rests or kills the remainder, then runs the stops that this fired. */
void core_add(Core *core, const Order *order, bool fill_and_kill);

void core_add_stop(Core *core, const Order *order, int64_t trigger);

/* Puts an order back at the end of its queue as it was, without matching. */
void core_restore(Core *core, const Order *order);

void core_reduce(Order *order, int64_t leaves);

void core_cancel(Core *core, Order *order);

/* Trades all that crosses at `price`, in priority order. Fires no stop. */
void core_uncross(Core *core, Book *book, int64_t price);

/* Runs the stops that a trade at `price` reaches. */
void core_fire_stops(Core *core, Book *book, int64_t price);

void core_free(Core *core);

#endif
