#include "implied.h"

/* spread - near + far = 0. The signs also say who trades with whom: a buyer of the spread meets a
 * seller of the near leg and a buyer of the far one. */
static const int SIGN[LINKED_BOOKS] = {[SPREAD] = 1, [NEAR] = -1, [FAR] = 1};

static int64_t against_taker(int64_t price, int64_t tick, bool buy) {
    int64_t below = price - (price % tick + tick) % tick;
    return buy && below != price ? below + tick : below;
}

static bool implied_by(const Link *link, bool buy, Implied *out) {
    int own = link->own;
    int64_t sum = 0;
    *out = (Implied){.own = own};
    for (int at = 0; at < LINKED_BOOKS; at++) {
        Book *book = link->books[at];
        if (!book->matching)
            return false;
        if (at == own)
            continue;
        Level *best = (SIGN[at] == SIGN[own]) == buy ? book->bids.best : book->offers.best;
        if (!best)
            return false;
        out->orders[at] = best->first;
        out->prices[at] = best->price;
        sum += SIGN[at] * best->price;
    }
    /* A leg prints on its own tick, and the spread order gains what the rounding leaves. */
    out->prices[own] = against_taker(-SIGN[own] * sum, link->ticks[own], buy);
    out->prices[SPREAD] = out->prices[NEAR] - out->prices[FAR];
    for (int at = 0; at < LINKED_BOOKS; at++)
        if (out->prices[at] < link->books[at]->low || out->prices[at] > link->books[at]->high)
            return false;
    return true;
}

bool best_implied(const Book *book, bool buy, Implied *out) {
    bool found = false;
    for (size_t at = 0; at < book->link_count; at++) {
        Implied next;
        if (!implied_by(&book->links[at], buy, &next))
            continue;
        if (!found || is_better_for(buy, next.prices[next.own], out->prices[out->own]))
            *out = next;
        found = true;
    }
    return found;
}
