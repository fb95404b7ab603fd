/* Validates one frame against the dictionary and fills a Message, in a single pass. */
#ifndef CODEC_PARSER_H
#define CODEC_PARSER_H

#include "framing.h"

/* The last string of each slot. CompIDs, symbols and accounts repeat from one message to the
 * next, and sharing them saves an allocation and a hash each time. */
typedef struct {
    PyObject *strings[MAX_SLOTS];
} Recent;

/* A new Message for a whole or a garbled frame, or NULL with an exception set. */
PyObject *parse_message(const Schema *schema, const char *start, const Frame *frame,
                        Recent *recent);

#endif
