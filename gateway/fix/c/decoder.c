/* One connection's input: bytes cut anywhere go in, and Messages come out. */
#include "parser.h"

typedef struct {
    PyObject_HEAD
    PyObject *schemas; /* a tuple; the last also reads versions that we do not speak */
    PyObject *partial; /* the bytes of an unfinished frame, or NULL; below MAX_FRAME_BYTES */
    Precedents precedents;
} Decoder;

static const Schema *schema_for(const Decoder *self, Text begin_string) {
    const Schema *schema = NULL;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(self->schemas); at++) {
        schema = (Schema *)PyTuple_GET_ITEM(self->schemas, at);
        if (text_equals(schema->begin_string, begin_string))
            break;
    }
    return schema;
}

static bool decode_into(Decoder *self, Text input, const Expected *expected, PyObject *messages) {
    const Schema *latest = schema_for(self, (Text){"", 0});
    while (input.length) {
        Frame frame = next_frame(latest, input);
        if (frame.status == FRAME_PARTIAL) {
            self->partial = PyBytes_FromStringAndSize(input.at, (Py_ssize_t)input.length);
            return self->partial != NULL;
        }
        const Schema *schema = schema_for(self, frame.begin_string);
        PyObject *message = parse_message(schema, input.at, &frame, &self->precedents, expected,
                                          PyList_GET_SIZE(messages));
        bool appended = message && PyList_Append(messages, message) == 0;
        Py_XDECREF(message);
        if (!appended)
            return false;
        input = (Text){input.at + frame.length, input.length - frame.length};
    }
    return true;
}

static PyObject *decoder_feed(Decoder *self, PyObject *args) {
    PyObject *data, *begin_string = NULL, *sender = NULL, *target = NULL;
    long long earliest_ns = 1, latest_ns = 0; /* so that without a header, nothing is routine */
    if (!PyArg_ParseTuple(args, "S|(SSS)LL", &data, &begin_string, &sender, &target, &earliest_ns,
                          &latest_ns))
        return NULL;
    Expected expected = {{"", 0}, {"", 0}, {"", 0}, earliest_ns, latest_ns};
    if (begin_string)
        expected = (Expected){text_of(begin_string), text_of(sender), text_of(target), earliest_ns,
                              latest_ns};
    PyObject *input = self->partial;
    self->partial = NULL;
    if (input)
        PyBytes_Concat(&input, data);
    else
        input = Py_NewRef(data);
    PyObject *messages = input ? PyList_New(0) : NULL;
    if (messages && !decode_into(self, text_of(input), &expected, messages))
        Py_CLEAR(messages);
    Py_XDECREF(input);
    return messages;
}

static PyObject *decoder_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    bool valid = PyTuple_GET_SIZE(args) > 0;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(args); at++)
        valid &= Py_IS_TYPE(PyTuple_GET_ITEM(args, at), &SchemaType);
    if (!valid)
        return PyErr_Format(PyExc_TypeError, "a Decoder takes one Schema or more");
    Decoder *self = (Decoder *)type->tp_alloc(type, 0);
    if (self)
        self->schemas = Py_NewRef(args);
    return (PyObject *)self;
}

static void decoder_dealloc(Decoder *self) {
    forget_precedents(&self->precedents);
    Py_XDECREF(self->partial);
    Py_XDECREF(self->schemas);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef methods[] = {
    {"feed", AS_METHOD(decoder_feed), METH_VARARGS, NULL},
    {0},
};

PyTypeObject DecoderType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Decoder",
    .tp_basicsize = sizeof(Decoder),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = decoder_new,
    .tp_dealloc = (destructor)decoder_dealloc,
    .tp_methods = methods,
};
