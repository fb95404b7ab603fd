/* Makes an object straight from the slots of a message and its session. moulds.py declares how. */
#include "place.h"

typedef struct {
    Table table; /* without places, a constant; without a value, the place's own is taken */
    Places places;
} Column;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    PyObject *make;
    PyObject *last; /* a mould for one more value, or NULL */
    Reach reach;
    Column columns[MAX_COLUMNS];
    Py_ssize_t column_count;
} Mould;

/* Borrowed. NULL if the message does not fit, or on an error. */
static PyObject *column_value(const Column *column, const Call *call) {
    if (column->table.value)
        return looked_up(&column->table, &column->places, call);
    PyObject *value = value_at(&column->places.at[0], call);
    return value == Py_None ? NULL : value;
}

PyObject *fill_mould(PyObject *mould, PyObject *message, PyObject *session) {
    const Mould *self = (Mould *)mould;
    PyObject *values[MAX_COLUMNS + 1], *last = NULL;
    Call call;
    if (!open_call(&self->reach, message, session, NULL, 0, &call))
        return NULL;
    Py_ssize_t count = 0;
    for (; count < self->column_count; count++)
        if (!(values[count] = column_value(&self->columns[count], &call)))
            return PyErr_Occurred() ? NULL : Py_NewRef(Py_None);
    if (self->last) {
        values[count++] = last = fill_mould(self->last, message, session);
        if (!last || last == Py_None)
            return last;
    }
    PyObject *made = PyObject_Vectorcall(self->make, values, (size_t)count, NULL);
    Py_XDECREF(last);
    return made;
}

static bool read_column(PyObject *row, Reach *reach, Column *column) {
    PyObject *table, *places;
    if (!PyTuple_Check(row) || PyTuple_GET_SIZE(row) != 2) {
        column->places.count = 1;
        return read_place(row, reach, &column->places.at[0]);
    }
    return PyArg_Parse(row, "(OO!)", &table, &PyTuple_Type, &places) &&
           read_table(table, &column->table) && read_places(places, reach, &column->places);
}

static PyObject *mould_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *make, *columns, *last = NULL;
    if (!PyArg_ParseTuple(args, "OO!|O!", &make, &PyTuple_Type, &columns, &MouldType, &last))
        return NULL;
    if (PyTuple_GET_SIZE(columns) > MAX_COLUMNS)
        return PyErr_Format(PyExc_ValueError, "too many columns");
    Mould *self = (Mould *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->make = make;
    self->last = last;
    self->column_count = PyTuple_GET_SIZE(columns);
    for (Py_ssize_t at = 0; self && at < self->column_count; at++)
        if (!read_column(PyTuple_GET_ITEM(columns, at), &self->reach, &self->columns[at]))
            Py_CLEAR(self);
    return (PyObject *)self;
}

static void mould_dealloc(Mould *self) {
    for (Py_ssize_t at = 0; at < self->column_count; at++)
        free_table(&self->columns[at].table);
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject MouldType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Mould",
    .tp_basicsize = sizeof(Mould),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = mould_new,
    .tp_dealloc = (destructor)mould_dealloc,
};
