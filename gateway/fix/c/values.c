#include "values.h"

#include <string.h>

#define NS_PER_SECOND INT64_C(1000000000)
#define PRICE_SCALE UINT64_C(1000000000)
#define EIGHTEEN_DIGITS INT64_C(100000000000000000)

enum { SECONDS_PER_DAY = 86400, DATE_LENGTH = 8, TIME_LENGTH = 8, SECOND_DECIMALS = 9 };

/* The Gregorian calendar repeats every 400 years. Years are counted from March, which puts the
 * leap day last. */
enum { DAYS_PER_ERA = 146097, DAYS_BEFORE_1970 = 719468 };

static bool append_digit(int64_t *number, int digit) {
    if (*number >= EIGHTEEN_DIGITS)
        return false;
    *number = *number * 10 + digit;
    return true;
}

NumberForm read_decimal(Text text, int decimals, int64_t *out) {
    bool negative = text.length && text.at[0] == '-';
    bool exact = true, past_point = false, any_digit = false;
    int64_t number = 0;
    for (size_t at = negative; at < text.length; at++) {
        char c = text.at[at];
        if (c == '.' && !past_point) {
            past_point = true;
            continue;
        }
        if (!is_digit(c))
            return NUMBER_MALFORMED;
        any_digit = true;
        if (past_point && decimals == 0) {
            exact &= c == '0';
        } else {
            exact &= append_digit(&number, c - '0');
            decimals -= past_point;
        }
    }
    if (!any_digit)
        return NUMBER_MALFORMED;
    while (decimals--)
        exact &= append_digit(&number, 0);
    *out = !exact ? 0 : negative ? -number : number;
    return exact ? NUMBER_EXACT : NUMBER_INEXACT;
}

NumberForm read_integer(Text text, int64_t *out) {
    int64_t number = 0;
    size_t at = 0;
    for (; at < text.length && is_digit(text.at[at]) && number < EIGHTEEN_DIGITS; at++)
        number = number * 10 + (text.at[at] - '0');
    *out = number;
    if (at && at == text.length)
        return NUMBER_EXACT;
    return memchr(text.at, '.', text.length) ? NUMBER_MALFORMED : read_decimal(text, 0, out);
}

/* Exactly `count` digits as a number, or -1. */
static int digits(const char *at, size_t count) {
    int number = 0;
    for (size_t index = 0; index < count; index++) {
        if (!is_digit(at[index]))
            return -1;
        number = number * 10 + (at[index] - '0');
    }
    return number;
}

static int days_in_month(int year, int month) {
    static const int DAYS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return DAYS[month - 1] + (month == 2 && leap);
}

static bool read_date(const char *at, int64_t *out_days) {
    int year = digits(at, 4), month = digits(at + 4, 2), day = digits(at + 6, 2);
    if (year < 1 || month < 1 || month > 12 || day < 1 || day > days_in_month(year, month))
        return false;
    year -= month <= 2;
    int day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    *out_days = year * 365 + year / 4 - year / 100 + year / 400 + day_of_year - DAYS_BEFORE_1970;
    return true;
}

static bool read_time(Text text, int64_t *out_ns) {
    if (text.length < TIME_LENGTH || text.at[2] != ':' || text.at[5] != ':')
        return false;
    int hour = digits(text.at, 2), minute = digits(text.at + 3, 2), second = digits(text.at + 6, 2);
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60)
        return false;
    int64_t fraction = 0;
    if (text.length > TIME_LENGTH) {
        size_t count = text.length - TIME_LENGTH - 1;
        if (text.at[TIME_LENGTH] != '.' || count < 1 || count > SECOND_DECIMALS)
            return false;
        if ((fraction = digits(text.at + TIME_LENGTH + 1, count)) < 0)
            return false;
        for (; count < SECOND_DECIMALS; count++)
            fraction *= 10;
    }
    *out_ns = ((hour * 60 + minute) * 60 + second) * NS_PER_SECOND + fraction;
    return true;
}

static bool parse_timestamp(Text text, int64_t *out_ns) {
    const int64_t ns_per_day = SECONDS_PER_DAY * NS_PER_SECOND;
    const int64_t most_days = INT64_MAX / ns_per_day - 2;
    int64_t days, time_ns;
    if (text.length <= DATE_LENGTH || text.at[DATE_LENGTH] != '-' || !read_date(text.at, &days) ||
        !read_time((Text){text.at + DATE_LENGTH + 1, text.length - DATE_LENGTH - 1}, &time_ns))
        return false;
    days = days > most_days ? most_days : days < -most_days ? -most_days : days;
    *out_ns = days * ns_per_day + time_ns;
    return true;
}

/* A message's two times are often one, and the next message's too. The interpreter's lock guards
 * what is kept. */
bool read_timestamp(Text text, int64_t *out_ns) {
    static struct {
        char text[sizeof "YYYYMMDD-HH:MM:SS.sssssssss"];
        size_t length;
        int64_t time_ns;
    } last;
    if (!last.length || text.length != last.length || memcmp(text.at, last.text, text.length)) {
        if (text.length >= sizeof last.text || !parse_timestamp(text, out_ns))
            return false;
        memcpy(last.text, text.at, last.length = text.length);
        last.time_ns = *out_ns;
    }
    *out_ns = last.time_ns;
    return true;
}

bool is_date(Text text) {
    int64_t days;
    return text.length == DATE_LENGTH && read_date(text.at, &days);
}

bool is_time(Text text) {
    int64_t time_ns;
    return read_time(text, &time_ns);
}

/* YYYYMM, YYYYMMDD, or YYYYMMwN for a week. */
bool is_month_year(Text text) {
    if (text.length != 6 && text.length != DATE_LENGTH)
        return false;
    int month = digits(text.at + 4, 2);
    if (digits(text.at, 4) < 1 || month < 1 || month > 12)
        return false;
    if (text.length == 6 || is_date(text))
        return true;
    return text.at[6] == 'w' && text.at[7] >= '1' && text.at[7] <= '5';
}

/* Two digits at a time, which halves the divisions. */
static char *write_padded(char *out, uint64_t value, int width) {
    static const char PAIRS[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    int left = width;
    for (; left >= 2; left -= 2, value /= 100)
        memcpy(out + left - 2, &PAIRS[value % 100 * 2], 2);
    if (left)
        out[0] = (char)('0' + value % 10);
    return out + width;
}

static char *write_unsigned(char *out, uint64_t value) {
    if (value < 10) {
        *out = (char)('0' + value);
        return out + 1;
    }
    int width = 2;
    for (uint64_t limit = 100; width < 19 && value >= limit; limit *= 10)
        width++;
    return write_padded(out, value, width);
}

static uint64_t magnitude(int64_t value) {
    return value < 0 ? -(uint64_t)value : (uint64_t)value;
}

char *write_integer(char *out, int64_t value) {
    if (value < 0)
        *out++ = '-';
    return write_unsigned(out, magnitude(value));
}

char *write_price(char *out, int64_t value) {
    if (value < 0)
        *out++ = '-';
    out = write_unsigned(out, magnitude(value) / PRICE_SCALE);
    uint64_t fraction = magnitude(value) % PRICE_SCALE;
    if (!fraction)
        return out;
    int width = PRICE_DECIMALS;
    for (; fraction % 10000 == 0; fraction /= 10000)
        width -= 4;
    for (; fraction % 10 == 0; fraction /= 10)
        width--;
    *out++ = '.';
    return write_padded(out, fraction, width);
}

static char *write_date(char *out, uint64_t days) {
    days += DAYS_BEFORE_1970;
    uint64_t of_era = days % DAYS_PER_ERA;
    uint64_t year = (of_era - of_era / 1460 + of_era / 36524 - of_era / (DAYS_PER_ERA - 1)) / 365;
    uint64_t of_year = of_era - (365 * year + year / 4 - year / 100);
    uint64_t from_march = (5 * of_year + 2) / 153;
    uint64_t month = (from_march + 2) % 12 + 1;
    out = write_padded(out, days / DAYS_PER_ERA * 400 + year + (month <= 2), 4);
    out = write_padded(out, month, 2);
    return write_padded(out, of_year - (153 * from_march + 2) / 5 + 1, 2);
}

static char *spell_timestamp(char *out, int64_t time_ns) {
    uint64_t seconds = (uint64_t)(time_ns / NS_PER_SECOND);
    out = write_date(out, seconds / SECONDS_PER_DAY);
    *out++ = '-';
    out = write_padded(out, seconds / 3600 % 24, 2);
    *out++ = ':';
    out = write_padded(out, seconds / 60 % 60, 2);
    *out++ = ':';
    out = write_padded(out, seconds % 60, 2);
    *out++ = '.';
    return write_padded(out, (uint64_t)(time_ns % NS_PER_SECOND) / 1000000, 3);
}

/* A batch's reports share two times, SendingTime and TransactTime, so the last two are kept.
 * The interpreter's lock guards them. */
char *write_timestamp(char *out, int64_t time_ns) {
    static struct {
        int64_t time_ns;
        char text[sizeof "YYYYMMDD-HH:MM:SS.sss" - 1];
    } recent[2] = {{.time_ns = -1}, {.time_ns = -1}};
    int at = recent[1].time_ns == time_ns;
    if (recent[at].time_ns != time_ns) {
        recent[1] = recent[0];
        recent[0].time_ns = time_ns;
        spell_timestamp(recent[0].text, time_ns);
    }
    return (char *)memcpy(out, recent[at].text, sizeof recent[at].text) + sizeof recent[at].text;
}
