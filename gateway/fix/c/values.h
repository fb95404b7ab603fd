/* The text of FIX values, read and written without floats or the C locale. */
#ifndef CODEC_VALUES_H
#define CODEC_VALUES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SOH = 1 };

/* A price is a whole number of 10^-PRICE_DECIMALS. */
enum { PRICE_DECIMALS = 9 };

/* The longest text that any write_ function below produces. */
enum { MAX_WRITTEN = 24 };

typedef struct {
    const char *at;
    size_t length;
} Text;

typedef enum {
    NUMBER_EXACT,
    NUMBER_INEXACT, /* well formed, but too fine or too large to hold */
    NUMBER_MALFORMED,
} NumberForm;

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

NumberForm read_integer(Text text, int64_t *out);

/* Reads a FIX float as a whole number of 10^-decimals, below 10^18. Never rounds. */
NumberForm read_decimal(Text text, int decimals, int64_t *out);

/* YYYYMMDD-HH:MM:SS with up to nine digits of a second, as nanoseconds since 1970.
 * Years that 64 bits cannot hold give the nearest time that they can. */
bool read_timestamp(Text text, int64_t *out_ns);

bool is_date(Text text);
bool is_time(Text text);
bool is_month_year(Text text);

/* Each writes at `out` and returns the end. */
char *write_integer(char *out, int64_t value);
char *write_price(char *out, int64_t value);
char *write_timestamp(char *out, int64_t time_ns); /* to the millisecond; not before 1970 */

#endif
