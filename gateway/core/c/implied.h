/* Prices that the regular orders of two linked books imply in the third. */
#ifndef CORE_IMPLIED_H
#define CORE_IMPLIED_H

#include "book.h"

/* One way for an order to trade: all three orders at once, or none. */
typedef struct {
    int own;
    Order *orders[LINKED_BOOKS]; /* NULL at `own`, the taker's place */
    int64_t prices[LINKED_BOOKS];
} Implied;

/* The best that `book`'s links offer to a taker on the side `buy`. Of equals, the oldest link's. */
bool best_implied(const Book *book, bool buy, Implied *out);

#endif
