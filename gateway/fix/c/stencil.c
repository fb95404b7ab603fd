/* Writes a fixed list of fields straight from an object's slots. order_fields.py declares them. */
#include "stencil.h"

#include "place.h"

enum { REMEMBERED_BYTES = 32, NOT_REMEMBERED = -1 };

/* Most of a report's values are the very objects of the report before, and their text is copied. */
typedef struct {
    PyObject *values[MAX_PLACES]; /* owned, so that no other object can take their addresses */
    Py_ssize_t length;
    char text[REMEMBERED_BYTES];
} Written;

typedef struct {
    Written last;
    Spelling spelling;
    Table table; /* of ready-made fields; or empty, to write one value or the ratio of two */
    Places places;
} Column;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    Reach reach;
    Place inner;
    Column columns[MAX_COLUMNS];
    Py_ssize_t column_count;
} Stencil;

static char *no_room(void) {
    PyErr_SetString(PyExc_ValueError, "the fields are too long");
    return NULL;
}

static char *write_row(char *out, size_t room, const Column *column, const Call *call) {
    PyObject *row = looked_up(&column->table, &column->places, call);
    if (!row || !PyBytes_Check(row)) {
        if (!PyErr_Occurred())
            PyErr_SetString(PyExc_KeyError, "a table has no such row");
        return NULL;
    }
    Text text = text_of(row);
    return text.length <= room ? write_text(out, text) : no_room();
}

/* To the nearest, as (total + count / 2) / count; 0 of nothing. Totals can pass 64 bits. */
static PyObject *average(PyObject *total, PyObject *count) {
    long long divisor = PyLong_AsLongLong(count);
    if (divisor <= 0)
        return PyErr_Occurred() ? NULL : PyLong_FromLong(0);
    PyObject *half = PyLong_FromLongLong(divisor / 2);
    PyObject *raised = half ? PyNumber_Add(total, half) : NULL;
    PyObject *result = raised ? PyNumber_FloorDivide(raised, count) : NULL;
    Py_XDECREF(half);
    Py_XDECREF(raised);
    return result;
}

PyObject *average_price(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    return has_arguments(count, 2) ? average(args[0], args[1]) : NULL;
}

static char *write_column(char *out, size_t room, const Column *column, const Call *call) {
    if (column->table.value)
        return write_row(out, room, column, call);
    PyObject *value = value_at(&column->places.at[0], call);
    if (!value || is_left_out(value))
        return value ? out : NULL;
    if (room_for(value) > room)
        return no_room();
    if (column->places.count == 1)
        return write_field(out, &column->spelling, value);
    PyObject *count = value_at(&column->places.at[1], call);
    PyObject *ratio = count && PyLong_Check(value) ? average(value, count) : NULL;
    if (!ratio && !PyErr_Occurred())
        PyErr_SetString(PyExc_TypeError, "an average is of whole numbers");
    out = ratio ? write_field(out, &column->spelling, ratio) : NULL;
    Py_XDECREF(ratio);
    return out;
}

static bool is_as_last(const Column *column, const Call *call) {
    const Place *places = column->places.at;
    PyObject *const *last = column->last.values;
    if (held_at(&places[0], call) != last[0])
        return false;
    for (Py_ssize_t at = 1; at < column->places.count; at++)
        if (held_at(&places[at], call) != last[at])
            return false;
    return column->last.length != NOT_REMEMBERED;
}

static char *write_anew(char *out, size_t room, Column *column, const Call *call) {
    char *end = write_column(out, room, column, call);
    Written *last = &column->last;
    last->length = end && end - out <= REMEMBERED_BYTES ? end - out : NOT_REMEMBERED;
    memcpy(last->text, out, REMEMBERED_BYTES);
    for (Py_ssize_t at = 0; at < column->places.count; at++)
        Py_XSETREF(last->values[at], Py_XNewRef(held_at(&column->places.at[at], call)));
    return end;
}

__attribute__((flatten)) char *write_stencil(PyObject *stencil, PyObject *const *args,
                                             Py_ssize_t count, char *out) {
    Stencil *self = (Stencil *)stencil;
    /* So much is kept back that each column can copy a fixed size. */
    const char *end = out + STENCIL_BYTES - (MAX_COLUMNS + 1) * REMEMBERED_BYTES;
    PyTypeObject *outer = self->reach.owners[self->inner.source];
    PyObject *inner = is_a(args[0], outer) ? OF(args[0], self->inner.offset) : NULL;
    Call call;
    if (!inner && !PyErr_Occurred())
        PyErr_SetString(PyExc_TypeError, "a slot is not set");
    if (!inner || !open_call(&self->reach, args[0], inner, args, count, &call))
        return NULL;
    for (Column *column = self->columns, *last = column + self->column_count; column < last;
         column++) {
        if (is_as_last(column, &call)) {
            memcpy(out, column->last.text, REMEMBERED_BYTES);
            out += column->last.length;
        } else if (!(out = write_anew(out, out < end ? (size_t)(end - out) : 0, column, &call))) {
            return NULL;
        }
    }
    return out;
}

static bool read_column(Encoder *encoder, PyObject *row, Reach *reach, Column *column) {
    PyObject *name, *places;
    column->last.length = NOT_REMEMBERED;
    if (!PyArg_Parse(row, "(OO!)", &name, &PyTuple_Type, &places) ||
        !read_places(places, reach, &column->places))
        return false;
    if (!column->places.count || (PyUnicode_Check(name) && column->places.count > 2)) {
        PyErr_SetString(PyExc_ValueError, "a column is a table, one value, or the ratio of two");
        return false;
    }
    if (!PyUnicode_Check(name))
        return read_table(name, &column->table);
    const Spelling *spelling = spelling_of(encoder, name);
    if (spelling)
        column->spelling = *spelling;
    return spelling != NULL;
}

static PyObject *stencil_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *encoder, *inner, *columns;
    if (!PyArg_ParseTuple(args, "O!O!O!", &EncoderType, &encoder, &PyMemberDescr_Type, &inner,
                          &PyTuple_Type, &columns))
        return NULL;
    if (PyTuple_GET_SIZE(columns) > MAX_COLUMNS)
        return PyErr_Format(PyExc_ValueError, "too many columns");
    Stencil *self = (Stencil *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->column_count = PyTuple_GET_SIZE(columns);
    bool valid = read_place(inner, &self->reach, &self->inner);
    for (Py_ssize_t at = 0; valid && at < self->column_count; at++)
        valid = read_column((Encoder *)encoder, PyTuple_GET_ITEM(columns, at), &self->reach,
                            &self->columns[at]);
    if (!valid)
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void stencil_dealloc(Stencil *self) {
    for (Py_ssize_t at = 0; at < self->column_count; at++) {
        free_table(&self->columns[at].table);
        for (int place = 0; place < MAX_PLACES; place++)
            Py_XDECREF(self->columns[at].last.values[place]);
    }
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject StencilType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Stencil",
    .tp_basicsize = sizeof(Stencil),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = stencil_new,
    .tp_dealloc = (destructor)stencil_dealloc,
};
