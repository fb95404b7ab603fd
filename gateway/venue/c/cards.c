#include "cards.h"

#include <Python.h>

enum { FIRST_CAPACITY = 1024, MOST_SPARE = 4096 };

Card *cards_find(const Cards *cards, int64_t id) {
    Card *card = cards->count ? *cards_bucket(cards, id) : NULL;
    while (card && card->id != id)
        card = card->next_in_bucket;
    return card;
}

static void put(Cards *cards, Card *card) {
    Card **bucket = cards_bucket(cards, card->id);
    card->next_in_bucket = *bucket;
    *bucket = card;
}

static bool grow(Cards *cards) {
    Cards larger = *cards;
    larger.capacity = cards->capacity ? 2 * cards->capacity : FIRST_CAPACITY;
    if (!(larger.buckets = calloc(larger.capacity, sizeof(Card *))))
        return false;
    for (Card *card = cards_next(cards, NULL), *next; card; card = next) {
        next = cards_next(cards, card);
        put(&larger, card);
    }
    free(cards->buckets);
    *cards = larger;
    return true;
}

static Card *take_spare(Cards *cards) {
    Card *card = cards->spare;
    cards->spare = card->next_in_bucket;
    cards->spare_count--;
    return card;
}

Card *cards_add(Cards *cards, int64_t id) {
    if (2 * cards->count >= cards->capacity && !grow(cards))
        return NULL;
    Card *card = cards->spare ? take_spare(cards) : PyMem_Malloc(sizeof *card);
    if (card) {
        *card = (Card){.id = id};
        put(cards, card);
        cards->count++;
    }
    return card;
}

void cards_drop(Cards *cards, Card *card) {
    line_leave(OF_INSTRUMENT, card);
    line_leave(OF_SESSION, card);
    Card **link = cards_bucket(cards, card->id);
    while (*link != card)
        link = &(*link)->next_in_bucket;
    *link = card->next_in_bucket;
    cards->count--;
    if (cards->spare_count == MOST_SPARE) {
        PyMem_Free(card);
        return;
    }
    card->next_in_bucket = cards->spare;
    cards->spare = card;
    cards->spare_count++;
}

void cards_free(Cards *cards) {
    while (cards->spare)
        PyMem_Free(take_spare(cards));
    free(cards->buckets);
}

Card *cards_next(const Cards *cards, const Card *card) {
    if (card && card->next_in_bucket)
        return card->next_in_bucket;
    size_t at = card ? (size_t)(cards_bucket(cards, card->id) - cards->buckets) + 1 : 0;
    while (at < cards->capacity && !cards->buckets[at])
        at++;
    return at < cards->capacity ? cards->buckets[at] : NULL;
}

void line_join(Line *line, LineKind kind, Card *card) {
    line_leave(kind, card);
    card->in[kind] = (Standing){line, line->last, NULL};
    *(line->last ? &line->last->in[kind].after : &line->first) = card;
    line->last = card;
    line->kind = kind;
    line->length++;
    line->changes++;
}

void line_leave(LineKind kind, Card *card) {
    Standing was = card->in[kind];
    if (!was.line)
        return;
    *(was.before ? &was.before->in[kind].after : &was.line->first) = was.after;
    *(was.after ? &was.after->in[kind].before : &was.line->last) = was.before;
    was.line->length--;
    was.line->changes++;
    card->in[kind].line = NULL;
}
