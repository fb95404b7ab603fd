/* Each order at hand has a card. It is found by id, and stands in two lines while the order is
 * open: its instrument's and its session's. Joining or leaving a line searches nothing. */
#ifndef VENUE_CARDS_H
#define VENUE_CARDS_H

#include "../../c/id_index.h"

typedef enum { OF_INSTRUMENT, OF_SESSION, LINES } LineKind;

typedef struct Card Card;

typedef struct {
    Card *first, *last;
    size_t length;
    size_t changes; /* so that a walk along it can tell that it has gone stale */
    LineKind kind;
} Line;

typedef struct {
    Line *line; /* NULL if it stands in none */
    Card *before, *after;
} Standing;

struct Card {
    Indexed key; /* first, so that the index's answers can be cast */
    void *order;
    Standing in[LINES];
};

typedef struct {
    IdIndex index;
    Indexed *spare; /* chained. To free an old card is to wait for its allocator's memory */
    size_t spare_count;
} Cards;

/* NULL if there is none. */
static inline Card *cards_find(const Cards *cards, int64_t id) {
    return (Card *)index_find(&cards->index, id);
}

/* The one after `card` in no particular order; the first for NULL; NULL at the end. */
static inline Card *cards_next(const Cards *cards, const Card *card) {
    return (Card *)index_next(&cards->index, (const Indexed *)card);
}

/* A blank card, for an id that has none. NULL if memory ran out, and then nothing has changed. */
Card *cards_add(Cards *cards, int64_t id);

/* Takes it out of its lines, and frees it or keeps it as a spare. */
void cards_drop(Cards *cards, Card *card);

/* Once all have been dropped. */
void cards_free(Cards *cards);

/* At the back. It leaves the line of that kind that it stood in. */
void line_join(Line *line, LineKind kind, Card *card);
void line_leave(LineKind kind, Card *card);

#endif
