/* A ladder is one side of a book: price levels in order, each a queue of orders.
 *
 * Levels sit in an AVL tree, so opening or closing one takes O(log levels).
 * Orders link to their neighbours and their level, so leaving a queue takes O(1). */
#ifndef CORE_LADDER_H
#define CORE_LADDER_H

#include <stdbool.h>
#include <stdint.h>

#include "../../c/id_index.h"

typedef struct Book Book;
typedef struct Ladder Ladder;
typedef struct Level Level;
typedef struct Order Order;

enum { CANCEL_INCOMING = 1, CANCEL_RESTING = 2 };

struct Order {
    Indexed key; /* first, so that the order table can cast */
    int64_t price;
    int64_t leaves;
    int64_t slice; /* the most it shows at a time; 0 shows everything */
    int64_t shown; /* what is left of the current slice */
    int64_t owner; /* orders with the same owner, other than 0, never trade together */
    int prevents;  /* CANCEL_INCOMING, CANCEL_RESTING or both, when it meets its own */
    bool buy;
    Book *book;
    Level *level;
    Order *previous, *next;
};

struct Level {
    int64_t price;
    int64_t leaves, shown; /* sums over the queue */
    int64_t orders;
    Order *first, *last;
    Ladder *ladder;
    Level *better, *worse;
    int height;
};

struct Ladder {
    Level *root;
    Level *best;
    bool highest_first;
};

/* Puts the order at the back of the queue at `price`. */
void ladder_append(Ladder *ladder, int64_t price, Order *order);

/* Takes the order out of its queue, and closes the level if that empties it. */
void ladder_remove(Order *order);

/* Changes a queued order's quantities, leaving it in its place. */
void ladder_resize(Order *order, int64_t leaves, int64_t shown);

/* The next level away from the best, or NULL. */
Level *ladder_after(const Level *level);

/* Frees the levels. The orders belong to the order table. */
void ladder_free(Ladder *ladder);

#endif
