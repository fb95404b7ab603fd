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

bool read_number(PyObject *value, Form form, int64_t *out) {
    if (!read_whole(value, out))
        return false;
    if (*out < 0 && form == FORM_TIMESTAMP)
        PyErr_SetString(PyExc_ValueError, "a timestamp cannot be before 1970");
    return *out >= 0 || form != FORM_TIMESTAMP;
}

/* A date's own text, less its dashes. */
static char *write_day(char *out, PyObject *day) {
    static PyObject *name;
    PyObject *iso = call_method(&name, "isoformat", &day, 1);
    const char *text = iso ? PyUnicode_AsUTF8(iso) : NULL;
    for (size_t at = 0; text && text[at] && at < strlen("YYYY-MM-DD"); at++)
        if (text[at] != '-')
            *out++ = text[at];
    Py_XDECREF(iso);
    return text ? out : NULL;
}

static char *write_value(char *out, const Spelling *spelling, PyObject *value) {
    if (PyUnicode_Check(value))
        return write_string(out, spelling, value);
    if (PyBool_Check(value)) {
        *out = value == Py_True ? 'Y' : 'N';
        return out + 1;
    }
    if (spelling->form == FORM_DATE)
        return write_day(out, value);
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

bool read_msg_type(PyObject *msg_type, Text *out) {
    if (!PyUnicode_Check(msg_type) || !PyUnicode_IS_ASCII(msg_type)) {
        PyErr_SetString(PyExc_TypeError, "a message type is an ASCII str");
        return false;
    }
    *out = (Text){PyUnicode_DATA(msg_type), (size_t)PyUnicode_GET_LENGTH(msg_type)};
    return true;
}

bool read_parts(PyObject *const *parts, Py_ssize_t count, Text *out) {
    for (Py_ssize_t at = 0; at < count; at++) {
        if (at == MAX_PARTS || !PyBytes_Check(parts[at])) {
            PyErr_Format(PyExc_TypeError, "fields come as bytes, in at most %d parts", MAX_PARTS);
            return false;
        }
        out[at] = text_of(parts[at]);
    }
    return true;
}

PyObject *new_frame(const Header *header, const Text *parts, Py_ssize_t count) {
    char stamp_bytes[4 * MAX_WRITTEN], length_bytes[2 * MAX_WRITTEN];
    char *out = write_integer(write_text(stamp_bytes, LITERAL("34=")), header->number);
    out = write_timestamp(write_text(out, LITERAL("\00152=")), header->time_ns);
    *out++ = SOH;
    Text stamp = {stamp_bytes, (size_t)(out - stamp_bytes)};

    size_t body_length =
        strlen("35=\001") + header->msg_type.length + header->comp_ids.length + stamp.length;
    for (Py_ssize_t at = 0; at < count; at++)
        body_length += parts[at].length;
    out = write_integer(write_text(length_bytes, LITERAL("\0019=")), (int64_t)body_length);
    *out++ = SOH;
    Text length = {length_bytes, (size_t)(out - length_bytes)};

    size_t summed = strlen("8=") + header->begin_string.length + length.length + body_length;
    PyObject *frame = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(summed + CHECKSUM_FIELD_BYTES));
    if (!frame)
        return NULL;
    out = write_text(write_text(PyBytes_AS_STRING(frame), LITERAL("8=")), header->begin_string);
    out = write_text(write_text(write_text(out, length), LITERAL("35=")), header->msg_type);
    *out++ = SOH;
    out = write_text(write_text(out, header->comp_ids), stamp);
    for (Py_ssize_t at = 0; at < count; at++)
        out = write_text(out, parts[at]);
    write_checksum(write_text(out, LITERAL("10=")), (Text){PyBytes_AS_STRING(frame), summed});
    return frame;
}

enum { BEGIN_STRING, MSG_TYPE, COMP_IDS, MSG_SEQ_NUM, SENDING_TIME, FIRST_PART };

PyObject *encode_frame(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    Header header;
    Text parts[MAX_PARTS];
    if (count < FIRST_PART)
        return PyErr_Format(PyExc_TypeError, "frame takes (bytes, str, bytes, int, int, *bytes)");
    bool valid = read_parts(&args[BEGIN_STRING], 1, &header.begin_string) &&
                 read_msg_type(args[MSG_TYPE], &header.msg_type) &&
                 read_parts(&args[COMP_IDS], 1, &header.comp_ids) &&
                 read_number(args[MSG_SEQ_NUM], FORM_COUNT, &header.number) &&
                 read_number(args[SENDING_TIME], FORM_TIMESTAMP, &header.time_ns) &&
                 read_parts(&args[FIRST_PART], count - FIRST_PART, parts);
    return valid ? new_frame(&header, parts, count - FIRST_PART) : NULL;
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
