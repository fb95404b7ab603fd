#include <Python.h>

#include "cards.h"

enum { MOST_SPARE = 4096 };

static Card *take_spare(Cards *cards) {
    Indexed *spare = cards->spare;
    cards->spare = spare->next_in_bucket;
    cards->spare_count--;
    return (Card *)spare;
}

Card *cards_add(Cards *cards, int64_t id) {
    if (!index_make_room(&cards->index))
        return NULL;
    Card *card = cards->spare ? take_spare(cards) : PyMem_Malloc(sizeof *card);
    if (card) {
        *card = (Card){.key.id = id};
        index_add(&cards->index, &card->key);
    }
    return card;
}

void cards_drop(Cards *cards, Card *card) {
    line_leave(OF_INSTRUMENT, card);
    line_leave(OF_SESSION, card);
    index_remove(&cards->index, &card->key);
    if (cards->spare_count == MOST_SPARE) {
        PyMem_Free(card);
        return;
    }
    card->key.next_in_bucket = cards->spare;
    cards->spare = &card->key;
    cards->spare_count++;
}

void cards_free(Cards *cards) {
    while (cards->spare)
        PyMem_Free(take_spare(cards));
    index_free(&cards->index, PyMem_Free);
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
