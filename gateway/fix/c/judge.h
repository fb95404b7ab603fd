/* Whether one field's value is sound, and what it means. */
#ifndef CODEC_JUDGE_H
#define CODEC_JUDGE_H

#include "schema.h"

/* SessionRejectReason (373). */
enum {
    INVALID_TAG = 0,
    TAG_MISSING = 1,
    TAG_NOT_FOR_MESSAGE = 2,
    UNDEFINED_TAG = 3,
    VALUE_MISSING = 4,
    VALUE_INCORRECT = 5,
    FORMAT_INCORRECT = 6,
    INVALID_MSG_TYPE = 11,
    TAG_REPEATED = 13,
    TAG_OUT_OF_ORDER = 14,
    GROUP_OUT_OF_ORDER = 15,
    GROUP_COUNT = 16,
    NO_FAULT = 1000,
};

typedef struct {
    int fault;
    bool has_value; /* even one that is not allowed, so that the Reject can name it */
    bool is_exact;
    int64_t number;
} Verdict;

Verdict judge(const Field *field, Text text);

/* Each gives a new reference, or NULL with an exception set. */
PyObject *string_of(Text text);
PyObject *value_of(const Field *field, Text text, int64_t number);

/* The header that a routine message has. See `Message.routine`. */
typedef struct {
    Text begin_string, sender, target;
    int64_t earliest_ns, latest_ns;
} Expected;

/* False for a field of which nothing is expected. */
bool has_expectation(int tag);
bool is_expected(const Expected *expected, int tag, Text text, int64_t number);

#endif
