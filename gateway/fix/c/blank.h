/* A Message to fill in. It has some fifty slots and a request fills a third, so making and freeing
 * one costs more than parsing into it. One that nobody holds any more is therefore used again. */
#ifndef CODEC_BLANK_H
#define CODEC_BLANK_H

#include "schema.h"

typedef struct {
    PyObject *message;
    Schema *schema;         /* it is kept alive for its slots */
    uint64_t filled, stale; /* by slot: those set for this message, and those left from earlier */
} Blank;

/* For the message at that place in a read. False, with an exception set, if memory ran out. */
bool blank_take(const Schema *schema, Py_ssize_t place, Blank *out);

/* A new reference to the message, with every slot that was not filled unset. */
PyObject *blank_finish(Blank *blank, Py_ssize_t place);

static inline PyObject **blank_slot(const Blank *blank, int slot) {
    return (PyObject **)((char *)blank->message + blank->schema->slots[slot].offset);
}

static inline bool blank_has(const Blank *blank, int slot) {
    return blank->filled >> slot & 1;
}

/* What was filled counts as left from an earlier message. */
static inline void blank_start_again(Blank *blank) {
    blank->stale |= blank->filled;
    blank->filled = 0;
}

/* Takes over the reference to `value`. */
static inline void blank_fill(Blank *blank, int slot, PyObject *value) {
    Py_XSETREF(*blank_slot(blank, slot), value);
    blank->filled |= UINT64_C(1) << slot;
}

#endif
