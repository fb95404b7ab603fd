#include "schema.h"

#include "framing.h"

enum { MAX_TAG = 99999 };

static bool fail(const char *why) {
    PyErr_SetString(PyExc_ValueError, why);
    return false;
}

static void *allocate(size_t count, size_t size) {
    void *memory = PyMem_Calloc(count, size);
    return memory ? memory : PyErr_NoMemory();
}

/* Each row is (descriptor, value when unset, rare, is a name). Writing through the descriptor's
 * offset lets the Message class be plain Python. */
static bool read_slots(Schema *self, PyObject *rows) {
    self->slot_count = PyTuple_GET_SIZE(rows);
    if (self->slot_count < FIRST_FIELD_SLOT || self->slot_count > MAX_SLOTS)
        return fail("wrong number of slots");
    for (Py_ssize_t at = 0; at < self->slot_count; at++) {
        PyObject *descriptor;
        if (!PyArg_Parse(PyTuple_GET_ITEM(rows, at), "(OOpp)", &descriptor, &self->slots[at].unset,
                         &self->slots[at].rare, &self->slots[at].is_name))
            return false;
        if (!is_slot(descriptor) || PyDescr_TYPE(descriptor) != self->message_class)
            return fail("not a slot of the message class");
        self->slots[at].offset = offset_of(descriptor);
    }
    return true;
}

/* The row is (tag, form, length tag, most bytes, slot, choices). */
static bool read_field(const Schema *self, PyObject *row, Field *field) {
    int form;
    if (!PyArg_Parse(row, "(iiiiiO!)", &field->tag, &form, &field->length_tag, &field->most_bytes,
                     &field->slot, &PyTuple_Type, &field->choices))
        return false;
    if (field->tag < 1 || field->tag > MAX_TAG || form < FORM_STRING || form > FORM_DATA)
        return fail("a field's tag or form is out of range");
    if (field->slot != NO_SLOT &&
        (field->slot < FIRST_FIELD_SLOT || field->slot >= self->slot_count))
        return fail("a field's slot is out of range");
    field->form = (Form)form;
    field->is_name = field->slot != NO_SLOT && self->slots[field->slot].is_name;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(field->choices); at++) {
        PyObject *choice = PyTuple_GET_ITEM(field->choices, at);
        if (!PyBytes_Check(choice))
            return fail("a field's choices must be bytes");
        if (PyBytes_GET_SIZE(choice) == 1)
            field->is_choice[(unsigned char)PyBytes_AS_STRING(choice)[0]] = true;
    }
    return true;
}

static bool read_fields(Schema *self, PyObject *rows) {
    self->field_count = PyTuple_GET_SIZE(rows);
    if (!(self->fields = allocate((size_t)self->field_count, sizeof(Field))))
        return false;
    for (Py_ssize_t at = 0; at < self->field_count; at++) {
        if (!read_field(self, PyTuple_GET_ITEM(rows, at), &self->fields[at]))
            return false;
        self->fields[at].index = (int)at;
        self->last_tag = Py_MAX(self->last_tag, self->fields[at].tag);
    }
    if (!(self->by_tag = allocate((size_t)self->last_tag + 1, sizeof(Field *))))
        return false;
    for (Py_ssize_t at = 0; at < self->field_count; at++)
        self->by_tag[self->fields[at].tag] = &self->fields[at];
    return true;
}

/* Each row is (tag, required, section, the rows of its group). `*out` is set even on failure, so
 * that it is freed with the schema. */
static bool read_layout(const Schema *self, PyObject *rows, Layout **out) {
    if (PyTuple_GET_SIZE(rows) > MAX_MEMBERS)
        return fail("a message has too many fields");
    Layout *layout = *out = allocate(1, sizeof(Layout) + self->field_count * sizeof(int16_t));
    if (!layout)
        return false;
    for (Py_ssize_t at = 0; at < self->field_count; at++)
        layout->positions[at] = NO_POSITION;

    for (int position = 0; position < PyTuple_GET_SIZE(rows); position++) {
        Member *member = &layout->members[layout->member_count++];
        int required;
        PyObject *group;
        if (!PyArg_Parse(PyTuple_GET_ITEM(rows, position), "(ipiO!)", &member->tag, &required,
                         &member->section, &PyTuple_Type, &group))
            return false;
        const Field *field = schema_field(self, member->tag);
        if (!field)
            return fail("a message names an undefined field");
        layout->positions[field->index] = (int16_t)position;
        if (required)
            member_set_add(&layout->required, position);
        if (PyTuple_GET_SIZE(group) && !read_layout(self, group, &member->group))
            return false;
    }
    return true;
}

/* Each row is (MsgType, the rows of its layout). */
static bool read_messages(Schema *self, PyObject *rows) {
    if (!(self->messages = allocate((size_t)PyTuple_GET_SIZE(rows), sizeof(MessageLayout))))
        return false;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(rows); at++) {
        MessageLayout *message = &self->messages[self->message_count++];
        PyObject *members;
        if (!PyArg_Parse(PyTuple_GET_ITEM(rows, at), "(SO!)", &message->msg_type, &PyTuple_Type,
                         &members) ||
            !read_layout(self, members, &message->layout))
            return false;
    }
    return true;
}

static PyObject *schema_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *begin_string, *message_class, *slots, *fields, *envelope, *messages;
    if (!PyArg_ParseTuple(args, "SO!O!O!O!O!", &begin_string, &PyType_Type, &message_class,
                          &PyTuple_Type, &slots, &PyTuple_Type, &fields, &PyTuple_Type, &envelope,
                          &PyTuple_Type, &messages))
        return NULL;
    Schema *self = (Schema *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->source = Py_NewRef(args);
    self->begin_string = text_of(begin_string);
    self->message_class = (PyTypeObject *)message_class;
    if (!read_slots(self, slots) || !read_fields(self, fields) ||
        !read_layout(self, envelope, &self->envelope) || !read_messages(self, messages))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static void free_layout(Layout *layout) {
    for (int at = 0; layout && at < layout->member_count; at++)
        free_layout(layout->members[at].group);
    PyMem_Free(layout);
}

static void schema_dealloc(Schema *self) {
    for (Py_ssize_t at = 0; at < self->message_count; at++)
        free_layout(self->messages[at].layout);
    free_layout(self->envelope);
    PyMem_Free(self->messages);
    PyMem_Free(self->by_tag);
    PyMem_Free(self->fields);
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

const Layout *schema_layout(const Schema *schema, Text msg_type) {
    for (Py_ssize_t at = 0; at < schema->message_count; at++) {
        Text known = text_of(schema->messages[at].msg_type);
        if (known.at[0] == msg_type.at[0] && text_equals(known, msg_type))
            return schema->messages[at].layout;
    }
    return NULL;
}

static PyObject *schema_split(Schema *self, PyObject *frame) {
    if (!PyBytes_Check(frame))
        return PyErr_Format(PyExc_TypeError, "a frame is bytes");
    PyObject *pairs = PyList_New(0);
    Scanner scanner = scanner_over(self, text_of(frame));
    while (pairs && scanner_next(&scanner)) {
        PyObject *value =
            PyUnicode_DecodeLatin1(scanner.value.at, (Py_ssize_t)scanner.value.length, NULL);
        PyObject *pair = Py_BuildValue("(iN)", scanner.tag, value);
        if (!pair || PyList_Append(pairs, pair) < 0)
            Py_CLEAR(pairs);
        Py_XDECREF(pair);
    }
    return pairs;
}

static PyMethodDef methods[] = {
    {"split", AS_METHOD(schema_split), METH_O, NULL},
    {0},
};

PyTypeObject SchemaType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Schema",
    .tp_basicsize = sizeof(Schema),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = schema_new,
    .tp_dealloc = (destructor)schema_dealloc,
    .tp_methods = methods,
};
