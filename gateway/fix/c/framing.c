#include "framing.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { TAG_CHECKSUM = 10, MAX_TAG_DIGITS = 9, MAX_LEADING_VALUE = 18 };

static const char FRAME_START[] = "8=FIX";

void write_checksum(char *out, Text text) {
    unsigned char sum = 0;
    for (size_t at = 0; at < text.length; at++)
        sum += (unsigned char)text.at[at];
    out[0] = (char)('0' + sum / 100);
    out[1] = (char)('0' + sum / 10 % 10);
    out[2] = (char)('0' + sum % 10);
    out[3] = SOH;
}

/* Most values are a few bytes, too few for a call to memchr to pay. */
const char *find_soh(const char *at, const char *end) {
#ifdef __SSE2__
    for (; end - at >= 16; at += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        int found = _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(SOH)));
        if (found)
            return at + __builtin_ctz((unsigned)found);
    }
#endif
    while (at < end && *at != SOH)
        at++;
    return at;
}

/* Where a data value that starts at `value` ends by its length field; `end` if that is beyond
 * the input; NULL if no length field came just before. */
static const char *measured_end(const Scanner *scanner, const Field *field, const char *value) {
    int64_t length;
    if (scanner->tag != field->length_tag ||
        read_integer(scanner->value, &length) != NUMBER_EXACT || length < 0)
        return NULL;
    return length < scanner->end - value ? value + length : scanner->end;
}

bool scanner_next(Scanner *scanner) {
    const char *start = scanner->at, *at = start, *end = scanner->end;
    int tag = 0;
    for (const char *last = start + Py_MIN(end - start, MAX_TAG_DIGITS);
         at < last && is_digit(*at);)
        tag = tag * 10 + (*at++ - '0');
    if (at > start && at < end && *at == '=')
        at++;
    else
        tag = NOT_A_TAG;

    const Field *field = schema_field(scanner->schema, tag);
    const char *stop = NULL;
    scanner->unmeasured = false;
    if (field && field->form == FORM_DATA) {
        stop = measured_end(scanner, field, at);
        if (stop && stop < end && *stop != SOH)
            stop = NULL;
        scanner->unmeasured = !stop;
    }
    if (!stop)
        stop = find_soh(at, end);
    scanner->tag = tag;
    scanner->field = field;
    scanner->value = (Text){at, (size_t)(stop - at)};
    if (stop == end)
        return false;
    scanner->at = stop + 1;
    return true;
}

/* Whether the input, as far as it goes, starts with `prefix`. */
static bool may_start_with(const char *at, const char *end, const char *prefix) {
    if ((size_t)(end - at) >= strlen(prefix))
        return memcmp(at, prefix, strlen(prefix)) == 0;
    return memcmp(at, prefix, (size_t)(end - at)) == 0;
}

/* Garbled bytes run up to wherever another frame could start. */
static Frame garbled(FrameStatus why, Text input) {
    const char *end = input.at + input.length, *at = input.at + 1;
    while (at < end && !may_start_with(at, end, FRAME_START))
        at++;
    return (Frame){.status = why, .length = (size_t)(at - input.at)};
}

/* Reads one of the three fields that open every frame, and moves `*at` past it. */
static FrameStatus read_leading(const char **at, const char *end, const char *prefix,
                                FrameStatus otherwise, Text *value) {
    if (!may_start_with(*at, end, prefix))
        return otherwise;
    if ((size_t)(end - *at) <= strlen(prefix))
        return FRAME_PARTIAL;
    const char *start = *at + strlen(prefix);
    const char *stop = find_soh(start, start + Py_MIN(end - start, MAX_LEADING_VALUE + 1));
    if (stop - start > MAX_LEADING_VALUE)
        return otherwise;
    if (stop == end)
        return FRAME_PARTIAL;
    *value = (Text){start, (size_t)(stop - start)};
    *at = stop + 1;
    return FRAME_WHOLE;
}

/* A BodyLength that is too long would hold back the good frames behind it until enough bytes
 * came. A CheckSum field before the promised end gives it away at once. */
static bool ends_early(const Schema *schema, Text body) {
    Scanner scanner = scanner_over(schema, body);
    while (scanner_next(&scanner))
        if (scanner.tag == TAG_CHECKSUM)
            return true;
    return false;
}

static FrameStatus check_trailer(Text input, size_t body_end) {
    const char *trailer = input.at + body_end;
    if (memcmp(trailer - 1, "\00110=", 4) != 0)
        return FRAME_BODY_LENGTH;
    char expected[4];
    write_checksum(expected, (Text){input.at, body_end});
    return memcmp(trailer + 3, expected, sizeof expected) == 0 ? FRAME_WHOLE : FRAME_CHECKSUM;
}

static FrameStatus measure(const Schema *schema, Text input, Frame *frame) {
    const char *at = input.at, *end = at + Py_MIN(input.length, MAX_FRAME_BYTES);
    if (!may_start_with(at, end, FRAME_START))
        return FRAME_NOT_FIX;
    FrameStatus status = read_leading(&at, end, "8=", FRAME_NOT_FIX, &frame->begin_string);
    if (status != FRAME_WHOLE)
        return status;

    Text length_text;
    int64_t body_length;
    if ((status = read_leading(&at, end, "9=", FRAME_BODY_LENGTH, &length_text)) != FRAME_WHOLE)
        return status;
    if (read_integer(length_text, &body_length) != NUMBER_EXACT || body_length < 0)
        return FRAME_BODY_LENGTH;

    const char *body = at;
    if ((status = read_leading(&at, end, "35=", FRAME_MSG_TYPE, &frame->msg_type)) != FRAME_WHOLE)
        return status;

    if (body_length + CHECKSUM_FIELD_BYTES > end - body) {
        if (ends_early(schema, (Text){body, (size_t)Py_MIN(end - body, body_length)}))
            return FRAME_BODY_LENGTH;
        return input.length < MAX_FRAME_BYTES ? FRAME_PARTIAL : FRAME_TOO_LARGE;
    }
    size_t body_end = (size_t)(body - input.at + body_length);
    frame->length = body_end + CHECKSUM_FIELD_BYTES;
    return check_trailer(input, body_end);
}

/* Flattened, so that each prefix is a constant. */
__attribute__((flatten)) Frame next_frame(const Schema *schema, Text input) {
    Frame frame = {0};
    frame.status = measure(schema, input, &frame);
    return frame.status < FRAME_PARTIAL ? garbled(frame.status, input) : frame;
}
