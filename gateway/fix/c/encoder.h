#ifndef CODEC_ENCODER_H
#define CODEC_ENCODER_H

#include "framing.h"

enum { CACHED_NAMES = 512, MAX_PREFIX = 8, STACK_BYTES = 2048 };

/* How to write one named field. */
typedef struct {
    PyObject *name;
    Form form;
    char prefix[MAX_PREFIX]; /* "tag=" */
    size_t prefix_length;
} Spelling;

typedef struct {
    PyObject_HEAD
    PyObject *fields; /* name -> (tag, form) */
    /* Keyword names are interned, so their addresses serve as keys and spare a dict lookup. */
    Spelling cache[CACHED_NAMES];
} Encoder;

/* NULL, with an exception set, if no field has that name. */
const Spelling *spelling_of(Encoder *self, PyObject *name);

/* The room that `write_field` needs for this value. */
static inline size_t room_for(PyObject *value) {
    size_t length = PyUnicode_Check(value) ? (size_t)PyUnicode_GET_LENGTH(value) : MAX_WRITTEN;
    return MAX_PREFIX + length + 1;
}

static inline bool is_left_out(PyObject *value) {
    return value == Py_None || (PyUnicode_Check(value) && PyUnicode_GET_LENGTH(value) == 0);
}

/* Returns the end, or NULL with an exception set. */
char *write_field(char *out, const Spelling *spelling, PyObject *value);

#endif
