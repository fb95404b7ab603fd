/* `OpenOrders`: a line of cards as a Python collection. */
#include "module.h"

typedef struct {
    PyObject_HEAD
    OpenOrders *along;
    Card *next;
    size_t changes;
    bool backwards;
} Walk;

bool join(PyObject *open_orders, LineKind kind, Orders *orders, Card *card) {
    OpenOrders *self = (OpenOrders *)open_orders;
    if (!is_a(open_orders, &OpenOrdersType))
        return false;
    if (self->orders && (self->orders != orders || self->line.kind != kind)) {
        PyErr_SetString(PyExc_ValueError, "these open orders are in use elsewhere");
        return false;
    }
    if (!self->orders)
        self->orders = (Orders *)Py_NewRef(orders);
    if (card->in[kind].line != &self->line)
        line_join(&self->line, kind, card);
    return true;
}

static Py_ssize_t length(OpenOrders *self) {
    return (Py_ssize_t)self->line.length;
}

static PyObject *new_walk(OpenOrders *along, bool backwards) {
    Walk *walk = (Walk *)WalkType.tp_alloc(&WalkType, 0);
    if (walk) {
        walk->along = (OpenOrders *)Py_NewRef(along);
        walk->next = backwards ? along->line.last : along->line.first;
        walk->changes = along->line.changes;
        walk->backwards = backwards;
    }
    return (PyObject *)walk;
}

static PyObject *forwards(OpenOrders *self) {
    return new_walk(self, false);
}

static PyObject *backwards(OpenOrders *self, PyObject *Py_UNUSED(nothing)) {
    return new_walk(self, true);
}

static PyObject *next_order(Walk *self) {
    const Line *line = &self->along->line;
    Card *card = self->next;
    if (self->changes != line->changes)
        return PyErr_Format(PyExc_RuntimeError, "the open orders changed during iteration");
    if (!card)
        return NULL;
    self->next = self->backwards ? card->in[line->kind].before : card->in[line->kind].after;
    return Py_NewRef(card->order);
}

static void walk_dealloc(Walk *self) {
    Py_XDECREF(self->along);
    Py_TYPE(self)->tp_free(self);
}

static void dealloc(OpenOrders *self) {
    while (self->line.first)
        line_leave(self->line.kind, self->line.first);
    Py_XDECREF(self->orders);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject WalkType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.Walk",
    .tp_basicsize = sizeof(Walk),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)walk_dealloc,
    .tp_iter = PyObject_SelfIter,
    .tp_iternext = (iternextfunc)next_order,
};

PyTypeObject OpenOrdersType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.OpenOrders",
    .tp_basicsize = sizeof(OpenOrders),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = PyType_GenericNew,
    .tp_dealloc = (destructor)dealloc,
    .tp_iter = (getiterfunc)forwards,
    .tp_as_sequence = &(PySequenceMethods){.sq_length = (lenfunc)length},
    .tp_methods =
        (PyMethodDef[]){
            {"__reversed__", AS_METHOD(backwards), METH_NOARGS, NULL},
            {0},
        },
};
