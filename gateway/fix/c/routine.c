/* The way of nearly every message: sound, in sequence, and a plain request. Whatever is not is
 * left to Python, untouched. */
#include "outbox.h"

static struct {
    PyTypeObject *type;
    Py_ssize_t frame, routine, msg_type, msg_seq_num;
} MESSAGE;

static PyTypeObject *INVALID_MESSAGE;

bool bind_routine(void) {
    const char *module = "gateway.fix.message";
    return BIND(module, "Message", &MESSAGE.type, SLOT(MESSAGE, frame), SLOT(MESSAGE, routine),
                SLOT(MESSAGE, msg_type), SLOT(MESSAGE, msg_seq_num)) &&
           bind_slots(module, "InvalidMessage", &INVALID_MESSAGE, (SlotName[]){{0}});
}

typedef struct {
    PyObject_HEAD
    vectorcallfunc call;
    PyObject *source; /* the constructor's arguments; they keep the next four alive */
    PyObject *mould, *command, *refused, *otherwise;
    int allowance_used;
} Shortcut;

static PyObject *shortcut_call(Shortcut *self, PyObject *const *args, size_t count,
                               PyObject *Py_UNUSED(keywords)) {
    if (!has_arguments(PyVectorcall_NARGS(count), 2) || !check_outbox(args[0]))
        return NULL;
    Outbox *session = (Outbox *)args[0];
    PyObject *message = args[1];
    bool is_allowed = !self->allowance_used || session->allowance >= self->allowance_used;
    PyObject *request = is_allowed ? fill_mould(self->mould, message, args[0]) : Py_NewRef(Py_None);
    if (request == Py_None) {
        Py_DECREF(request);
        return PyObject_Vectorcall(self->otherwise, args, 2, NULL);
    }
    session->allowance -= self->allowance_used;
    PyObject *outcome = request ? PyObject_CallOneArg(self->command, request) : NULL;
    Py_XDECREF(request);
    if (outcome && outcome != Py_None)
        Py_SETREF(outcome,
                  PyObject_CallFunctionObjArgs(self->refused, session, message, outcome, NULL));
    return outcome;
}

static PyObject *shortcut_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    Shortcut *self = (Shortcut *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->call = (vectorcallfunc)shortcut_call;
    self->source = Py_NewRef(args);
    if (!PyArg_ParseTuple(args, "O!OOOi", &MouldType, &self->mould, &self->command, &self->refused,
                          &self->otherwise, &self->allowance_used))
        Py_CLEAR(self);
    return (PyObject *)self;
}

static int shortcut_traverse(Shortcut *self, visitproc visit, void *arg) {
    Py_VISIT(self->source);
    return 0;
}

static void shortcut_dealloc(Shortcut *self) {
    PyObject_GC_UnTrack(self);
    Py_XDECREF(self->source);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject ShortcutType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Shortcut",
    .tp_basicsize = sizeof(Shortcut),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_HAVE_VECTORCALL,
    .tp_vectorcall_offset = offsetof(Shortcut, call),
    .tp_call = PyVectorcall_Call,
    .tp_new = shortcut_new,
    .tp_traverse = (traverseproc)shortcut_traverse,
    .tp_dealloc = (destructor)shortcut_dealloc,
};

/* Borrowed. NULL if the message is not routine, or on an error. */
static PyObject *handler_of(const Outbox *session, PyObject *message, PyObject *handlers) {
    int64_t number;
    bool is_routine = is_a(message, MESSAGE.type) && OF(message, MESSAGE.routine) == Py_True &&
                      fits_whole(OF(message, MESSAGE.msg_seq_num), &number) &&
                      number == session->next_in;
    return is_routine ? PyDict_GetItemWithError(handlers, OF(message, MESSAGE.msg_type)) : NULL;
}

static bool serve(PyObject *session, PyObject *message, PyObject *handler, PyObject *reject) {
    PyObject *none = PyObject_Vectorcall(handler, (PyObject *[]){session, message}, 2, NULL);
    if (!none && PyErr_ExceptionMatches((PyObject *)INVALID_MESSAGE)) {
        PyObject *type, *invalid, *traceback;
        PyErr_Fetch(&type, &invalid, &traceback);
        PyErr_NormalizeException(&type, &invalid, &traceback);
        none = PyObject_CallFunctionObjArgs(reject, message, invalid, NULL);
        Py_XDECREF(type);
        Py_XDECREF(invalid);
        Py_XDECREF(traceback);
    }
    Py_XDECREF(none);
    return none != NULL;
}

PyObject *run_routine(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    if (!has_arguments(count, 6))
        return NULL;
    PyObject *messages = args[1], *handlers = args[2], *reject = args[3], *ran = args[4];
    Outbox *session = (Outbox *)args[0];
    long long stop_at = PyLong_AsLongLong(args[5]);
    if (PyErr_Occurred() || !check_outbox(args[0]) || !is_a(messages, &PyListIter_Type) ||
        !is_a(handlers, &PyDict_Type))
        return NULL;
    for (PyObject *message; (message = PyIter_Next(messages));) {
        PyObject *handler = handler_of(session, message, handlers);
        if (!handler && PyErr_Occurred())
            Py_CLEAR(message);
        if (!handler || session->next_out >= stop_at)
            return message;
        session->next_in++;
        bool served = PyList_Append(ran, OF(message, MESSAGE.frame)) == 0 &&
                      serve(args[0], message, handler, reject);
        Py_DECREF(message);
        if (!served)
            return NULL;
    }
    Py_RETURN_NONE;
}
