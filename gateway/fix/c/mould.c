/* Makes an object straight from a message's slots. order_entry.py declares how. */
#include "place.h"

typedef struct {
    Table table; /* without places, a constant; without a value, the place's own is taken */
    Places places;
} Column;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    PyObject *make;
    Column columns[MAX_COLUMNS];
    Py_ssize_t column_count;
} Mould;

static PyObject *mould_fill(Mould *self, PyObject *const *args, Py_ssize_t count) {
    PyObject *values[MAX_COLUMNS];
    Call call = {args, count, Py_None};
    if (count == 0)
        return PyErr_Format(PyExc_TypeError, "a mould needs its message");
    for (Py_ssize_t at = 0; at < self->column_count; at++) {
        const Column *column = &self->columns[at];
        values[at] = column->table.value ? looked_up(&column->table, &column->places, &call)
                                         : value_at(&column->places.at[0], &call);
        if (!values[at] || (!column->table.value && values[at] == Py_None))
            return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
    }
    return PyObject_Vectorcall(self->make, values, (size_t)self->column_count, NULL);
}

static bool read_column(PyObject *row, Column *column) {
    PyObject *table, *places;
    if (!PyTuple_Check(row) || PyTuple_GET_SIZE(row) != 2) {
        column->places.count = 1;
        return read_place(row, &column->places.at[0]);
    }
    return PyArg_Parse(row, "(OO!)", &table, &PyTuple_Type, &places) &&
           read_table(table, &column->table) && read_places(places, &column->places);
}

static PyObject *mould_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *make, *columns;
    if (!PyArg_ParseTuple(args, "OO!", &make, &PyTuple_Type, &columns))
        return NULL;
    if (PyTuple_GET_SIZE(columns) > MAX_COLUMNS)
        return PyErr_Format(PyExc_ValueError, "too many columns");
    Mould *self = (Mould *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->make = make;
    self->column_count = PyTuple_GET_SIZE(columns);
    for (Py_ssize_t at = 0; self && at < self->column_count; at++)
        if (!read_column(PyTuple_GET_ITEM(columns, at), &self->columns[at]))
            Py_CLEAR(self);
    return (PyObject *)self;
}

static void mould_dealloc(Mould *self) {
    for (Py_ssize_t at = 0; at < self->column_count; at++)
        free_table(&self->columns[at].table);
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef methods[] = {
    {"fill", AS_METHOD(mould_fill), METH_FASTCALL, NULL},
    {0},
};

PyTypeObject MouldType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Mould",
    .tp_basicsize = sizeof(Mould),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = mould_new,
    .tp_dealloc = (destructor)mould_dealloc,
    .tp_methods = methods,
};
