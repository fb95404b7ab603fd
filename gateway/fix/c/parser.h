/* Validates one frame against the dictionary and fills a Message, in a single pass. */
#ifndef CODEC_PARSER_H
#define CODEC_PARSER_H

#include "precedent.h"

/* The Message for a whole or a garbled frame, or NULL with an exception set. `place` counts the
 * messages of one read. */
PyObject *parse_message(const Schema *schema, const char *start, const Frame *frame,
                        Precedents *precedents, const Expected *expected, Py_ssize_t place);

#endif
