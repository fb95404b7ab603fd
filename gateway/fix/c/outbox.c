#include "outbox.h"

#include "stencil.h"

static struct {
    PyTypeObject *type;
    Py_ssize_t wall_ns, changed;
} SHARED;

bool check_outbox(PyObject *object) {
    Outbox *self = (Outbox *)object;
    bool is_outbox =
        Py_TYPE(object)->tp_base == &OutboxType || PyObject_TypeCheck(object, &OutboxType);
    if (is_outbox && self->shared && self->batch && PyList_CheckExact(self->batch))
        return true;
    PyErr_Format(PyExc_TypeError, "%R is not an Outbox that is set up", object);
    return false;
}

static bool note_changed(Outbox *self) {
    return PySet_Add(OF(self->shared, SHARED.changed), (PyObject *)self) == 0;
}

static bool add_frame(Outbox *self, Text msg_type, const Text *parts, Py_ssize_t count) {
    Header header = {text_of(self->begin_string), msg_type, text_of(self->comp_ids), self->next_out,
                     0};
    if (!read_number(OF(self->shared, SHARED.wall_ns), FORM_TIMESTAMP, &header.time_ns) ||
        (PyList_GET_SIZE(self->batch) == 0 && !note_changed(self)))
        return false;
    PyObject *frame = new_frame(&header, parts, count);
    bool added = frame && PyList_Append(self->batch, frame) == 0;
    Py_XDECREF(frame);
    self->next_out += added;
    return added;
}

static PyObject *outbox_send(Outbox *self, PyObject *const *args, Py_ssize_t count) {
    Text msg_type, parts[MAX_PARTS];
    if (count == 0)
        return PyErr_Format(PyExc_TypeError, "a message needs its type");
    bool sent = check_outbox((PyObject *)self) && read_msg_type(args[0], &msg_type) &&
                read_parts(args + 1, count - 1, parts) &&
                add_frame(self, msg_type, parts, count - 1);
    return sent ? Py_NewRef(Py_None) : NULL;
}

static bool add_report(PyObject *to, PyObject *const *args, Py_ssize_t count) {
    char buffer[STENCIL_BYTES];
    Text parts[2];
    if (count < 2) {
        PyErr_SetString(PyExc_TypeError, "a report needs its order, and last any more fields");
        return false;
    }
    if (!check_outbox(to) || !read_parts(args + count - 1, 1, &parts[1]))
        return false;
    char *end = write_stencil(((Outbox *)to)->stencil, args, count - 1, buffer);
    parts[0] = (Text){buffer, end ? (size_t)(end - buffer) : 0};
    return end && add_frame((Outbox *)to, LITERAL("8"), parts, 2);
}

static PyObject *outbox_report_alone(Outbox *self, PyObject *const *args, Py_ssize_t count) {
    return add_report((PyObject *)self, args, count) ? Py_NewRef(Py_None) : NULL;
}

PyObject *outbox_report(PyObject *outbox, PyObject *const *args, Py_ssize_t count) {
    Outbox *self = (Outbox *)outbox;
    if (!check_outbox(outbox))
        return NULL;
    if (!self->audience || !PyList_CheckExact(self->audience))
        return PyErr_Format(PyExc_TypeError, "the audience is a list");
    for (Py_ssize_t at = 0; at < PyList_GET_SIZE(self->audience); at++)
        if (!add_report(PyList_GET_ITEM(self->audience, at), args, count))
            return NULL;
    Py_RETURN_NONE;
}

static int outbox_init(Outbox *self, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *begin_string, *comp_ids, *stencil, *shared;
    if (!PyArg_ParseTuple(args, "SSO!O", &begin_string, &comp_ids, &StencilType, &stencil, &shared))
        return -1;
    /* Not at import, since its module imports this one. */
    if (!SHARED.type && !BIND("gateway.fix.session", "Shared", &SHARED.type, SLOT(SHARED, wall_ns),
                              SLOT(SHARED, changed)))
        return -1;
    if (!is_a(shared, SHARED.type))
        return -1;
    Py_XSETREF(self->begin_string, Py_NewRef(begin_string));
    Py_XSETREF(self->comp_ids, Py_NewRef(comp_ids));
    Py_XSETREF(self->stencil, Py_NewRef(stencil));
    Py_XSETREF(self->shared, Py_NewRef(shared));
    return 0;
}

static int outbox_traverse(Outbox *self, visitproc visit, void *arg) {
    Py_VISIT(self->shared);
    Py_VISIT(self->batch);
    Py_VISIT(self->audience);
    return 0;
}

static int outbox_clear(Outbox *self) {
    Py_CLEAR(self->shared);
    Py_CLEAR(self->batch);
    Py_CLEAR(self->audience);
    return 0;
}

static void outbox_dealloc(Outbox *self) {
    PyObject_GC_UnTrack(self);
    outbox_clear(self);
    Py_XDECREF(self->begin_string);
    Py_XDECREF(self->comp_ids);
    Py_XDECREF(self->stencil);
    Py_TYPE(self)->tp_free(self);
}

static PyMethodDef methods[] = {
    {"send", AS_METHOD(outbox_send), METH_FASTCALL, NULL},
    {"report", AS_METHOD(outbox_report), METH_FASTCALL, NULL},
    {"report_alone", AS_METHOD(outbox_report_alone), METH_FASTCALL, NULL},
    {0},
};

static PyMemberDef members[] = {
    {"shared", T_OBJECT_EX, offsetof(Outbox, shared), READONLY, NULL},
    {"_batch", T_OBJECT_EX, offsetof(Outbox, batch), 0, NULL},
    {"audience", T_OBJECT_EX, offsetof(Outbox, audience), 0, NULL},
    {"next_in", T_LONGLONG, offsetof(Outbox, next_in), 0, NULL},
    {"allowance", T_LONGLONG, offsetof(Outbox, allowance), 0, NULL},
    {"next_out", T_LONGLONG, offsetof(Outbox, next_out), 0, NULL},
    {0},
};

PyTypeObject OutboxType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Outbox",
    .tp_basicsize = sizeof(Outbox),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC,
    .tp_new = PyType_GenericNew,
    .tp_init = (initproc)outbox_init,
    .tp_traverse = (traverseproc)outbox_traverse,
    .tp_clear = (inquiry)outbox_clear,
    .tp_dealloc = (destructor)outbox_dealloc,
    .tp_methods = methods,
    .tp_members = members,
};
