/* The base of `Ledger`: it records events, and applies those that every order goes through.
 * It decides nothing. */
#include "module.h"

typedef struct {
    PyObject_HEAD
    PyObject *orders, *sessions, *instruments, *ended, *new_events, *steps, *last_order_id;
} Bookkeeper;

static Orders *orders_of(Bookkeeper *self) {
    if (!self->orders || !self->sessions || !self->instruments || !self->ended)
        return (Orders *)PyErr_Format(PyExc_TypeError, "the ledger is not set up");
    return bind_states() && is_a(self->orders, &OrdersType) ? (Orders *)self->orders : NULL;
}

static Card *find_card(Bookkeeper *self, PyObject *order_id) {
    Orders *orders = orders_of(self);
    return orders ? card_of(orders, order_id) : NULL;
}

/* `states[key]`, borrowed. The states are a defaultdict, so they hold on to one that they make. */
static PyObject *state_of(PyObject *states, PyObject *key, PyTypeObject *type) {
    PyObject *state = PyDict_GetItem(states, key);
    if (!state && (state = PyObject_GetItem(states, key)))
        Py_DECREF(state);
    return is_a(state, type) ? state : NULL;
}

static PyObject *session_of(Bookkeeper *self, PyObject *order) {
    PyObject *terms = OF(order, ORDER.terms);
    return is_a(terms, TERMS.type)
               ? state_of(self->sessions, OF(terms, TERMS.session), SESSION.type)
               : NULL;
}

/* From now on the session knows the order by this ClOrdID too. */
static bool name_order(PyObject *session, Card *card, PyObject *cl_ord_id) {
    return session && ids_set(OF(session, SESSION.cl_ord_ids), cl_ord_id, card->key.id);
}

static bool note_cross(Bookkeeper *self, PyObject *order) {
    static PyObject *name;
    PyObject *none = call_method(&name, "_note_cross", (PyObject *[]){(PyObject *)self, order}, 2);
    Py_XDECREF(none);
    return none != NULL;
}

static bool open_order(Bookkeeper *self, PyObject *order) {
    Orders *orders = orders_of(self);
    Card *card = orders ? card_for(orders, order) : NULL;
    PyObject *session = card ? session_of(self, order) : NULL;
    if (!session)
        return false;
    PyObject *terms = OF(order, ORDER.terms);
    PyObject *instrument = state_of(self->instruments, OF(terms, TERMS.symbol), INSTRUMENT.type);
    return instrument && join(OF(session, SESSION.open_orders), OF_SESSION, orders, card) &&
           join(OF(instrument, INSTRUMENT.open_orders), OF_INSTRUMENT, orders, card) &&
           name_order(session, card, OF(terms, TERMS.cl_ord_id)) &&
           (!is_text(OF(terms, TERMS.cross_id)) || note_cross(self, order));
}

static bool is_open(const Card *card) {
    if (!card->in[OF_INSTRUMENT].line)
        PyErr_Format(PyExc_KeyError, "order %lld is not open", (long long)card->key.id);
    return card->in[OF_INSTRUMENT].line != NULL;
}

static bool send_to_back(Card *card) {
    if (!is_open(card))
        return false;
    line_join(card->in[OF_INSTRUMENT].line, OF_INSTRUMENT, card);
    return true;
}

/* The change in what is left also counts against the order's limits. */
static bool set_leaves(PyObject *order, int64_t leaves) {
    int64_t before;
    return read_whole(OF(order, ORDER.leaves), &before) &&
           add_to_lanes(OF(order, ORDER.lanes), leaves - before, 0) &&
           store(&OF(order, ORDER.leaves), PyLong_FromLongLong(leaves));
}

static bool end_order(Bookkeeper *self, Card *card, PyObject *status) {
    PyObject *order = card->order;
    if (!is_open(card) || !set_leaves(order, 0))
        return false;
    line_leave(OF_INSTRUMENT, card);
    line_leave(OF_SESSION, card);
    return store(&OF(order, ORDER.status), Py_NewRef(status)) &&
           store(&OF(order, ORDER.lanes), PyTuple_New(0)) && PyList_Append(self->ended, order) == 0;
}

/* The events. Each returns its order. */

static PyObject *accepted(Bookkeeper *self, PyObject *event) {
    const struct EventSlots *its = Py_IS_TYPE(event, SIDE_BOOKED.type) ? &SIDE_BOOKED : &ACCEPTED;
    if (!is_a(event, its->type) || !is_a(OF(event, its->terms), TERMS.type))
        return NULL;
    PyObject *terms = OF(event, its->terms), *id = OF(event, its->order_id);
    PyObject *untriggered = OF(terms, TERMS.trigger) == Py_None ? Py_False : Py_True;
    PyObject *fields[] = {id,
                          terms,
                          OF(event, its->price),
                          OF(terms, TERMS.quantity),
                          untriggered,
                          OF(event, its->time_ns)};
    PyObject *order =
        PyObject_Vectorcall((PyObject *)ORDER.type, fields, Py_ARRAY_LENGTH(fields), NULL);
    if (order && !(store(&self->last_order_id, Py_NewRef(id)) && open_order(self, order)))
        Py_CLEAR(order);
    return order;
}

/* A stop that has fired stays a limit order, unless it is given a new trigger. */
static PyObject *is_untriggered(PyObject *order, PyObject *trigger) {
    if (trigger == Py_None || OF(order, ORDER.untriggered) == Py_True)
        return PyBool_FromLong(trigger != Py_None);
    return PyObject_RichCompare(trigger, OF(OF(order, ORDER.terms), TERMS.trigger), Py_NE);
}

static bool take_place(Bookkeeper *self, Card *card, PyObject *event, int64_t leaves) {
    PyObject *order = card->order;
    int64_t shown;
    if (!leaves)
        return end_order(self, card, WORDS.filled);
    if (OF(event, REPLACED.keeps_place) == Py_True)
        return read_whole(OF(order, ORDER.shown), &shown) &&
               store(&OF(order, ORDER.shown), PyLong_FromLongLong(Py_MIN(shown, leaves)));
    return store(&OF(order, ORDER.since_ns), Py_NewRef(OF(event, REPLACED.time_ns))) &&
           send_to_back(card);
}

static PyObject *replaced(Bookkeeper *self, PyObject *event) {
    Card *card = is_a(event, REPLACED.type) ? find_card(self, OF(event, REPLACED.order_id)) : NULL;
    if (!card)
        return NULL;
    PyObject *order = card->order, *terms = OF(event, REPLACED.terms);
    int64_t quantity, filled;
    /* The old terms are replaced only after they have been read. */
    bool applied =
        is_a(terms, TERMS.type) &&
        name_order(session_of(self, order), card, OF(terms, TERMS.cl_ord_id)) &&
        read_whole(OF(terms, TERMS.quantity), &quantity) &&
        read_whole(OF(order, ORDER.filled), &filled) && set_leaves(order, quantity - filled) &&
        store(&OF(order, ORDER.untriggered), is_untriggered(order, OF(terms, TERMS.trigger))) &&
        store(&OF(order, ORDER.terms), Py_NewRef(terms)) &&
        store(&OF(order, ORDER.price), Py_NewRef(OF(event, REPLACED.price))) &&
        take_place(self, card, event, quantity - filled);
    return applied ? Py_NewRef(order) : NULL;
}

static PyObject *cancelled(Bookkeeper *self, PyObject *event) {
    Card *card =
        is_a(event, CANCELLED.type) ? find_card(self, OF(event, CANCELLED.order_id)) : NULL;
    if (!card)
        return NULL;
    PyObject *cl_ord_id = OF(event, CANCELLED.cl_ord_id);
    bool applied =
        (!is_text(cl_ord_id) || name_order(session_of(self, card->order), card, cl_ord_id)) &&
        end_order(self, card, WORDS.cancelled);
    return applied ? Py_NewRef(card->order) : NULL;
}

/* What the other events are made of. */

static PyObject *add_open_order(Bookkeeper *self, PyObject *order) {
    return open_order(self, order) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *to_back(Bookkeeper *self, PyObject *order_id) {
    Card *card = find_card(self, order_id);
    return card && send_to_back(card) ? Py_NewRef(card->order) : NULL;
}

static PyObject *end(Bookkeeper *self, PyObject *const *args, Py_ssize_t count) {
    Card *card = has_arguments(count, 2) ? find_card(self, args[0]) : NULL;
    return card && end_order(self, card, args[1]) ? Py_NewRef(card->order) : NULL;
}

static PyObject *fill(Bookkeeper *self, PyObject *const *args, Py_ssize_t count) {
    Card *card = has_arguments(count, 3) ? find_card(self, args[0]) : NULL;
    if (!card)
        return NULL;
    PyObject *order = card->order, *price = args[2];
    int64_t quantity, leaves;
    /* The lanes come before the end, which forgets them. */
    bool applied = read_whole(args[1], &quantity) && read_whole(OF(order, ORDER.leaves), &leaves) &&
                   add_units(&OF(order, ORDER.value), quantity, price) &&
                   add_units(&OF(order, ORDER.filled), 1, args[1]) &&
                   add_units(&OF(order, ORDER.shown), -1, args[1]) &&
                   add_to_lanes(OF(order, ORDER.lanes), 0, quantity) &&
                   (leaves == quantity ? end_order(self, card, WORDS.filled)
                                       : set_leaves(order, leaves - quantity));
    return applied ? Py_NewRef(order) : NULL;
}

/* Recording. */

static PyObject *record(Bookkeeper *self, PyObject *event) {
    PyObject *kind = (PyObject *)Py_TYPE(event);
    PyObject *steps = self->steps && self->new_events ? PyDict_GetItem(self->steps, kind) : NULL;
    if (!steps || !PyTuple_Check(steps) || PyTuple_GET_SIZE(steps) != 2)
        return PyErr_Format(PyExc_TypeError, "the ledger has no steps for %R", kind);
    Py_INCREF(steps);
    PyObject *apply = PyTuple_GET_ITEM(steps, 0), *tell = PyTuple_GET_ITEM(steps, 1);
    PyObject *order = PyObject_CallOneArg(apply, event);
    if (order && PyList_Append(self->new_events, event) < 0)
        Py_CLEAR(order);
    if (order && tell != Py_None) {
        PyObject *news[] = {event, order};
        PyObject *told = PyObject_Vectorcall(tell, news, order == Py_None ? 1 : 2, NULL);
        if (!told)
            Py_CLEAR(order);
        Py_XDECREF(told);
    }
    Py_DECREF(steps);
    return order;
}

#define MEMBER(name, field) {name, T_OBJECT_EX, offsetof(Bookkeeper, field), 0, NULL}

static PyMemberDef members[] = {
    MEMBER("orders", orders),
    MEMBER("sessions", sessions),
    MEMBER("instruments", instruments),
    MEMBER("ended", ended),
    MEMBER("new_events", new_events),
    MEMBER("_steps", steps),
    MEMBER("last_order_id", last_order_id),
    {0},
};

static int traverse(Bookkeeper *self, visitproc visit, void *arg) {
    for (PyMemberDef *member = members; member->name; member++)
        Py_VISIT(OF(self, member->offset));
    return 0;
}

static int clear(Bookkeeper *self) {
    for (PyMemberDef *member = members; member->name; member++)
        Py_CLEAR(OF(self, member->offset));
    return 0;
}

static void dealloc(Bookkeeper *self) {
    PyObject_GC_UnTrack(self);
    clear(self);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject BookkeeperType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.Bookkeeper",
    .tp_basicsize = sizeof(Bookkeeper),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC,
    .tp_traverse = (traverseproc)traverse,
    .tp_clear = (inquiry)clear,
    .tp_dealloc = (destructor)dealloc,
    .tp_members = members,
    .tp_methods =
        (PyMethodDef[]){
            {"record", AS_METHOD(record), METH_O, NULL},
            {"add_open_order", AS_METHOD(add_open_order), METH_O, NULL},
            {"fill", AS_METHOD(fill), METH_FASTCALL, NULL},
            {"_accepted", AS_METHOD(accepted), METH_O, NULL},
            {"_replaced", AS_METHOD(replaced), METH_O, NULL},
            {"_cancelled", AS_METHOD(cancelled), METH_O, NULL},
            {"_to_back", AS_METHOD(to_back), METH_O, NULL},
            {"_end", AS_METHOD(end), METH_FASTCALL, NULL},
            {0},
        },
};
