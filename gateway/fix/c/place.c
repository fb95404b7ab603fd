#include "place.h"

static int owner_index(Reach *reach, PyTypeObject *owner) {
    for (int at = 0; at < MAX_OWNERS; at++)
        if (!reach->owners[at] || reach->owners[at] == owner) {
            reach->owners[at] = owner;
            return at;
        }
    PyErr_Format(PyExc_ValueError, "the slots are of more than %d classes", MAX_OWNERS);
    return -1;
}

bool read_place(PyObject *place, Reach *reach, Place *out) {
    bool as_flag = PyTuple_Check(place) && PyTuple_GET_SIZE(place) == 1;
    if (as_flag)
        place = PyTuple_GET_ITEM(place, 0);
    Py_ssize_t index = PyLong_Check(place) ? PyLong_AsSsize_t(place) : 0;
    if (index > 0 && index < MAX_COLUMNS) {
        reach->arguments = Py_MAX(reach->arguments, index + 1);
        *out = (Place){AMONG_ARGUMENTS, index * (Py_ssize_t)sizeof(PyObject *), as_flag};
        return true;
    }
    if (!is_slot(place)) {
        PyErr_Format(PyExc_TypeError, "%R is neither a slot nor an argument's index", place);
        return false;
    }
    *out = (Place){owner_index(reach, PyDescr_TYPE(place)), offset_of(place), as_flag};
    return out->source >= 0;
}

bool read_places(PyObject *places, Reach *reach, Places *out) {
    out->count = PyTuple_GET_SIZE(places);
    if (out->count > MAX_PLACES) {
        PyErr_Format(PyExc_ValueError, "a column reads at most %d places", MAX_PLACES);
        return false;
    }
    for (Py_ssize_t at = 0; at < out->count; at++)
        if (!read_place(PyTuple_GET_ITEM(places, at), reach, &out->at[at]))
            return false;
    return true;
}

bool open_call(const Reach *reach, PyObject *one, PyObject *other, PyObject *const *args,
               Py_ssize_t count, Call *out) {
    bool fits = count >= reach->arguments;
    for (int at = 0; at < MAX_OWNERS && reach->owners[at]; at++) {
        out->sources[at] = Py_IS_TYPE(one, reach->owners[at]) ? one : other;
        fits &= PyObject_TypeCheck((PyObject *)out->sources[at], reach->owners[at]);
    }
    out->sources[AMONG_ARGUMENTS] = args;
    if (!fits)
        PyErr_SetString(PyExc_TypeError, "the arguments do not fit the columns");
    return fits;
}

bool read_table(PyObject *value, Table *out) {
    out->value = value;
    if (!PyDict_Check(value))
        return true;
    if (!(out->rows = PyMem_Calloc((size_t)PyDict_GET_SIZE(value), sizeof(Table))))
        return PyErr_NoMemory() != NULL;
    PyObject *key, *row;
    for (Py_ssize_t at = 0; PyDict_Next(value, &at, &key, &row);) {
        out->rows[out->count].key = key;
        if (!read_table(row, &out->rows[out->count++]))
            return false;
    }
    return true;
}

void free_table(Table *table) {
    for (Py_ssize_t at = 0; at < table->count; at++)
        free_table(&table->rows[at]);
    PyMem_Free(table->rows);
}

static const Table *row_of(const Table *table, PyObject *key) {
    for (Py_ssize_t at = 0; at < table->count; at++)
        if (table->rows[at].key == key)
            return &table->rows[at];
    for (Py_ssize_t at = 0; at < table->count; at++) {
        int is_equal = PyObject_RichCompareBool(table->rows[at].key, key, Py_EQ);
        if (is_equal)
            return is_equal > 0 ? &table->rows[at] : NULL;
    }
    return NULL;
}

PyObject *looked_up(const Table *table, const Places *places, const Call *call) {
    for (Py_ssize_t at = 0; table && at < places->count; at++) {
        PyObject *key = value_at(&places->at[at], call);
        table = key ? row_of(table, key) : NULL;
    }
    return table ? table->value : NULL;
}
