#include "precedent.h"

enum { WORD = sizeof(uint64_t), REMEMBERED_BYTES = 32 };

/* One field, with the last value that it had. */
typedef struct {
    char text[REMEMBERED_BYTES]; /* "tag=value|", or only "tag=" */
    uint8_t tag_length;          /* with the '=' */
    uint8_t length;              /* 0 if no value is remembered */
    bool counts_group, has_expectation;
    int slot;
    const Field *field;
    int64_t number;
    PyObject *value; /* if it has a slot */
} Step;

struct Precedent {
    const Layout *layout;
    bool is_plain;
    size_t length;
    Step steps[]; /* all but the CheckSum, which framing has checked */
};

static void forget(Precedent *precedent) {
    for (size_t at = 0; precedent && at < precedent->length; at++)
        Py_XDECREF(precedent->steps[at].value);
    PyMem_Free(precedent);
}

void forget_precedents(Precedents *precedents) {
    for (size_t at = 0; at < MAX_PRECEDENTS; at++)
        forget(precedents->each[at]);
}

static Step step_for(const Mark *mark) {
    Step step = {
        .counts_group = mark->counts_group,
        .has_expectation = has_expectation(mark->field->tag),
        .slot = mark->is_kept ? mark->field->slot : NO_SLOT,
        .field = mark->field,
        .number = mark->number,
    };
    char *end = write_integer(step.text, mark->field->tag);
    *end++ = '=';
    step.tag_length = (uint8_t)(end - step.text);
    return step;
}

void set_precedent(Precedents *precedents, const Layout *layout, const Trail *trail,
                   const Schema *schema) {
    if (trail->length > MAX_TRAIL)
        return;
    size_t length = trail->length - 1;
    for (size_t at = 0; at < length; at++)
        if (trail->marks[at].field->form == FORM_DATA)
            return;
    Precedent *precedent = PyMem_Malloc(sizeof(Precedent) + length * sizeof(Step));
    if (!precedent)
        return;
    *precedent = (Precedent){layout, true, length};
    for (size_t at = 0; at < length; at++) {
        Step step = precedent->steps[at] = step_for(&trail->marks[at]);
        precedent->is_plain &= step.slot == NO_SLOT || !schema->slots[step.slot].rare;
    }
    forget(precedents->each[precedents->oldest]);
    precedents->each[precedents->oldest] = precedent;
    precedents->oldest = (precedents->oldest + 1) % MAX_PRECEDENTS;
}

static uint64_t word_at(const char *at) {
    uint64_t word;
    memcpy(&word, at, WORD);
    return word;
}

/* A word can be read wherever a field starts, since at least the CheckSum follows. */
static bool starts_with(Text rest, const char *text, size_t length) {
    static const char MASKS[2 * WORD] = "\xff\xff\xff\xff\xff\xff\xff\xff";
    if (length <= WORD)
        return ((word_at(rest.at) ^ word_at(text)) & word_at(MASKS + WORD - length)) == 0;
    if (length > rest.length)
        return false;
    for (size_t at = 0; at < length - WORD; at += WORD)
        if (word_at(rest.at + at) != word_at(text + at))
            return false;
    return word_at(rest.at + length - WORD) == word_at(text + length - WORD);
}

/* The length of the field that starts `rest`. 0 if it has another tag or is for the parser to
 * judge, or on an error. */
static size_t take_new_value(Step *step, Text rest) {
    if (!starts_with(rest, step->text, step->tag_length))
        return 0;
    const char *start = rest.at + step->tag_length;
    Text text = {start, (size_t)(find_soh(start, rest.at + rest.length) - start)};
    Verdict verdict = judge(step->field, text);
    if (verdict.fault != NO_FAULT || (step->slot != NO_SLOT && !verdict.is_exact) ||
        (step->counts_group && verdict.number != step->number))
        return 0;
    if (step->slot != NO_SLOT) {
        PyObject *value = value_of(step->field, text, verdict.number);
        if (!value)
            return 0;
        Py_XSETREF(step->value, value);
    }
    size_t length = step->tag_length + text.length + 1;
    step->number = verdict.number;
    step->length = length <= REMEMBERED_BYTES ? (uint8_t)length : 0;
    memcpy(step->text, rest.at, step->length);
    return length;
}

/* The frame has as many fields as the precedent, so each step finds its delimiter. */
static Following follow(Precedent *precedent, Text rest, const Expected *expected, Blank *blank) {
    bool is_as_expected = true;
    for (Step *step = precedent->steps, *end = step + precedent->length; step < end; step++) {
        size_t length = step->length;
        if (!(length && starts_with(rest, step->text, length)) &&
            !(length = take_new_value(step, rest))) {
            blank_start_again(blank);
            return PyErr_Occurred() ? FAILED : NO_PRECEDENT;
        }
        if (step->slot != NO_SLOT)
            blank_fill(blank, step->slot, Py_NewRef(step->value));
        if (step->has_expectation) {
            Text value = {rest.at + step->tag_length, length - step->tag_length - 1};
            is_as_expected &= is_expected(expected, step->field->tag, value, step->number);
        }
        rest = (Text){rest.at + length, rest.length - length};
    }
    if (!precedent->is_plain)
        blank_fill(blank, SLOT_PLAIN, Py_NewRef(Py_False));
    return is_as_expected ? AS_EXPECTED : NOT_AS_EXPECTED;
}

static size_t count_fields(Text frame) {
    uint16_t count = 0; /* narrow, so that more bytes are counted at once; no frame has more */
    for (size_t at = 0; at < frame.length; at++)
        count += frame.at[at] == SOH;
    return count;
}

Following follow_precedent(Precedents *precedents, const Layout *layout, Text frame,
                           const Expected *expected, Blank *blank) {
    size_t steps = count_fields(frame) - 1;
    Following following = NO_PRECEDENT;
    for (size_t at = 0; at < MAX_PRECEDENTS && following == NO_PRECEDENT; at++) {
        Precedent *precedent = precedents->each[at];
        if (precedent && precedent->layout == layout && precedent->length == steps)
            following = follow(precedent, frame, expected, blank);
    }
    return following;
}
