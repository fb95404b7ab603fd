/* Validates one frame against the dictionary and fills a Message, in a single pass. */
#ifndef CODEC_PARSER_H
#define CODEC_PARSER_H

#include "framing.h"

/* The last string of each slot. CompIDs, symbols and accounts repeat from one message to the
 * next, and sharing them saves an allocation and a hash each time. */
typedef struct {
    PyObject *strings[MAX_SLOTS];
} Recent;

/* The header that a routine message has. See `Message.routine`. */
typedef struct {
    Text begin_string, sender, target;
    int64_t earliest_ns, latest_ns;
} Expected;

/* A new Message for a whole or a garbled frame, or NULL with an exception set. */
PyObject *parse_message(const Schema *schema, const char *start, const Frame *frame, Recent *recent,
                        const Expected *expected);

#endif
