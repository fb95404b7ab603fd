/* Cuts a byte stream into frames, and a frame into fields. */
#ifndef CODEC_FRAMING_H
#define CODEC_FRAMING_H

#include "schema.h"

enum { MAX_FRAME_BYTES = 65536, CHECKSUM_FIELD_BYTES = 7, NOT_A_TAG = -1 };

/* The negative ones are garbled. `Reason` in message.py has the same numbers. */
typedef enum {
    FRAME_WHOLE = 1,
    FRAME_PARTIAL = 0,
    FRAME_NOT_FIX = -1,
    FRAME_BODY_LENGTH = -2,
    FRAME_CHECKSUM = -3,
    FRAME_MSG_TYPE = -4,
    FRAME_TOO_LARGE = -5,
} FrameStatus;

typedef struct {
    FrameStatus status;
    size_t length; /* of the whole frame, or of the garbled bytes to skip */
    Text begin_string, msg_type;
} Frame;

/* What stands at the start of `input`. The schema only tells which fields hold data. */
Frame next_frame(const Schema *schema, Text input);

/* The next delimiter, or `end`. */
const char *find_soh(const char *at, const char *end);

/* Writes the CheckSum of `text`: three digits and the delimiter. */
void write_checksum(char *out, Text text);

typedef struct {
    const Schema *schema;
    const char *at, *end;
    int tag;            /* NOT_A_TAG if the text before '=' is no number */
    const Field *field; /* NULL if the dictionary lacks the tag */
    Text value;
    bool unmeasured; /* data without a true length field just before it */
} Scanner;

static inline Scanner scanner_over(const Schema *schema, Text text) {
    return (Scanner){.schema = schema, .at = text.at, .end = text.at + text.length};
}

/* Moves to the next field. False when no whole field is left. */
bool scanner_next(Scanner *scanner);

#endif
