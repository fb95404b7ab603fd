/* The base of `Reports`: it numbers an order's ExecutionReports, and hands them to its session. */
#include "../../model/c/slots.h"
#include "outbox.h"

typedef struct {
    PyObject_HEAD
    PyObject *sessions; /* CompID -> Outbox */
    long long last_exec_id;
} Reporter;

static struct {
    PyTypeObject *type;
    Py_ssize_t terms, session, cl_ord_id, original, time_ns; /* each has only some of these */
} ORDER, TERMS, ACCEPTED, REPLACED, CANCELLED;

static struct {
    PyObject *new, *replaced, *cancelled;
} EXEC_TYPE;

static PyObject *NO_TEXT, *NO_FIELDS;

bool bind_reporter(void) {
    const char *orders = "gateway.model.orders", *events = "gateway.model.events";
    return BIND(orders, "Order", &ORDER.type, SLOT(ORDER, terms)) &&
           BIND(orders, "Terms", &TERMS.type, SLOT(TERMS, session), SLOT(TERMS, cl_ord_id)) &&
           BIND(events, "Accepted", &ACCEPTED.type, SLOT(ACCEPTED, time_ns)) &&
           BIND(events, "Replaced", &REPLACED.type, SLOT(REPLACED, time_ns),
                SLOT(REPLACED, original)) &&
           BIND(events, "Cancelled", &CANCELLED.type, SLOT(CANCELLED, time_ns),
                SLOT(CANCELLED, cl_ord_id)) &&
           (EXEC_TYPE.new = PyUnicode_FromString("0")) &&
           (EXEC_TYPE.cancelled = PyUnicode_FromString("4")) &&
           (EXEC_TYPE.replaced = PyUnicode_FromString("5")) &&
           (NO_TEXT = PyUnicode_FromString("")) && (NO_FIELDS = PyBytes_FromString(""));
}

/* Of a listener's arguments: an event of that type, and its order. Borrowed. */
static PyObject *terms_in(PyObject *const *args, Py_ssize_t count, PyTypeObject *event_type) {
    bool fits = has_arguments(count, 2) && is_a(args[0], event_type) && is_a(args[1], ORDER.type) &&
                is_a(OF(args[1], ORDER.terms), TERMS.type);
    return fits ? OF(args[1], ORDER.terms) : NULL;
}

static PyObject *tell(Reporter *self, PyObject *order, PyObject *exec_type, PyObject *cl_ord_id,
                      PyObject *original, PyObject *time_ns) {
    if (!self->sessions)
        return PyErr_Format(PyExc_TypeError, "the reporter has no sessions");
    PyObject *session = PyObject_GetItem(self->sessions, OF(OF(order, ORDER.terms), TERMS.session));
    PyObject *exec_id = session ? PyLong_FromLongLong(++self->last_exec_id) : NULL;
    PyObject *report[] = {order, exec_type, cl_ord_id, original, exec_id, time_ns, NO_FIELDS};
    PyObject *told = exec_id ? outbox_report(session, report, Py_ARRAY_LENGTH(report)) : NULL;
    Py_XDECREF(session);
    Py_XDECREF(exec_id);
    return told;
}

static PyObject *accepted(Reporter *self, PyObject *const *args, Py_ssize_t count) {
    PyObject *terms = terms_in(args, count, ACCEPTED.type);
    if (!terms)
        return NULL;
    PyObject *event = args[0], *order = args[1];
    return tell(self, order, EXEC_TYPE.new, OF(terms, TERMS.cl_ord_id), NO_TEXT,
                OF(event, ACCEPTED.time_ns));
}

static PyObject *replaced(Reporter *self, PyObject *const *args, Py_ssize_t count) {
    PyObject *terms = terms_in(args, count, REPLACED.type);
    if (!terms)
        return NULL;
    PyObject *event = args[0], *order = args[1];
    return tell(self, order, EXEC_TYPE.replaced, OF(terms, TERMS.cl_ord_id),
                OF(event, REPLACED.original), OF(event, REPLACED.time_ns));
}

static PyObject *cancelled(Reporter *self, PyObject *const *args, Py_ssize_t count) {
    PyObject *terms = terms_in(args, count, CANCELLED.type);
    if (!terms)
        return NULL;
    PyObject *event = args[0], *order = args[1];
    if (!is_text(OF(event, CANCELLED.cl_ord_id)))
        return PyObject_CallMethod((PyObject *)self, "_cancelled_by_venue", "OO", event, order);
    return tell(self, order, EXEC_TYPE.cancelled, OF(event, CANCELLED.cl_ord_id),
                OF(terms, TERMS.cl_ord_id), OF(event, CANCELLED.time_ns));
}

static int traverse(Reporter *self, visitproc visit, void *arg) {
    Py_VISIT(self->sessions);
    return 0;
}

static int clear(Reporter *self) {
    Py_CLEAR(self->sessions);
    return 0;
}

static void dealloc(Reporter *self) {
    PyObject_GC_UnTrack(self);
    clear(self);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject ReporterType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.fix._codec.Reporter",
    .tp_basicsize = sizeof(Reporter),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC,
    .tp_new = PyType_GenericNew,
    .tp_traverse = (traverseproc)traverse,
    .tp_clear = (inquiry)clear,
    .tp_dealloc = (destructor)dealloc,
    .tp_members =
        (PyMemberDef[]){
            {"_sessions", T_OBJECT_EX, offsetof(Reporter, sessions), 0, NULL},
            {"last_exec_id", T_LONGLONG, offsetof(Reporter, last_exec_id), 0, NULL},
            {0},
        },
    .tp_methods =
        (PyMethodDef[]){
            {"_accepted", AS_METHOD(accepted), METH_FASTCALL, NULL},
            {"_replaced", AS_METHOD(replaced), METH_FASTCALL, NULL},
            {"_cancelled", AS_METHOD(cancelled), METH_FASTCALL, NULL},
            {0},
        },
};
