/* A FIX dictionary as lookup tables, built once from what dictionary.py read. */
#ifndef CODEC_SCHEMA_H
#define CODEC_SCHEMA_H

#include "module.h"
#include "values.h"

enum { MAX_MEMBERS = 512, MAX_SLOTS = 64, NO_SLOT = -1, NO_POSITION = -1 };

/* What a value must look like. `Form` in dictionary.py has the same numbers. */
typedef enum {
    FORM_STRING,
    FORM_CHAR,
    FORM_BOOLEAN,
    FORM_INTEGER,
    FORM_COUNT,
    FORM_DECIMAL,
    FORM_PRICE,
    FORM_QUANTITY,
    FORM_TIMESTAMP,
    FORM_DATE,
    FORM_TIME,
    FORM_MONTH_YEAR,
    FORM_DAY_OF_MONTH,
    FORM_WORDS,
    FORM_DATA,
} Form;

typedef struct {
    int tag;
    int index; /* in `Schema.fields` */
    Form form;
    int length_tag; /* for data: the field that must come just before */
    int most_bytes;
    int slot;            /* where a Message keeps it, or NO_SLOT */
    bool is_name;        /* see `Tag` in message.py */
    PyObject *choices;   /* the allowed values as a tuple of bytes; empty allows any */
    bool is_choice[256]; /* the one-byte choices, which are most of them */
} Field;

typedef struct {
    uint64_t words[MAX_MEMBERS / 64];
} MemberSet;

typedef struct Layout Layout;

typedef struct {
    int tag;
    int section;   /* header, body and trailer must come in that order */
    Layout *group; /* the layout of each entry, if this field counts a repeating group */
} Member;

/* The fields of a message, or of one entry of a group. */
struct Layout {
    Member members[MAX_MEMBERS];
    int member_count;
    MemberSet required;
    int16_t positions[]; /* by index in `Schema.fields`: its place in `members`, or NO_POSITION */
};

typedef struct {
    PyObject *msg_type; /* bytes */
    Layout *layout;
} MessageLayout;

typedef struct {
    Py_ssize_t offset;
    PyObject *unset;
    int rare; /* a message that fills it is not plain */
    int is_name;
} Slot;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    Text begin_string;
    Field *fields;
    Py_ssize_t field_count;
    Field **by_tag;
    int last_tag;
    Layout *envelope; /* header and trailer alone, for message types that we do not have */
    MessageLayout *messages;
    Py_ssize_t message_count;
    PyTypeObject *message_class;
    Slot slots[MAX_SLOTS];
    Py_ssize_t slot_count;
} Schema;

/* The first slots of a Message hold no field. */
enum { SLOT_FRAME, SLOT_FAULT, SLOT_INEXACT, SLOT_PLAIN, SLOT_ROUTINE, FIRST_FIELD_SLOT };

static inline const Field *schema_field(const Schema *schema, int tag) {
    return tag > 0 && tag <= schema->last_tag ? schema->by_tag[tag] : NULL;
}

static inline bool member_set_has(const MemberSet *set, size_t position) {
    return set->words[position / 64] >> (position % 64) & 1;
}

static inline void member_set_add(MemberSet *set, size_t position) {
    set->words[position / 64] |= UINT64_C(1) << (position % 64);
}

static inline Text text_of(PyObject *bytes) {
    return (Text){PyBytes_AS_STRING(bytes), (size_t)PyBytes_GET_SIZE(bytes)};
}

/* Most texts are a few bytes, where a call to memcmp would cost more than the comparison. */
static inline bool text_equals(Text a, Text b) {
    if (a.length != b.length)
        return false;
    if (a.length < 4)
        return !a.length || (a.at[0] == b.at[0] && a.at[a.length / 2] == b.at[a.length / 2] &&
                             a.at[a.length - 1] == b.at[a.length - 1]);
    for (size_t at = 0; at + 4 < a.length; at += 4)
        if (memcmp(a.at + at, b.at + at, 4) != 0)
            return false;
    return memcmp(a.at + a.length - 4, b.at + a.length - 4, 4) == 0;
}

/* The message type's layout, or NULL. */
const Layout *schema_layout(const Schema *schema, Text msg_type);

#endif
