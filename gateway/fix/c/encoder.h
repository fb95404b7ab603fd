#ifndef CODEC_ENCODER_H
#define CODEC_ENCODER_H

#include "framing.h"

enum { CACHED_NAMES = 512, MAX_PREFIX = 8, STACK_BYTES = 2048, MAX_PARTS = 8 };

#define LITERAL(string) ((Text){string, sizeof(string) - 1})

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

static inline char *write_text(char *out, Text text) {
    return copy_text(out, text.at, text.length);
}

typedef struct {
    Text begin_string, msg_type, comp_ids;
    int64_t number, time_ns;
} Header;

/* Each returns false, or NULL, with an exception set. */
bool read_number(PyObject *value, Form form, int64_t *out);
bool read_msg_type(PyObject *msg_type, Text *out);
bool read_parts(PyObject *const *parts, Py_ssize_t count, Text *out);
PyObject *new_frame(const Header *header, const Text *parts, Py_ssize_t count);

#endif
