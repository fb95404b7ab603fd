#include "book.h"

#include "implied.h"
#include "memory.h"

/* Stops that have fired and wait their turn to trade, linked through `Order.next`. */
typedef struct {
    Order *first, *last;
} FiredStops;

static int64_t min(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static int64_t max(int64_t a, int64_t b) {
    return a > b ? a : b;
}

static void emit(Core *core, Event event) {
    if (core->event_count == core->event_capacity) {
        core->event_capacity = core->event_capacity * 2 + 16;
        core->events = or_abort(realloc(core->events, core->event_capacity * sizeof event));
    }
    core->events[core->event_count++] = event;
}

static Ladder *side_of(Book *book, bool buy) {
    return buy ? &book->bids : &book->offers;
}

static bool accepts(const Order *order, int64_t price) {
    return order->buy ? price <= order->price : price >= order->price;
}

static void rest(Core *core, Order *order) {
    order->shown = order->slice ? min(order->slice, order->leaves) : order->leaves;
    ladder_append(side_of(order->book, order->buy), order->price, order);
    if (order->slice)
        emit(core, (Event){EVENT_SLICE, .order = order->key.id, .quantity = order->shown});
}

static void fill_resting(Core *core, Order *order, int64_t quantity) {
    ladder_resize(order, order->leaves - quantity, order->shown - quantity);
    if (order->shown)
        return;
    ladder_remove(order);
    if (order->leaves)
        rest(core, order);
    else
        order_table_drop(&core->orders, order);
}

static void queue_stops(FiredStops *fired, Ladder *stops, int64_t price) {
    while (stops->best &&
           (stops->highest_first ? price <= stops->best->price : price >= stops->best->price)) {
        Order *stop = stops->best->first;
        ladder_remove(stop);
        stop->next = NULL;
        if (fired->first)
            fired->last->next = stop;
        else
            fired->first = stop;
        fired->last = stop;
    }
}

static void note_print(FiredStops *fired, Book *book, int64_t price) {
    queue_stops(fired, &book->buy_stops, price);
    queue_stops(fired, &book->sell_stops, price);
}

/* `taker` is filled like the others if it rests too, and else only has its quantity lowered. */
static void trade_implied(Core *core, Order *taker, Implied *implied, FiredStops *fired) {
    int64_t quantity = taker->level ? taker->shown : taker->leaves;
    for (int at = 0; at < LINKED_BOOKS; at++)
        if (at != implied->own)
            quantity = min(quantity, implied->orders[at]->shown);
    implied->orders[implied->own] = taker;
    for (int at = 0; at < LINKED_BOOKS; at++)
        emit(core, (Event){EVENT_IMPLIED, implied->orders[at]->key.id, taker->key.id,
                           implied->prices[at], quantity});
    for (int at = 0; at < LINKED_BOOKS; at++) {
        Order *order = implied->orders[at];
        note_print(fired, order->book, implied->prices[at]);
        if (order->level)
            fill_resting(core, order, quantity);
        else
            order->leaves -= quantity;
    }
}

/* The order that `taker` would meet in its own book, and at what price. */
static Order *regular_maker(const Order *taker, int64_t *price) {
    Book *book = taker->book;
    Level *best = side_of(book, !taker->buy)->best;
    if (!best)
        return NULL;
    *price = min(max(best->price, book->low), book->high);
    return accepts(taker, *price) && accepts(best->first, *price) ? best->first : NULL;
}

static bool meets_implied(const Order *taker, Implied *out) {
    return best_implied(taker->book, taker->buy, out) && accepts(taker, out->prices[out->own]);
}

/* Whether one of `makers` has the taker's owner. If so, it or the taker or both are cancelled. */
static bool prevented(Core *core, Order *taker, Order *const *makers, int count) {
    for (int at = 0; taker->owner && at < count; at++) {
        Order *maker = makers[at];
        if (!maker || maker->owner != taker->owner)
            continue;
        int64_t maker_id = maker->key.id;
        if (taker->prevents & CANCEL_RESTING) {
            emit(core,
                 (Event){EVENT_PREVENTED, maker_id, taker->key.id, .quantity = maker->leaves});
            core_cancel(core, maker);
        }
        if (taker->prevents & CANCEL_INCOMING) {
            emit(core,
                 (Event){EVENT_PREVENTED, taker->key.id, maker_id, .quantity = taker->leaves});
            taker->leaves = 0;
        }
        return true;
    }
    return false;
}

static void match(Core *core, Order *taker, FiredStops *fired) {
    while (taker->leaves) {
        int64_t price = 0;
        Order *maker = regular_maker(taker, &price);
        Implied implied;
        /* At one price, regular orders go first. */
        if (meets_implied(taker, &implied) &&
            (!maker || is_better_for(taker->buy, implied.prices[implied.own], price))) {
            if (!prevented(core, taker, implied.orders, LINKED_BOOKS))
                trade_implied(core, taker, &implied, fired);
            continue;
        }
        if (!maker)
            return;
        if (prevented(core, taker, &maker, 1))
            continue;
        int64_t quantity = min(taker->leaves, maker->shown);
        emit(core, (Event){EVENT_TRADE, taker->key.id, maker->key.id, price, quantity});
        taker->leaves -= quantity;
        fill_resting(core, maker, quantity);
        note_print(fired, taker->book, price);
    }
}

static void enter(Core *core, Order *order, bool fill_and_kill, FiredStops *fired) {
    if (order->book->matching)
        match(core, order, fired);
    if (order->leaves && !fill_and_kill) {
        rest(core, order);
        return;
    }
    if (order->leaves)
        emit(core, (Event){EVENT_KILL, .order = order->key.id, .quantity = order->leaves});
    order_table_drop(&core->orders, order);
}

/* A loop, not recursion: a cascade can be as long as there are stops. */
static void run_stops(Core *core, FiredStops *fired) {
    while (fired->first) {
        Order *stop = fired->first;
        fired->first = stop->next;
        emit(core, (Event){EVENT_TRIGGER, .order = stop->key.id});
        enter(core, stop, false, fired);
    }
}

size_t core_open_book(Core *core) {
    Book *book = or_abort(malloc(sizeof *book));
    *book = (Book){
        .bids.highest_first = true,
        .sell_stops.highest_first = true,
        .matching = true,
        .low = -MAX_PRICE,
        .high = MAX_PRICE,
    };
    core->books = or_abort(realloc(core->books, (core->book_count + 1) * sizeof book));
    core->books[core->book_count] = book;
    return core->book_count++;
}

void core_link(const Link *link) {
    for (int at = 0; at < LINKED_BOOKS; at++) {
        Book *book = link->books[at];
        book->links = or_abort(realloc(book->links, (book->link_count + 1) * sizeof *link));
        book->links[book->link_count] = *link;
        book->links[book->link_count++].own = at;
    }
}

bool core_best(Book *book, bool buy, int64_t *out) {
    Level *regular = side_of(book, buy)->best;
    Implied implied;
    if (regular)
        *out = regular->price;
    if (!best_implied(book, !buy, &implied))
        return regular != NULL;
    if (!regular || is_better_for(!buy, implied.prices[implied.own], *out))
        *out = implied.prices[implied.own];
    return true;
}

void core_trade_implied(Core *core, Book *spread) {
    FiredStops fired = {0};
    Implied implied;
    for (int buy = 1; buy >= 0; buy--) {
        Ladder *side = side_of(spread, buy);
        while (side->best && meets_implied(side->best->first, &implied))
            trade_implied(core, side->best->first, &implied, &fired);
    }
    run_stops(core, &fired);
}

void core_add(Core *core, const Order *order, bool fill_and_kill) {
    FiredStops fired = {0};
    enter(core, order_table_add(&core->orders, order), fill_and_kill, &fired);
    run_stops(core, &fired);
}

void core_add_stop(Core *core, const Order *order, int64_t trigger) {
    Ladder *stops = order->buy ? &order->book->buy_stops : &order->book->sell_stops;
    ladder_append(stops, trigger, order_table_add(&core->orders, order));
}

void core_restore(Core *core, const Order *order) {
    Ladder *side = side_of(order->book, order->buy);
    ladder_append(side, order->price, order_table_add(&core->orders, order));
}

void core_reduce(Order *order, int64_t leaves) {
    ladder_resize(order, leaves, min(order->shown, leaves));
}

void core_cancel(Core *core, Order *order) {
    ladder_remove(order);
    order_table_drop(&core->orders, order);
}

void core_uncross(Core *core, Book *book, int64_t price) {
    while (book->bids.best && book->offers.best) {
        Order *bid = book->bids.best->first, *offer = book->offers.best->first;
        if (!accepts(bid, price) || !accepts(offer, price))
            return;
        int64_t quantity = min(bid->shown, offer->shown);
        emit(core, (Event){EVENT_TRADE, bid->key.id, offer->key.id, price, quantity});
        fill_resting(core, bid, quantity);
        fill_resting(core, offer, quantity);
    }
}

void core_fire_stops(Core *core, Book *book, int64_t price) {
    FiredStops fired = {0};
    note_print(&fired, book, price);
    run_stops(core, &fired);
}

void core_free(Core *core) {
    for (size_t index = 0; index < core->book_count; index++) {
        Book *book = core->books[index];
        ladder_free(&book->bids);
        ladder_free(&book->offers);
        ladder_free(&book->buy_stops);
        ladder_free(&book->sell_stops);
        free(book->links);
        free(book);
    }
    free(core->books);
    free(core->events);
    order_table_free(&core->orders);
    *core = (Core){0};
}
