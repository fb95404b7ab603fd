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
    EVENT_IMPLIED, /* three in a row, for the spread, the near and the far leg; `other` is the taker
                    */
    EVENT_PREVENTED, /* `order` is cancelled, since it would have traded with its owner's `other` */
} EventKind;

typedef struct {
    EventKind kind;
    int64_t order, other, price, quantity;
} Event;

/* A calendar spread and its legs. Any two of the three books imply a price in the third. */
enum { SPREAD, NEAR, FAR, LINKED_BOOKS };

typedef struct {
    Book *books[LINKED_BOOKS];
    int64_t ticks[LINKED_BOOKS];
    int own; /* which of the three holds this copy */
} Link;

struct Book {
    Ladder bids, offers;
    Ladder buy_stops, sell_stops; /* by trigger, the nearest first */
    bool matching;                /* when false, orders gather for an auction */
    int64_t low, high;            /* no trade prints outside these */
    Link *links;
    size_t link_count;
};

typedef struct {
    Book **books;
    size_t book_count;
    OrderTable orders;
    Event *events;
    size_t event_count, event_capacity;
} Core;

static inline bool is_better_for(bool buyer, int64_t price, int64_t than) {
    return buyer ? price < than : price > than;
}

/* Returns the new book's index. It starts matching, without price limits. */
size_t core_open_book(Core *core);

void core_link(const Link *link);

/* The best price of one side, implied or not. False if there is none. */
bool core_best(Book *book, bool buy, int64_t *out);

/* Trades a spread's resting orders that its legs cross, as they may after opening one by one. */
void core_trade_implied(Core *core, Book *spread);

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
