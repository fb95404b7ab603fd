#include "parser.h"

#include "blank.h"

enum {
    TAG_MSG_TYPE = 35,
    TAG_POSS_DUP = 43,
    TAG_SENDER = 49,
    TAG_SENDING_TIME = 52,
    TAG_TARGET = 56
};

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
    const Schema *schema;
    Scanner scanner;
    bool more; /* the scanner holds a field that has not been used yet */
    Blank blank;
    Recent *recent;
    const Expected *expected;
    bool routine;
    int fault, fault_tag;
    bool failed; /* a Python exception is set */
} Parser;

/* A session may allow unknown tags, so they must not hide a fault that it cannot allow. */
static bool is_allowable(int fault) {
    return fault == UNDEFINED_TAG || fault == TAG_NOT_FOR_MESSAGE;
}

static void note(Parser *parser, int fault, int tag) {
    if (parser->fault == NO_FAULT || (is_allowable(parser->fault) && !is_allowable(fault))) {
        parser->fault = fault;
        parser->fault_tag = tag;
    }
}

static void advance(Parser *parser) {
    parser->more = scanner_next(&parser->scanner);
}

/* Takes over the reference to `value`. */
static void store(Parser *parser, int slot, PyObject *value) {
    if (value)
        blank_fill(&parser->blank, slot, value);
    else
        parser->failed = true;
}

/* Latin-1 maps each byte to one character, so any text is echoed as it came. */
static PyObject *string_of(Text text) {
    return PyUnicode_DecodeLatin1(text.at, (Py_ssize_t)text.length, NULL);
}

/* A number that we cannot hold is still valid FIX. Its text is kept for the refusal. */
static void note_inexact(Parser *parser, const Field *field, Text text) {
    if (!blank_has(&parser->blank, SLOT_INEXACT))
        store(parser, SLOT_INEXACT, PyDict_New());
    if (parser->failed)
        return;
    PyObject *tag = PyLong_FromLong(field->tag), *value = string_of(text);
    if (!tag || !value || PyDict_SetItem(*blank_slot(&parser->blank, SLOT_INEXACT), tag, value) < 0)
        parser->failed = true;
    Py_XDECREF(tag);
    Py_XDECREF(value);
}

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

static PyObject *value_of(const Field *field, Text text, int64_t number) {
    switch (field->form) {
    case FORM_BOOLEAN:
        return PyBool_FromLong(text.at[0] == 'Y');
    case FORM_INTEGER:
    case FORM_COUNT:
    case FORM_DECIMAL:
    case FORM_PRICE:
    case FORM_QUANTITY:
    case FORM_TIMESTAMP:
    case FORM_DAY_OF_MONTH:
        return PyLong_FromLongLong(number);
    default:
        return string_of(text);
    }
}

static bool is_expected(const Expected *expected, int tag, Text text, int64_t number) {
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

/* Notes any fault of the scanner's field. False if it has no value that could be kept. */
static bool judge(Parser *parser, Judged *out) {
    const Field *field = parser->scanner.field;
    Text text = parser->scanner.value;
    if (text.length == 0 || text.length > (size_t)field->most_bytes) {
        note(parser, text.length ? VALUE_INCORRECT : VALUE_MISSING, field->tag);
        return false;
    }
    if (parser->scanner.unmeasured)
        note(parser, VALUE_INCORRECT, field->length_tag);

    NumberForm form = read_form(field->form, text, &out->number);
    if (form == NUMBER_MALFORMED) {
        note(parser, FORMAT_INCORRECT, field->tag);
        return false;
    }
    if (form == NUMBER_INEXACT && (field->form == FORM_INTEGER || field->form == FORM_COUNT)) {
        note(parser, VALUE_INCORRECT, field->tag);
        return false;
    }
    if (!is_allowed(field, text))
        note(parser, field->tag == TAG_MSG_TYPE ? INVALID_MSG_TYPE : VALUE_INCORRECT, field->tag);
    out->is_exact = form == NUMBER_EXACT;
    if (field->slot != NO_SLOT) {
        Py_XSETREF(out->value, value_of(field, text, out->number));
        parser->failed |= !out->value;
    }
    return !parser->failed;
}

/* The scanner's field, judged now or remembered. NULL if it has no value that could be kept. */
static const Judged *judged(Parser *parser) {
    const Field *field = parser->scanner.field;
    Text text = parser->scanner.value;
    Judged *last = &parser->recent->fields[(size_t)field->tag % REMEMBERED_FIELDS];
    if (last->field == field && text_equals(text, (Text){last->text, last->length}))
        return last;
    last->field = NULL;
    last->number = 0;
    if (!judge(parser, last))
        return NULL;
    /* Whether data is sound also depends on the field before it. */
    if (parser->fault == NO_FAULT && text.length <= sizeof last->text && field->form != FORM_DATA) {
        memcpy(last->text, text.at, last->length = (unsigned char)text.length);
        last->field = field;
    }
    return last;
}

/* Checks the scanner's field, stores it if asked, and returns its number if it has one. */
static int64_t read_value(Parser *parser, bool keep) {
    const Field *field = parser->scanner.field;
    Text text = parser->scanner.value;
    const Judged *found = judged(parser);
    if (!found)
        return 0;
    parser->routine &= is_expected(parser->expected, field->tag, text, found->number);
    if (keep && field->slot != NO_SLOT) {
        if (!found->is_exact)
            note_inexact(parser, field, text);
        if (!found->is_exact || parser->schema->slots[field->slot].rare)
            store(parser, SLOT_PLAIN, Py_NewRef(Py_False));
        store(parser, field->slot, Py_NewRef(found->value));
    }
    return found->number;
}

static void check_required(Parser *parser, const Layout *layout, const MemberSet *seen) {
    for (int word = 0; word < MAX_MEMBERS / 64; word++) {
        uint64_t missing = layout->required.words[word] & ~seen->words[word];
        if (missing)
            note(parser, TAG_MISSING, layout->members[word * 64 + __builtin_ctzll(missing)].tag);
    }
}

static int position_in(const Parser *parser, const Layout *layout) {
    const Field *field = parser->scanner.field;
    return field ? layout->positions[field->index] : NO_POSITION;
}

static void skip_undefined(Parser *parser) {
    int tag = parser->scanner.tag;
    note(parser, tag > 0 ? UNDEFINED_TAG : INVALID_TAG, tag);
    advance(parser);
}

static void read_member(Parser *parser, const Member *member, bool keep);

/* An entry starts at the group's first field. The group ends at a field that is not its own. */
static void read_group(Parser *parser, const Member *counter, int64_t declared) {
    const Layout *layout = counter->group;
    MemberSet seen = {0};
    int64_t entries = 0;
    while (parser->more) {
        if (!parser->scanner.field) {
            skip_undefined(parser);
            continue;
        }
        int position = position_in(parser, layout);
        if (position == NO_POSITION)
            break;
        if (position == 0) {
            if (entries++)
                check_required(parser, layout, &seen);
            seen = (MemberSet){0};
        } else if (!entries || member_set_has(&seen, position)) {
            note(parser, GROUP_OUT_OF_ORDER, parser->scanner.tag);
        }
        member_set_add(&seen, position);
        read_member(parser, &layout->members[position], false);
    }
    if (entries != declared)
        note(parser, GROUP_COUNT, counter->tag);
    if (entries)
        check_required(parser, layout, &seen);
}

static void read_member(Parser *parser, const Member *member, bool keep) {
    int64_t number = read_value(parser, keep);
    advance(parser);
    if (member->group)
        read_group(parser, member, number);
}

static void read_fields(Parser *parser, const Layout *known) {
    const Layout *layout = known ? known : parser->schema->envelope;
    MemberSet seen = {0};
    int section = 0;
    for (advance(parser); parser->more;) {
        int tag = parser->scanner.tag, position = position_in(parser, layout);
        if (position != NO_POSITION) {
            const Member *member = &layout->members[position];
            bool repeated = member_set_has(&seen, position);
            if (repeated)
                note(parser, TAG_REPEATED, tag);
            else if (member->section < section)
                note(parser, TAG_OUT_OF_ORDER, tag);
            section = Py_MAX(section, member->section);
            member_set_add(&seen, position);
            read_member(parser, member, !repeated);
        } else if (!known) {
            advance(parser); /* we cannot judge the body of a message that we do not have */
        } else if (!parser->scanner.field) {
            skip_undefined(parser);
        } else {
            note(parser, TAG_NOT_FOR_MESSAGE, tag);
            advance(parser);
        }
    }
    /* Only a data field whose length overruns the frame stops the scanner short. */
    if (parser->scanner.at != parser->scanner.end && parser->scanner.field)
        note(parser, VALUE_INCORRECT, parser->scanner.field->length_tag);
    check_required(parser, layout, &seen);
}

/* Flattened, so that the scanner's state can stay in registers. */
__attribute__((flatten)) PyObject *parse_message(const Schema *schema, const char *start,
                                                 const Frame *frame, Recent *recent,
                                                 const Expected *expected, Py_ssize_t place) {
    Parser parser = {
        .schema = schema,
        .scanner = scanner_over(schema, (Text){start, frame->length}),
        .recent = recent,
        .expected = expected,
        .routine = text_equals(frame->begin_string, expected->begin_string),
        .fault = NO_FAULT,
    };
    if (!blank_take(schema, place, &parser.blank))
        return NULL;
    store(&parser, SLOT_FRAME, PyBytes_FromStringAndSize(start, (Py_ssize_t)frame->length));
    if (frame->status == FRAME_WHOLE)
        read_fields(&parser, schema_layout(schema, frame->msg_type));
    else
        note(&parser, frame->status, NOT_A_TAG);
    if (parser.fault != NO_FAULT)
        store(&parser, SLOT_FAULT, Py_BuildValue("(ii)", parser.fault, parser.fault_tag));
    else if (parser.routine)
        store(&parser, SLOT_ROUTINE, Py_NewRef(Py_True));
    PyObject *message = blank_finish(&parser.blank, place);
    if (parser.failed)
        Py_CLEAR(message);
    return message;
}
