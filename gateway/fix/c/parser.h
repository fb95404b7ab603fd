/* Validates one frame against the dictionary and fills a Message, in a single pass. */
#ifndef CODEC_PARSER_H
#define CODEC_PARSER_H

#include "framing.h"

enum { REMEMBERED_FIELDS = 64, REMEMBERED_BYTES = 30 };

typedef struct {
    const Field *field; /* NULL unless `text` is a sound value of it */
    char text[REMEMBERED_BYTES];
    unsigned char length;
    bool is_exact;
    int64_t number;
    PyObject *value; /* if the field has a slot */
} Judged;

/* By tag, a connection's latest values. Most repeat from one message to the next, and are then
 * neither judged nor allocated again. */
typedef struct {
    Judged fields[REMEMBERED_FIELDS];
} Recent;

/* The header that a routine message has. See `Message.routine`. */
typedef struct {
    Text begin_string, sender, target;
    int64_t earliest_ns, latest_ns;
} Expected;

/* The Message for a whole or a garbled frame, or NULL with an exception set. `place` counts the
 * messages of one read. */
PyObject *parse_message(const Schema *schema, const char *start, const Frame *frame, Recent *recent,
                        const Expected *expected, Py_ssize_t place);

#endif
