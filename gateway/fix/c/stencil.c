/* Writes a fixed list of fields straight from an object's slots. order_fields.py declares them. */
#include "encoder.h"

#include <structmember.h>

enum { MAX_COLUMNS = 32, MAX_KEYS = 2, STENCIL_BYTES = 4096 };

/* An argument of the call, or a slot of the first argument or of the one object inside it. */
typedef struct {
    PyTypeObject *owner; /* NULL for an argument */
    Py_ssize_t at;       /* the slot's offset, or the argument's index */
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

typedef struct {
    PyObject *const *args;
    Py_ssize_t count;
    PyObject *inner;
} Call;

static bool read_place(PyObject *place, Place *out) {
    if (PyLong_Check(place) && PyLong_AsSsize_t(place) > 0) {
        *out = (Place){NULL, PyLong_AsSsize_t(place)};
        return true;
    }
    if (!Py_IS_TYPE(place, &PyMemberDescr_Type) ||
        ((PyMemberDescrObject *)place)->d_member->type != T_OBJECT_EX) {
        PyErr_Format(PyExc_TypeError, "%R is neither a slot nor an argument's index", place);
        return false;
    }
    *out = (Place){PyDescr_TYPE(place), ((PyMemberDescrObject *)place)->d_member->offset};
    return true;
}

/* A borrowed reference. */
static PyObject *value_at(Place place, const Call *call) {
    PyObject *value = NULL;
    if (!place.owner && place.at < call->count)
        value = call->args[place.at];
    else if (Py_IS_TYPE(call->args[0], place.owner))
        value = *(PyObject **)((char *)call->args[0] + place.at);
    else if (Py_IS_TYPE(call->inner, place.owner))
        value = *(PyObject **)((char *)call->inner + place.at);
    return value ? value : PyErr_Format(PyExc_TypeError, "the arguments do not fit the stencil");
}

/* A borrowed reference to ready-made fields. */
static PyObject *looked_up(const Column *column, const Call *call) {
    PyObject *found = column->table;
    for (Py_ssize_t at = 0; found && at < column->place_count; at++) {
        PyObject *key = value_at(column->places[at], call);
        found = key && PyDict_Check(found) ? PyDict_GetItemWithError(found, key) : NULL;
    }
    if (found && PyBytes_Check(found))
        return found;
    return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_KeyError, "a table has no such row");
}

static char *no_room(void) {
    PyErr_SetString(PyExc_ValueError, "the fields are too long");
    return NULL;
}

static char *write_column(char *out, size_t room, const Column *column, const Call *call) {
    PyObject *value = column->table ? looked_up(column, call) : value_at(column->places[0], call);
    if (!value || is_left_out(value))
        return value ? out : NULL;
    if (!column->table)
        return room_for(value) <= room ? write_field(out, &column->spelling, value) : no_room();
    Text text = text_of(value);
    return text.length <= room ? (char *)memcpy(out, text.at, text.length) + text.length
                               : no_room();
}

static PyObject *stencil_fields(Stencil *self, PyObject *const *args, Py_ssize_t count) {
    char buffer[STENCIL_BYTES], *out = buffer;
    Call call = {args, count, Py_None};
    if (count == 0)
        return PyErr_Format(PyExc_TypeError, "a stencil needs its object");
    if (!(call.inner = value_at(self->inner, &call)))
        return NULL;
    for (Py_ssize_t at = 0; out && at < self->column_count; at++)
        out = write_column(out, sizeof buffer - (size_t)(out - buffer), &self->columns[at], &call);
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
    {"fields", AS_METHOD(stencil_fields), METH_FASTCALL, NULL},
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
