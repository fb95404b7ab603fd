/* The base of `Reports`: it numbers an order's ExecutionReports, and hands them to its session. */
#include "encoder.h"
#include "outbox.h"

typedef struct {
    PyObject_HEAD
    PyObject *sessions; /* CompID -> Outbox */
    PyObject *orders;   /* order id -> Order */
    long long last_exec_id;
} Reporter;

static struct {
    PyTypeObject *type;
    Py_ssize_t terms;
} ORDER;

static struct {
    PyTypeObject *type;
    Py_ssize_t session, cl_ord_id, buy, counterparty, cross_id;
} TERMS;

/* Each kind of event has only some of these. */
static struct {
    PyTypeObject *type;
    Py_ssize_t time_ns, cl_ord_id, original, trade_id, price, quantity, taker_id, maker_id,
        leg_prices;
} ACCEPTED, REPLACED, CANCELLED, TRADED;

static struct {
    PyObject *new, *replaced, *cancelled, *trade;
} EXEC_TYPE;

static PyObject *NO_TEXT, *NO_FIELDS;

bool bind_reporter(void) {
    const char *orders = "gateway.model.orders", *events = "gateway.model.events";
    return BIND(orders, "Order", &ORDER.type, SLOT(ORDER, terms)) &&
           BIND(orders, "Terms", &TERMS.type, SLOT(TERMS, session), SLOT(TERMS, cl_ord_id),
                SLOT(TERMS, buy), SLOT(TERMS, counterparty), SLOT(TERMS, cross_id)) &&
           BIND(events, "Accepted", &ACCEPTED.type, SLOT(ACCEPTED, time_ns)) &&
           BIND(events, "Replaced", &REPLACED.type, SLOT(REPLACED, time_ns),
                SLOT(REPLACED, original)) &&
           BIND(events, "Cancelled", &CANCELLED.type, SLOT(CANCELLED, time_ns),
                SLOT(CANCELLED, cl_ord_id)) &&
           BIND(events, "Traded", &TRADED.type, SLOT(TRADED, time_ns), SLOT(TRADED, trade_id),
                SLOT(TRADED, price), SLOT(TRADED, quantity), SLOT(TRADED, taker_id),
                SLOT(TRADED, maker_id), SLOT(TRADED, leg_prices)) &&
           (EXEC_TYPE.trade = PyUnicode_FromString("F")) &&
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

/* The arguments of `Outbox.report`. */
typedef struct {
    PyObject *order, *exec_type, *cl_ord_id, *original, *exec_id, *time_ns, *more;
} Report;

/* Takes over the ExecID, which is NULL if making it failed. */
static PyObject *send_report(Reporter *self, Report report) {
    PyObject *comp_id = OF(OF(report.order, ORDER.terms), TERMS.session);
    if (!self->sessions)
        PyErr_SetString(PyExc_TypeError, "the reporter has no sessions");
    PyObject *session =
        self->sessions && report.exec_id ? PyObject_GetItem(self->sessions, comp_id) : NULL;
    PyObject *args[] = {report.order,   report.exec_type, report.cl_ord_id, report.original,
                        report.exec_id, report.time_ns,   report.more};
    PyObject *told = session ? outbox_report(session, args, Py_ARRAY_LENGTH(args)) : NULL;
    Py_XDECREF(session);
    Py_XDECREF(report.exec_id);
    return told;
}

static PyObject *tell(Reporter *self, PyObject *order, PyObject *exec_type, PyObject *cl_ord_id,
                      PyObject *original, PyObject *time_ns) {
    PyObject *exec_id = PyLong_FromLongLong(++self->last_exec_id);
    return send_report(
        self, (Report){order, exec_type, cl_ord_id, original, exec_id, time_ns, NO_FIELDS});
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
    static PyObject *name;
    if (!is_text(OF(event, CANCELLED.cl_ord_id)))
        return call_method(&name, "_cancelled_by_venue",
                           (PyObject *[]){(PyObject *)self, event, order}, 3);
    return tell(self, order, EXEC_TYPE.cancelled, OF(event, CANCELLED.cl_ord_id),
                OF(terms, TERMS.cl_ord_id), OF(event, CANCELLED.time_ns));
}

/* A new reference. NULL for id 0, for one with a CrossID or a counterparty, or on an error. */
static PyObject *plain_order(Reporter *self, PyObject *order_id) {
    PyObject *order =
        PyObject_IsTrue(order_id) > 0 ? PyObject_GetItem(self->orders, order_id) : NULL;
    PyObject *terms = is_a(order, ORDER.type) ? OF(order, ORDER.terms) : NULL;
    if (!is_a(terms, TERMS.type) || is_text(OF(terms, TERMS.cross_id)) ||
        is_text(OF(terms, TERMS.counterparty)))
        Py_CLEAR(order);
    return order;
}

/* LastQty and LastPx. */
static PyObject *fields_of_fill(PyObject *trade) {
    char text[3 * MAX_WRITTEN];
    int64_t quantity, price;
    if (!read_whole(OF(trade, TRADED.quantity), &quantity) ||
        !read_whole(OF(trade, TRADED.price), &price))
        return NULL;
    char *out = write_integer(write_text(text, LITERAL("32=")), quantity);
    out = write_price(write_text(out, LITERAL("\00131=")), price);
    *out++ = SOH;
    return PyBytes_FromStringAndSize(text, out - text);
}

static bool tell_fill(Reporter *self, PyObject *trade, PyObject *order, PyObject *fill) {
    PyObject *terms = OF(order, ORDER.terms);
    char text[2 * MAX_WRITTEN] = "T";
    int64_t trade_id;
    if (!read_whole(OF(trade, TRADED.trade_id), &trade_id))
        return false;
    char *end = write_integer(text + 1, trade_id);
    *end++ = OF(terms, TERMS.buy) == Py_True ? 'B' : 'S';
    PyObject *exec_id = PyUnicode_DecodeLatin1(text, end - text, NULL);
    PyObject *told = send_report(self, (Report){order, EXEC_TYPE.trade, OF(terms, TERMS.cl_ord_id),
                                                NO_TEXT, exec_id, OF(trade, TRADED.time_ns), fill});
    Py_XDECREF(told);
    return told != NULL;
}

static PyObject *traded(Reporter *self, PyObject *trade) {
    if (!self->orders)
        return PyErr_Format(PyExc_TypeError, "the reporter has no orders");
    if (!is_a(trade, TRADED.type))
        return NULL;
    bool has_legs = PyObject_IsTrue(OF(trade, TRADED.leg_prices));
    PyObject *taker = has_legs ? NULL : plain_order(self, OF(trade, TRADED.taker_id));
    PyObject *maker = taker ? plain_order(self, OF(trade, TRADED.maker_id)) : NULL;
    PyObject *fill = maker ? fields_of_fill(trade) : NULL;
    bool is_told =
        fill && tell_fill(self, trade, taker, fill) && tell_fill(self, trade, maker, fill);
    Py_XDECREF(taker);
    Py_XDECREF(maker);
    Py_XDECREF(fill);
    if (is_told || PyErr_Occurred())
        return is_told ? Py_NewRef(Py_None) : NULL;
    static PyObject *name;
    return call_method(&name, "_traded_otherwise", (PyObject *[]){(PyObject *)self, trade}, 2);
}

static int traverse(Reporter *self, visitproc visit, void *arg) {
    Py_VISIT(self->sessions);
    Py_VISIT(self->orders);
    return 0;
}

static int clear(Reporter *self) {
    Py_CLEAR(self->sessions);
    Py_CLEAR(self->orders);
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
            {"_orders", T_OBJECT_EX, offsetof(Reporter, orders), 0, NULL},
            {"last_exec_id", T_LONGLONG, offsetof(Reporter, last_exec_id), 0, NULL},
            {0},
        },
    .tp_methods =
        (PyMethodDef[]){
            {"_accepted", AS_METHOD(accepted), METH_FASTCALL, NULL},
            {"_replaced", AS_METHOD(replaced), METH_FASTCALL, NULL},
            {"_traded", AS_METHOD(traded), METH_O, NULL},
            {"_cancelled", AS_METHOD(cancelled), METH_FASTCALL, NULL},
            {0},
        },
};
