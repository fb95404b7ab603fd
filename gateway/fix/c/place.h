/* Where a stencil or a mould finds a value: in a slot of an object, or among a call's arguments. */
#ifndef CODEC_PLACE_H
#define CODEC_PLACE_H

#include "module.h"

#include <stdbool.h>

enum { MAX_COLUMNS = 32, MAX_PLACES = 3 };

typedef struct {
    PyTypeObject *owner; /* NULL for an argument */
    Py_ssize_t at;       /* the slot's offset, or the argument's index */
    bool as_flag;        /* only whether the value is true */
} Place;

typedef struct {
    Place at[MAX_PLACES];
    Py_ssize_t count;
} Places;

typedef struct {
    PyObject *const *args; /* the first has the slots */
    Py_ssize_t count;
    PyObject *inner; /* another object, whose slots count too */
} Call;

/* From a slot's descriptor or an argument's index; either alone in a tuple is a flag. */
bool read_place(PyObject *place, Place *out);
bool read_places(PyObject *places, Places *out);

/* A borrowed reference, or NULL with an exception set. */
static inline PyObject *value_at(const Place *place, const Call *call) {
    PyObject *value = NULL;
    if (!place->owner)
        value = place->at < call->count ? call->args[place->at] : NULL;
    else if (Py_IS_TYPE(call->args[0], place->owner))
        value = *(PyObject **)((char *)call->args[0] + place->at);
    else if (PyObject_TypeCheck(call->inner, place->owner))
        value = *(PyObject **)((char *)call->inner + place->at);
    if (!value)
        return PyErr_Format(PyExc_TypeError, "the arguments do not fit the columns");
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
