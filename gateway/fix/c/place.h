/* Where a stencil or a mould finds a value: in a slot of an object, or among a call's arguments. */
#ifndef CODEC_PLACE_H
#define CODEC_PLACE_H

#include "module.h"

enum { MAX_COLUMNS = 32, MAX_PLACES = 3, MAX_OWNERS = 2, AMONG_ARGUMENTS = MAX_OWNERS };

typedef struct {
    int source; /* an owner's index, or AMONG_ARGUMENTS */
    Py_ssize_t offset;
    bool as_flag; /* only whether the value is true */
} Place;

typedef struct {
    Place at[MAX_PLACES];
    Py_ssize_t count;
} Places;

/* All that some places read, so that a call is checked once and not at each of them. */
typedef struct {
    PyTypeObject *owners[MAX_OWNERS];
    Py_ssize_t arguments;
} Reach;

/* From a slot's descriptor or an argument's index; either alone in a tuple is a flag. */
bool read_place(PyObject *place, Reach *reach, Place *out);
bool read_places(PyObject *places, Reach *reach, Places *out);

typedef struct {
    const void *sources[MAX_OWNERS + 1];
} Call;

/* The owners are `one` and `other`, in either order. False, with an exception set, if not. */
bool open_call(const Reach *reach, PyObject *one, PyObject *other, PyObject *const *args,
               Py_ssize_t count, Call *out);

/* Borrowed, and not yet made a flag. NULL if the slot was never set. */
static inline PyObject *held_at(const Place *place, const Call *call) {
    return OF(call->sources[place->source], place->offset);
}

/* A borrowed reference, or NULL with an exception set. */
static inline PyObject *value_at(const Place *place, const Call *call) {
    PyObject *value = held_at(place, call);
    if (!value)
        return PyErr_Format(PyExc_TypeError, "a slot is not set");
    if (!place->as_flag)
        return value;
    int flag = PyObject_IsTrue(value);
    return flag < 0 ? NULL : flag ? Py_True : Py_False;
}

/* Nested dicts, copied. Keys are few and nearly always the very objects that are looked up, so a
 * scan of addresses beats hashing. It borrows from the dicts, which must not change. */
typedef struct Table Table;
struct Table {
    PyObject *key, *value;
    Table *rows; /* if the value is a dict */
    Py_ssize_t count;
};

bool read_table(PyObject *value, Table *out);
void free_table(Table *table);

/* Follows the values at `places` through the table. Borrowed; NULL if there is no such row. */
PyObject *looked_up(const Table *table, const Places *places, const Call *call);

#endif
