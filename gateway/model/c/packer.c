/* MessagePack for the few kinds of value that every order is made of. packing.py says why. */
#include "module.h"

enum { MAX_SHAPES = 16, MAX_FIELDS = 32 };

/* The first byte of each kind. A family's wider members follow its first. */
enum {
    FIXARRAY = 0x90,
    FIXSTR = 0xa0,
    NIL = 0xc0,
    BOOL_FALSE = 0xc2,
    BOOL_TRUE = 0xc3,
    BIN_8 = 0xc4,
    UINT_8 = 0xcc,
    STR_8 = 0xd9,
    ARRAY_16 = 0xdc,
    FIXARRAY_LENGTHS = 16,
    FIXSTR_LENGTHS = 32,
    FIXINTS = 128,
};

/* A struct that is stored as an array: its tag, if it has one, and then its slots. */
typedef struct {
    PyTypeObject *type;
    PyObject *tag;
    Py_ssize_t count, offsets[MAX_FIELDS];
} Shape;

typedef struct {
    PyObject_HEAD
    PyObject *source; /* the constructor's arguments; they keep every pointer below alive */
    PyObject *otherwise;
    Shape shapes[MAX_SHAPES];
    Py_ssize_t shape_count;
    Py_ssize_t last_size; /* a guess at the next */
} Packer;

typedef struct {
    const Packer *packer;
    PyObject *bytes;
    char *end;
} Sheet;

/* Each of these writes at `out` and returns the end, or NULL with an exception set. */

static char *grow(Sheet *sheet, char *out, size_t more) {
    Py_ssize_t used = out - PyBytes_AS_STRING(sheet->bytes), size = 2 * used + (Py_ssize_t)more;
    if (_PyBytes_Resize(&sheet->bytes, size) < 0)
        return NULL;
    sheet->end = PyBytes_AS_STRING(sheet->bytes) + size;
    return PyBytes_AS_STRING(sheet->bytes) + used;
}

static inline char *make_room(Sheet *sheet, char *out, size_t size) {
    return (size_t)(sheet->end - out) >= size ? out : grow(sheet, out, size);
}

static char *put_bytes(Sheet *sheet, char *out, const void *bytes, size_t size) {
    return (out = make_room(sheet, out, size)) ? (char *)memcpy(out, bytes, size) + size : NULL;
}

static inline char *put_byte(char *out, uint64_t byte) {
    *out = (char)byte;
    return out + 1;
}

static inline char *put_sized(char *out, int kind, uint64_t number, int size) {
    *out++ = (char)kind;
    for (int shift = 8 * (size - 1); shift >= 0; shift -= 8)
        *out++ = (char)(number >> shift);
    return out;
}

/* In the narrowest member of a family whose first holds one byte. */
static inline char *put_narrowest(char *out, int first, uint64_t number) {
    if (number > UINT32_MAX)
        return put_sized(out, first + 3, number, 8);
    if (number > UINT16_MAX)
        return put_sized(out, first + 2, number, 4);
    if (number > UINT8_MAX)
        return put_sized(out, first + 1, number, 2);
    return put_sized(out, first, number, 1);
}

static char *put_array_head(char *out, size_t length) {
    if (length < FIXARRAY_LENGTHS)
        return put_byte(out, FIXARRAY | length);
    if (length <= UINT16_MAX)
        return put_sized(out, ARRAY_16, length, 2);
    return put_sized(out, ARRAY_16 + 1, length, 4);
}

static char *put_otherwise(Sheet *sheet, char *out, PyObject *value) {
    PyObject *bytes = PyObject_CallOneArg(sheet->packer->otherwise, value);
    out = is_a(bytes, &PyBytes_Type)
              ? put_bytes(sheet, out, PyBytes_AS_STRING(bytes), (size_t)PyBytes_GET_SIZE(bytes))
              : NULL;
    Py_XDECREF(bytes);
    return out;
}

static inline char *put_text(Sheet *sheet, char *out, PyObject *text) {
    size_t length = (size_t)PyUnicode_GET_LENGTH(text);
    if (length == 0)
        return put_byte(out, FIXSTR);
    if (!PyUnicode_IS_COMPACT_ASCII(text) || length > UINT32_MAX)
        return put_otherwise(sheet, out, text);
    const char *letters = (const char *)((PyASCIIObject *)text + 1);
    if (length < FIXSTR_LENGTHS)
        return copy_text(put_byte(out, FIXSTR | length), letters, length);
    return put_bytes(sheet, put_narrowest(out, STR_8, length), letters, length);
}

static inline char *put_number(Sheet *sheet, char *out, PyObject *value) {
    int64_t number;
    if (!fits_whole(value, &number) || number < 0)
        return put_otherwise(sheet, out, value);
    return number < FIXINTS ? put_byte(out, (uint64_t)number)
                            : put_narrowest(out, UINT_8, (uint64_t)number);
}

static char *put_composite(Sheet *sheet, char *out, PyObject *value);

__attribute__((always_inline)) static inline char *put(Sheet *sheet, char *out, PyObject *value) {
    /* Any number, head or short text then fits. */
    if (!(out = make_room(sheet, out, FIXSTR_LENGTHS)))
        return NULL;
    if (PyUnicode_CheckExact(value))
        return put_text(sheet, out, value);
    if (PyLong_CheckExact(value))
        return put_number(sheet, out, value);
    if (value == Py_None)
        return put_byte(out, NIL);
    if (PyBool_Check(value))
        return put_byte(out, value == Py_True ? BOOL_TRUE : BOOL_FALSE);
    return put_composite(sheet, out, value);
}

static char *put_struct(Sheet *sheet, char *out, const Shape *shape, PyObject *value) {
    out = put_array_head(out, (size_t)shape->count + (shape->tag != Py_None));
    if (shape->tag != Py_None)
        out = put(sheet, out, shape->tag);
    for (const Py_ssize_t *at = shape->offsets, *end = at + shape->count; out && at < end; at++) {
        if (!OF(value, *at))
            return (char *)PyErr_Format(PyExc_AttributeError, "a slot is not set");
        out = put(sheet, out, OF(value, *at));
    }
    return out;
}

static char *put_composite(Sheet *sheet, char *out, PyObject *value) {
    if (PyBytes_CheckExact(value) && PyBytes_GET_SIZE(value) <= UINT32_MAX) {
        size_t size = (size_t)PyBytes_GET_SIZE(value);
        return put_bytes(sheet, put_narrowest(out, BIN_8, size), PyBytes_AS_STRING(value), size);
    }
    if (PyList_CheckExact(value) || PyTuple_CheckExact(value)) {
        out = put_array_head(out, (size_t)PySequence_Fast_GET_SIZE(value));
        for (Py_ssize_t at = 0; out && at < PySequence_Fast_GET_SIZE(value); at++)
            out = put(sheet, out, PySequence_Fast_GET_ITEM(value, at));
        return out;
    }
    for (Py_ssize_t at = 0; at < sheet->packer->shape_count; at++)
        if (Py_IS_TYPE(value, sheet->packer->shapes[at].type))
            return put_struct(sheet, out, &sheet->packer->shapes[at], value);
    return put_otherwise(sheet, out, value);
}

static PyObject *pack(Packer *self, PyObject *value) {
    Py_ssize_t size = self->last_size + self->last_size / 4 + FIXSTR_LENGTHS;
    Sheet sheet = {self, PyBytes_FromStringAndSize(NULL, size), NULL};
    if (!sheet.bytes)
        return NULL;
    sheet.end = PyBytes_AS_STRING(sheet.bytes) + size;
    char *end = put(&sheet, PyBytes_AS_STRING(sheet.bytes), value);
    if (!end) {
        Py_XDECREF(sheet.bytes);
        return NULL;
    }
    self->last_size = end - PyBytes_AS_STRING(sheet.bytes);
    return _PyBytes_Resize(&sheet.bytes, self->last_size) < 0 ? NULL : sheet.bytes;
}

/* The row is (class, tag or None, the descriptors of its slots). */
static bool read_shape(PyObject *row, Shape *shape) {
    PyObject *slots;
    if (!PyArg_Parse(row, "(O!OO!)", &PyType_Type, &shape->type, &shape->tag, &PyTuple_Type,
                     &slots))
        return false;
    for (; shape->count < PyTuple_GET_SIZE(slots); shape->count++) {
        PyObject *slot = PyTuple_GET_ITEM(slots, shape->count);
        if (shape->count == MAX_FIELDS || !is_slot(slot) || PyDescr_TYPE(slot) != shape->type) {
            PyErr_Format(PyExc_TypeError, "%R is not among the first %d slots of %R", slot,
                         MAX_FIELDS, shape->type);
            return false;
        }
        shape->offsets[shape->count] = offset_of(slot);
    }
    return true;
}

static PyObject *packer_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *rows, *otherwise;
    if (!PyArg_ParseTuple(args, "O!O", &PyTuple_Type, &rows, &otherwise))
        return NULL;
    if (PyTuple_GET_SIZE(rows) > MAX_SHAPES)
        return PyErr_Format(PyExc_ValueError, "too many classes");
    Packer *self = (Packer *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->otherwise = otherwise;
    self->shape_count = PyTuple_GET_SIZE(rows);
    for (Py_ssize_t at = 0; self && at < self->shape_count; at++)
        if (!read_shape(PyTuple_GET_ITEM(rows, at), &self->shapes[at]))
            Py_CLEAR(self);
    return (PyObject *)self;
}

static void packer_dealloc(Packer *self) {
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject PackerType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.model._model.Packer",
    .tp_basicsize = sizeof(Packer),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = packer_new,
    .tp_dealloc = (destructor)packer_dealloc,
    .tp_methods = (PyMethodDef[]){{"pack", AS_METHOD(pack), METH_O, NULL}, {0}},
};
