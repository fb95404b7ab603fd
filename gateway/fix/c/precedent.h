/* A firm's engine writes the same tags in the same order every time, and mostly the same values.
 * So a valid message sets a precedent for its connection. One that has its tags needs no search
 * of the layout, and only its changed values are judged. The parser reads any other, and alone
 * names a fault. */
#ifndef CODEC_PRECEDENT_H
#define CODEC_PRECEDENT_H

#include "blank.h"
#include "framing.h"
#include "judge.h"

enum { MAX_PRECEDENTS = 8, MAX_TRAIL = 64 };

typedef struct {
    const Field *field;
    bool is_kept;      /* in the Message, if it has a slot there */
    bool counts_group; /* so its number is a part of the message's structure */
    int64_t number;
} Mark;

/* The fields that the parser has read, in order. */
typedef struct {
    size_t length; /* it may count more than there is room for */
    Mark marks[MAX_TRAIL];
} Trail;

static inline void trail_add(Trail *trail, Mark mark) {
    if (trail->length < MAX_TRAIL)
        trail->marks[trail->length] = mark;
    trail->length++;
}

typedef struct Precedent Precedent;

typedef struct {
    Precedent *each[MAX_PRECEDENTS];
    size_t oldest;
} Precedents;

/* For a message that had no fault. Nothing is set if it is too long or holds data. */
void set_precedent(Precedents *precedents, const Layout *layout, const Trail *trail,
                   const Schema *schema);

typedef enum {
    NO_PRECEDENT, /* the blank is as good as untouched */
    AS_EXPECTED,
    NOT_AS_EXPECTED, /* valid, but its header is not that of a routine message */
    FAILED,          /* an exception is set */
} Following;

/* Fills the blank with the fields of a whole frame. */
Following follow_precedent(Precedents *precedents, const Layout *layout, Text frame,
                           const Expected *expected, Blank *blank);

void forget_precedents(Precedents *precedents);

#endif
