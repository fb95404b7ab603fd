#include "judge.h"

enum {
    TAG_MSG_TYPE = 35,
    TAG_POSS_DUP = 43,
    TAG_SENDER = 49,
    TAG_SENDING_TIME = 52,
    TAG_TARGET = 56
};

enum { NAME_BITS = 14, PRICE_BITS = 12, LONGEST_NAME = 64 };

static bool is_choice(const Field *field, Text text) {
    if (text.length == 1)
        return field->is_choice[(unsigned char)text.at[0]];
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(field->choices); at++)
        if (text_equals(text, text_of(PyTuple_GET_ITEM(field->choices, at))))
            return true;
    return false;
}

static bool is_allowed(const Field *field, Text text) {
    if (PyTuple_GET_SIZE(field->choices) == 0)
        return true;
    if (field->form == FORM_INTEGER)
        while (text.length > 1 && text.at[0] == '0')
            text = (Text){text.at + 1, text.length - 1};
    if (field->form == FORM_WORDS)
        for (const char *space; (space = memchr(text.at, ' ', text.length));) {
            size_t length = (size_t)(space - text.at);
            if (!is_choice(field, (Text){text.at, length}))
                return false;
            text = (Text){space + 1, text.length - length - 1};
        }
    return is_choice(field, text);
}

static NumberForm exact_if(bool well_formed) {
    return well_formed ? NUMBER_EXACT : NUMBER_MALFORMED;
}

static NumberForm read_form(Form form, Text text, int64_t *number) {
    switch (form) {
    case FORM_CHAR:
        return exact_if(text.length == 1);
    case FORM_BOOLEAN:
        return exact_if(text.length == 1 && (text.at[0] == 'Y' || text.at[0] == 'N'));
    case FORM_INTEGER:
        return read_integer(text, number);
    case FORM_COUNT:
        return text.at[0] == '-' ? NUMBER_MALFORMED : read_integer(text, number);
    case FORM_DECIMAL:
    case FORM_PRICE:
        return read_decimal(text, PRICE_DECIMALS, number);
    case FORM_QUANTITY:
        return read_decimal(text, 0, number);
    case FORM_TIMESTAMP:
        return exact_if(read_timestamp(text, number));
    case FORM_DATE:
        return exact_if(is_date(text));
    case FORM_TIME:
        return exact_if(is_time(text));
    case FORM_MONTH_YEAR:
        return exact_if(is_month_year(text));
    case FORM_DAY_OF_MONTH:
        return exact_if(read_integer(text, number) == NUMBER_EXACT && *number >= 1 &&
                        *number <= 31);
    default:
        return NUMBER_EXACT;
    }
}

Verdict judge(const Field *field, Text text) {
    if (text.length == 0 || text.length > (size_t)field->most_bytes)
        return (Verdict){.fault = text.length ? VALUE_INCORRECT : VALUE_MISSING};
    int64_t number = 0;
    NumberForm form = read_form(field->form, text, &number);
    if (form == NUMBER_MALFORMED)
        return (Verdict){.fault = FORMAT_INCORRECT};
    if (form == NUMBER_INEXACT && (field->form == FORM_INTEGER || field->form == FORM_COUNT))
        return (Verdict){.fault = VALUE_INCORRECT};
    int fault = field->tag == TAG_MSG_TYPE ? INVALID_MSG_TYPE : VALUE_INCORRECT;
    return (Verdict){is_allowed(field, text) ? NO_FAULT : fault, true, form == NUMBER_EXACT,
                     number};
}

/* Latin-1 maps each byte to one character, so any text is echoed as it came. */
PyObject *string_of(Text text) {
    return PyUnicode_DecodeLatin1(text.at, (Py_ssize_t)text.length, NULL);
}

/* The latest accounts and symbols of all connections. Two that meet here only cost a new string.
 * The interpreter's lock guards them. */
static PyObject *name_of(Text text) {
    static PyObject *names[1 << NAME_BITS];
    uint32_t hash = 0;
    for (size_t at = 0; at < text.length; at++)
        hash = (hash + (unsigned char)text.at[at]) * 0x9E3779B1u;
    PyObject **name = &names[hash >> (32 - NAME_BITS)];
    if (!*name ||
        !text_equals(text, (Text){PyUnicode_DATA(*name), (size_t)PyUnicode_GET_LENGTH(*name)}))
        Py_XSETREF(*name, string_of(text));
    return Py_XNewRef(*name);
}

/* Likewise, since orders crowd on few prices. */
static PyObject *price_of(int64_t number) {
    static struct {
        int64_t number;
        PyObject *object;
    } prices[1 << PRICE_BITS];
    size_t at = (size_t)((uint64_t)number * UINT64_C(0x9E3779B97F4A7C15) >> (64 - PRICE_BITS));
    if (!prices[at].object || prices[at].number != number) {
        prices[at].number = number;
        Py_XSETREF(prices[at].object, PyLong_FromLongLong(number));
    }
    return Py_XNewRef(prices[at].object);
}

PyObject *value_of(const Field *field, Text text, int64_t number) {
    switch (field->form) {
    case FORM_BOOLEAN:
        return PyBool_FromLong(text.at[0] == 'Y');
    case FORM_PRICE:
        return price_of(number);
    case FORM_INTEGER:
    case FORM_COUNT:
    case FORM_DECIMAL:
    case FORM_QUANTITY:
    case FORM_TIMESTAMP:
    case FORM_DAY_OF_MONTH:
        return PyLong_FromLongLong(number);
    default:
        return field->is_name && text.length <= LONGEST_NAME ? name_of(text) : string_of(text);
    }
}

bool has_expectation(int tag) {
    return tag == TAG_SENDER || tag == TAG_TARGET || tag == TAG_SENDING_TIME || tag == TAG_POSS_DUP;
}

bool is_expected(const Expected *expected, int tag, Text text, int64_t number) {
    switch (tag) {
    case TAG_SENDER:
        return text_equals(text, expected->sender);
    case TAG_TARGET:
        return text_equals(text, expected->target);
    case TAG_SENDING_TIME:
        return number >= expected->earliest_ns && number <= expected->latest_ns;
    case TAG_POSS_DUP:
        return text.at[0] == 'N';
    default:
        return true;
    }
}
