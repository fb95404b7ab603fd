/* Writes a fixed list of fields straight from an object's slots. order_fields.py declares them. */
#include "encoder.h"

#include <structmember.h>

enum { MAX_COLUMNS = 32, MAX_KEYS = 2, STENCIL_BYTES = 4096 };

typedef struct {
    PyTypeObject *owner;
    Py_ssize_t offset;
} Place;

typedef struct {
    Spelling spelling;
    PyObject *table; /* or NULL, when the value itself is written */
    Place places[MAX_KEYS];
    Py_ssize_t place_count;
} Column;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    Place inner;
    Column columns[MAX_COLUMNS];
    Py_ssize_t column_count;
} Stencil;

static bool read_place(PyObject *descriptor, Place *out) {
    if (!Py_IS_TYPE(descriptor, &PyMemberDescr_Type) ||
        ((PyMemberDescrObject *)descriptor)->d_member->type != T_OBJECT_EX) {
        PyErr_Format(PyExc_TypeError, "%R is not a slot", descriptor);
        return false;
    }
    *out = (Place){PyDescr_TYPE(descriptor), ((PyMemberDescrObject *)descriptor)->d_member->offset};
    return true;
}

/* A borrowed reference, from whichever of the two objects has that slot. */
static PyObject *value_at(Place place, PyObject *outer, PyObject *inner) {
    PyObject *owner = Py_IS_TYPE(outer, place.owner) ? outer : inner;
    PyObject *value =
        Py_IS_TYPE(owner, place.owner) ? *(PyObject **)((char *)owner + place.offset) : NULL;
    return value ? value
                 : PyErr_Format(PyExc_TypeError, "expected a whole %s", place.owner->tp_name);
}

static PyObject *looked_up(const Column *column, PyObject *outer, PyObject *inner) {
    PyObject *found = Py_NewRef(column->table);
    for (Py_ssize_t at = 0; found && at < column->place_count; at++) {
        PyObject *key = value_at(column->places[at], outer, inner);
        Py_SETREF(found, key ? PyObject_GetItem(found, key) : NULL);
    }
    if (found && !PyBytes_Check(found))
        Py_SETREF(found, PyErr_Format(PyExc_TypeError, "a table must lead to bytes"));
    return found;
}

static char *no_room(void) {
    PyErr_SetString(PyExc_ValueError, "the fields are too long");
    return NULL;
}

static char *write_column(char *out, size_t room, const Column *column, PyObject *outer,
                          PyObject *inner) {
    if (!column->table) {
        PyObject *value = value_at(column->places[0], outer, inner);
        if (!value || is_left_out(value))
            return value ? out : NULL;
        return room_for(value) <= room ? write_field(out, &column->spelling, value) : no_room();
    }
    PyObject *ready = looked_up(column, outer, inner);
    if (!ready)
        return NULL;
    Text text = text_of(ready);
    out = text.length <= room ? (char *)memcpy(out, text.at, text.length) + text.length : no_room();
    Py_DECREF(ready);
    return out;
}

static PyObject *stencil_fields(Stencil *self, PyObject *outer) {
    char buffer[STENCIL_BYTES], *out = buffer;
    PyObject *inner = Py_XNewRef(value_at(self->inner, outer, outer));
    if (!inner)
        return NULL;
    for (Py_ssize_t at = 0; out && at < self->column_count; at++)
        out = write_column(out, sizeof buffer - (size_t)(out - buffer), &self->columns[at], outer,
                           inner);
    Py_DECREF(inner);
    return out ? PyBytes_FromStringAndSize(buffer, out - buffer) : NULL;
}

static bool read_column(Encoder *encoder, PyObject *row, Column *column) {
    PyObject *name, *places;
    if (!PyArg_Parse(row, "(OO!)", &name, &PyTuple_Type, &places))
        return false;
    column->place_count = PyTuple_GET_SIZE(places);
    if (column->place_count < 1 || column->place_count > MAX_KEYS) {
        PyErr_SetString(PyExc_ValueError, "a column reads one slot or two");
        return false;
    }
    for (Py_ssize_t at = 0; at < column->place_count; at++)
        if (!read_place(PyTuple_GET_ITEM(places, at), &column->places[at]))
            return false;
    if (!PyUnicode_Check(name)) {
        column->table = name;
        return true;
    }
    const Spelling *spelling = spelling_of(encoder, name);
    if (spelling)
        column->spelling = *spelling;
    return spelling != NULL;
}

static PyObject *stencil_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *encoder, *inner, *columns;
    if (!PyArg_ParseTuple(args, "O!OO!", &EncoderType, &encoder, &inner, &PyTuple_Type, &columns))
        return NULL;
    if (PyTuple_GET_SIZE(columns) > MAX_COLUMNS)
        return PyErr_Format(PyExc_ValueError, "too many columns");
    Stencil *self = (Stencil *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->column_count = PyTuple_GET_SIZE(columns);
    bool valid = read_place(inner, &self->inner);
    for (Py_ssize_t at = 0; valid && at < self->column_count; at++)
        valid = read_column((Encoder *)encoder, PyTuple_GET_ITEM(columns, at), &self->columns[at]);
    if (!valid)
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void stencil_dealloc(Stencil *self) {
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef methods[] = {
    {"fields", AS_METHOD(stencil_fields), METH_O, NULL},
    {0},
};

PyTypeObject StencilType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Stencil",
    .tp_basicsize = sizeof(Stencil),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = stencil_new,
    .tp_dealloc = (destructor)stencil_dealloc,
    .tp_methods = methods,
};
