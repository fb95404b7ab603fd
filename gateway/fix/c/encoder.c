/* Named values become fields, and fields become a frame. */
#include "encoder.h"

const Spelling *spelling_of(Encoder *self, PyObject *name) {
    Spelling *spelling = &self->cache[((uintptr_t)name * 0x9E3779B1u >> 16) % CACHED_NAMES];
    if (spelling->name == name)
        return spelling;

    int tag, form;
    PyObject *row = PyDict_GetItem(self->fields, name);
    if (!row) {
        PyErr_Format(PyExc_TypeError, "no FIX field is named %R", name);
        return NULL;
    }
    if (!PyArg_Parse(row, "(ii)", &tag, &form))
        return NULL;
    if (tag < 1 || tag > 999999) {
        PyErr_Format(PyExc_ValueError, "the tag of %R is out of range", name);
        return NULL;
    }
    char *end = write_integer(spelling->prefix, tag);
    *end++ = '=';
    spelling->prefix_length = (size_t)(end - spelling->prefix);
    spelling->form = (Form)form;
    Py_XSETREF(spelling->name, Py_NewRef(name));
    return spelling;
}

static char *write_text(char *out, Text text) {
    memcpy(out, text.at, text.length);
    return out + text.length;
}

static char *write_string(char *out, const Spelling *spelling, PyObject *value) {
    Text text = {PyUnicode_DATA(value), (size_t)PyUnicode_GET_LENGTH(value)};
    bool delimiter = false;
    for (size_t at = 0; at < text.length; at++)
        delimiter |= (out[at] = text.at[at]) == SOH;
    if (PyUnicode_KIND(value) != PyUnicode_1BYTE_KIND ||
        (delimiter && spelling->form != FORM_DATA)) {
        PyErr_Format(PyExc_ValueError, "%U cannot hold %R", spelling->name, value);
        return NULL;
    }
    return out + text.length;
}

static bool read_number(PyObject *value, Form form, int64_t *out) {
    *out = PyLong_AsLongLong(value);
    if (*out < 0 && form == FORM_TIMESTAMP && !PyErr_Occurred())
        PyErr_SetString(PyExc_ValueError, "a timestamp cannot be before 1970");
    return *out >= 0 || !PyErr_Occurred();
}

static char *write_value(char *out, const Spelling *spelling, PyObject *value) {
    if (PyUnicode_Check(value))
        return write_string(out, spelling, value);
    if (PyBool_Check(value)) {
        *out = value == Py_True ? 'Y' : 'N';
        return out + 1;
    }
    int64_t number;
    if (!read_number(value, spelling->form, &number))
        return NULL;
    switch (spelling->form) {
    case FORM_DECIMAL:
    case FORM_PRICE:
        return write_price(out, number);
    case FORM_TIMESTAMP:
        return write_timestamp(out, number);
    default:
        return write_integer(out, number);
    }
}

char *write_field(char *out, const Spelling *spelling, PyObject *value) {
    memcpy(out, spelling->prefix, MAX_PREFIX); /* a fixed size needs no call */
    if ((out = write_value(out + spelling->prefix_length, spelling, value)))
        *out++ = SOH;
    return out;
}

static char *write_fields(Encoder *self, char *out, PyObject *const *values, PyObject *names) {
    for (Py_ssize_t at = 0; out && at < PyTuple_GET_SIZE(names); at++) {
        if (is_left_out(values[at]))
            continue;
        const Spelling *spelling = spelling_of(self, PyTuple_GET_ITEM(names, at));
        out = spelling ? write_field(out, spelling, values[at]) : NULL;
    }
    return out;
}

static PyObject *encoder_fields(Encoder *self, PyObject *const *values, Py_ssize_t positional,
                                PyObject *names) {
    if (positional)
        return PyErr_Format(PyExc_TypeError, "fields are given by name");
    if (!names)
        return PyBytes_FromString("");
    size_t room = 0;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(names); at++)
        room += room_for(values[at]);

    char small[STACK_BYTES];
    char *buffer = room <= sizeof small ? small : PyMem_Malloc(room);
    if (!buffer)
        return PyErr_NoMemory();
    char *end = write_fields(self, buffer, values, names);
    PyObject *bytes = end ? PyBytes_FromStringAndSize(buffer, end - buffer) : NULL;
    if (buffer != small)
        PyMem_Free(buffer);
    return bytes;
}

#define LITERAL(string) ((Text){string, sizeof(string) - 1})

enum { BEGIN_STRING, MSG_TYPE, COMP_IDS, MSG_SEQ_NUM, SENDING_TIME, FIRST_PART };

static bool is_frame_call(PyObject *const *args, Py_ssize_t count) {
    bool valid = count >= FIRST_PART && PyBytes_Check(args[BEGIN_STRING]) &&
                 PyUnicode_Check(args[MSG_TYPE]) && PyUnicode_IS_ASCII(args[MSG_TYPE]) &&
                 PyBytes_Check(args[COMP_IDS]);
    for (Py_ssize_t at = FIRST_PART; at < count; at++)
        valid &= PyBytes_Check(args[at]);
    if (!valid)
        PyErr_SetString(PyExc_TypeError, "frame takes (bytes, str, bytes, int, int, *bytes)");
    return valid;
}

PyObject *encode_frame(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    int64_t number, time_ns;
    if (!is_frame_call(args, count) || !read_number(args[MSG_SEQ_NUM], FORM_COUNT, &number) ||
        !read_number(args[SENDING_TIME], FORM_TIMESTAMP, &time_ns))
        return NULL;

    char stamp_bytes[4 * MAX_WRITTEN], length_bytes[2 * MAX_WRITTEN];
    char *out = write_integer(write_text(stamp_bytes, LITERAL("34=")), number);
    out = write_timestamp(write_text(out, LITERAL("\00152=")), time_ns);
    *out++ = SOH;
    Text stamp = {stamp_bytes, (size_t)(out - stamp_bytes)};
    Text msg_type = {PyUnicode_DATA(args[MSG_TYPE]), (size_t)PyUnicode_GET_LENGTH(args[MSG_TYPE])};
    Text begin_string = text_of(args[BEGIN_STRING]), comp_ids = text_of(args[COMP_IDS]);

    size_t body_length = strlen("35=\001") + msg_type.length + comp_ids.length + stamp.length;
    for (Py_ssize_t at = FIRST_PART; at < count; at++)
        body_length += text_of(args[at]).length;
    out = write_integer(write_text(length_bytes, LITERAL("\0019=")), (int64_t)body_length);
    *out++ = SOH;
    Text length = {length_bytes, (size_t)(out - length_bytes)};

    size_t summed = strlen("8=") + begin_string.length + length.length + body_length;
    PyObject *frame = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(summed + CHECKSUM_FIELD_BYTES));
    if (!frame)
        return NULL;
    out = write_text(write_text(PyBytes_AS_STRING(frame), LITERAL("8=")), begin_string);
    out = write_text(write_text(write_text(out, length), LITERAL("35=")), msg_type);
    *out++ = SOH;
    out = write_text(write_text(out, comp_ids), stamp);
    for (Py_ssize_t at = FIRST_PART; at < count; at++)
        out = write_text(out, text_of(args[at]));
    write_checksum(write_text(out, LITERAL("10=")), (Text){PyBytes_AS_STRING(frame), summed});
    return frame;
}

static PyObject *encoder_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *fields;
    if (!PyArg_ParseTuple(args, "O!", &PyDict_Type, &fields))
        return NULL;
    Encoder *self = (Encoder *)type->tp_alloc(type, 0);
    if (self)
        self->fields = Py_NewRef(fields);
    return (PyObject *)self;
}

static void encoder_dealloc(Encoder *self) {
    for (int at = 0; at < CACHED_NAMES; at++)
        Py_XDECREF(self->cache[at].name);
    Py_XDECREF(self->fields);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef methods[] = {
    {"fields", AS_METHOD(encoder_fields), METH_FASTCALL | METH_KEYWORDS, NULL},
    {0},
};

PyTypeObject EncoderType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Encoder",
    .tp_basicsize = sizeof(Encoder),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = encoder_new,
    .tp_dealloc = (destructor)encoder_dealloc,
    .tp_methods = methods,
};
