#include "parser.h"

typedef struct {
    const Schema *schema;
    Scanner scanner;
    bool more; /* the scanner holds a field that has not been used yet */
    Blank blank;
    Trail *trail;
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

/* Checks the scanner's field, stores it if asked, and returns its number if it has one. */
static int64_t read_value(Parser *parser, bool keep) {
    const Field *field = parser->scanner.field;
    Text text = parser->scanner.value;
    Verdict verdict = judge(field, text);
    if (verdict.fault != NO_FAULT)
        note(parser, verdict.fault, field->tag);
    if (!verdict.has_value)
        return 0;
    if (parser->scanner.unmeasured)
        note(parser, VALUE_INCORRECT, field->length_tag);
    parser->routine &= is_expected(parser->expected, field->tag, text, verdict.number);
    if (keep && field->slot != NO_SLOT) {
        if (!verdict.is_exact)
            note_inexact(parser, field, text);
        if (!verdict.is_exact || parser->schema->slots[field->slot].rare)
            store(parser, SLOT_PLAIN, Py_NewRef(Py_False));
        store(parser, field->slot, value_of(field, text, verdict.number));
    }
    return verdict.number;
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
    trail_add(parser->trail, (Mark){parser->scanner.field, keep, member->group != NULL, number});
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

static void read_frame(Parser *parser, Text frame, const Layout *layout, Precedents *precedents) {
    Following following =
        follow_precedent(precedents, layout, frame, parser->expected, &parser->blank);
    if (following != NO_PRECEDENT) {
        parser->routine &= following == AS_EXPECTED;
        parser->failed = following == FAILED;
        return;
    }
    Trail trail = {0};
    parser->trail = &trail;
    read_fields(parser, layout);
    parser->trail = NULL;
    if (layout && parser->fault == NO_FAULT && !blank_has(&parser->blank, SLOT_INEXACT))
        set_precedent(precedents, layout, &trail, parser->schema);
}

/* Flattened, so that the scanner's state can stay in registers. */
__attribute__((flatten)) PyObject *parse_message(const Schema *schema, const char *start,
                                                 const Frame *frame, Precedents *precedents,
                                                 const Expected *expected, Py_ssize_t place) {
    Text text = {start, frame->length};
    Parser parser = {
        .schema = schema,
        .scanner = scanner_over(schema, text),
        .expected = expected,
        .routine = text_equals(frame->begin_string, expected->begin_string),
        .fault = NO_FAULT,
    };
    if (!blank_take(schema, place, &parser.blank))
        return NULL;
    if (frame->status == FRAME_WHOLE)
        read_frame(&parser, text, schema_layout(schema, frame->msg_type), precedents);
    else
        note(&parser, frame->status, NOT_A_TAG);
    store(&parser, SLOT_FRAME, PyBytes_FromStringAndSize(start, (Py_ssize_t)frame->length));
    if (parser.fault != NO_FAULT)
        store(&parser, SLOT_FAULT, Py_BuildValue("(ii)", parser.fault, parser.fault_tag));
    else if (parser.routine)
        store(&parser, SLOT_ROUTINE, Py_NewRef(Py_True));
    PyObject *message = blank_finish(&parser.blank, place);
    if (parser.failed)
        Py_CLEAR(message);
    return message;
}
