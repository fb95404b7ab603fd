/* Where Python meets the core: every argument is range-checked here. _core.pyi has the calls. */
#include "../../c/plain.h"

#include "book.h"

typedef struct {
    PyObject_HEAD
    Core core;
} CoreObject;

typedef PyObject *const *Arguments;

static inline bool read_integer(PyObject *value, const char *name, int64_t low, int64_t high,
                                int64_t *out) {
    if (fits_whole(value, out) && low <= *out && *out <= high)
        return true;
    if (!PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "%s %R is outside %lld to %lld", name, value, (long long)low,
                     (long long)high);
    return false;
}

static bool read_flag(PyObject *value, const char *name, bool *out) {
    int64_t number;
    if (!read_integer(value, name, 0, 1, &number))
        return false;
    *out = number;
    return true;
}

static bool read_price(PyObject *value, int64_t *out) {
    return read_integer(value, "price", -MAX_PRICE, MAX_PRICE, out);
}

static bool read_book(Core *core, PyObject *value, Book **out) {
    int64_t index;
    if (!read_integer(value, "book", 0, (int64_t)core->book_count - 1, &index))
        return false;
    *out = core->books[index];
    return true;
}

static bool read_side(Core *core, Arguments args, Book **book, bool *buy) {
    return read_book(core, args[0], book) && read_flag(args[1], "buy", buy);
}

static bool read_live_order(Core *core, PyObject *value, Order **out) {
    int64_t id;
    if (!read_integer(value, "order id", 1, INT64_MAX, &id))
        return false;
    *out = order_table_find(&core->orders, id);
    if (!*out)
        PyErr_Format(PyExc_KeyError, "order %R is in no book", value);
    return *out != NULL;
}

/* Reads (book, order_id, buy, price, quantity, slice, one for the caller, [owner, prevents]). */
static bool read_new_order(Core *core, Arguments args, Py_ssize_t count, Order *out) {
    int64_t prevents = 0;
    *out = (Order){0};
    if (count != 9 && !has_arguments(count, 7))
        return false;
    if (count == 9 && (!read_integer(args[7], "owner", 1, INT64_MAX, &out->owner) ||
                       !read_integer(args[8], "prevents", CANCEL_INCOMING,
                                     CANCEL_INCOMING | CANCEL_RESTING, &prevents)))
        return false;
    out->prevents = (int)prevents;
    if (!read_book(core, args[0], &out->book) ||
        !read_integer(args[1], "order id", 1, INT64_MAX, &out->key.id) ||
        !read_flag(args[2], "buy", &out->buy) || !read_price(args[3], &out->price) ||
        !read_integer(args[4], "quantity", 1, MAX_QUANTITY, &out->leaves) ||
        !read_integer(args[5], "slice", 0, MAX_QUANTITY, &out->slice))
        return false;
    if (order_table_find(&core->orders, out->key.id)) {
        PyErr_Format(PyExc_ValueError, "order %R is already in a book", args[1]);
        return false;
    }
    return true;
}

static PyObject *integers(const int64_t *values, Py_ssize_t count) {
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t at = 0; tuple && at < count; at++) {
        PyObject *number = PyLong_FromLongLong(values[at]);
        if (number)
            PyTuple_SET_ITEM(tuple, at, number);
        else
            Py_CLEAR(tuple);
    }
    return tuple;
}

static PyObject *take_events(Core *core) {
    Py_ssize_t count = (Py_ssize_t)core->event_count;
    core->event_count = 0;
    PyObject *events = PyTuple_New(count);
    for (Py_ssize_t at = 0; events && at < count; at++) {
        const Event *event = &core->events[at];
        int64_t values[] = {event->kind, event->order, event->other, event->price, event->quantity};
        PyObject *row = integers(values, Py_ARRAY_LENGTH(values));
        if (row)
            PyTuple_SET_ITEM(events, at, row);
        else
            Py_CLEAR(events);
    }
    return events;
}

static PyObject *open_book(CoreObject *self, Arguments Py_UNUSED(args), Py_ssize_t count) {
    return has_arguments(count, 0) ? PyLong_FromSize_t(core_open_book(&self->core)) : NULL;
}

static PyObject *configure(CoreObject *self, Arguments args, Py_ssize_t count) {
    Book *book;
    bool matching;
    int64_t low, high;
    if (!has_arguments(count, 4) || !read_book(&self->core, args[0], &book) ||
        !read_flag(args[1], "matching", &matching) || !read_price(args[2], &low) ||
        !read_price(args[3], &high))
        return NULL;
    book->matching = matching;
    book->low = low;
    book->high = high;
    Py_RETURN_NONE;
}

static PyObject *add(CoreObject *self, Arguments args, Py_ssize_t count) {
    Order order;
    bool fill_and_kill;
    if (!read_new_order(&self->core, args, count, &order) ||
        !read_flag(args[6], "fill_and_kill", &fill_and_kill))
        return NULL;
    core_add(&self->core, &order, fill_and_kill);
    return take_events(&self->core);
}

static PyObject *add_stop(CoreObject *self, Arguments args, Py_ssize_t count) {
    Order order;
    int64_t trigger;
    if (!read_new_order(&self->core, args, count, &order) || !read_price(args[6], &trigger))
        return NULL;
    core_add_stop(&self->core, &order, trigger);
    Py_RETURN_NONE;
}

static PyObject *restore(CoreObject *self, Arguments args, Py_ssize_t count) {
    Order order;
    if (!read_new_order(&self->core, args, count, &order) ||
        !read_integer(args[6], "shown", 1, order.leaves, &order.shown))
        return NULL;
    core_restore(&self->core, &order);
    Py_RETURN_NONE;
}

static PyObject *reduce(CoreObject *self, Arguments args, Py_ssize_t count) {
    Order *order;
    int64_t leaves;
    if (!has_arguments(count, 2) || !read_live_order(&self->core, args[0], &order) ||
        !read_integer(args[1], "leaves", 1, order->leaves, &leaves))
        return NULL;
    core_reduce(order, leaves);
    Py_RETURN_NONE;
}

static PyObject *cancel(CoreObject *self, Arguments args, Py_ssize_t count) {
    Order *order;
    if (!has_arguments(count, 1) || !read_live_order(&self->core, args[0], &order))
        return NULL;
    core_cancel(&self->core, order);
    Py_RETURN_NONE;
}

static PyObject *expect(CoreObject *self, Arguments args, Py_ssize_t count) {
    if (!has_arguments(count, 1))
        return NULL;
    if (!PyList_Check(args[0]))
        return PyErr_Format(PyExc_TypeError, "the order ids come in a list");
    int64_t ids[FETCHED_AT_ONCE];
    for (Py_ssize_t at = 0; at < PyList_GET_SIZE(args[0]);) {
        size_t taken = 0;
        for (; taken < FETCHED_AT_ONCE && at < PyList_GET_SIZE(args[0]); taken++, at++)
            if (!read_integer(PyList_GET_ITEM(args[0], at), "order id", 1, INT64_MAX, &ids[taken]))
                return NULL;
        order_table_fetch(&self->core.orders, ids, taken);
    }
    Py_RETURN_NONE;
}

static PyObject *at_price(Core *core, Arguments args, Py_ssize_t count,
                          void (*action)(Core *, Book *, int64_t)) {
    Book *book;
    int64_t price;
    if (!has_arguments(count, 2) || !read_book(core, args[0], &book) ||
        !read_price(args[1], &price))
        return NULL;
    action(core, book, price);
    return take_events(core);
}

static PyObject *uncross(CoreObject *self, Arguments args, Py_ssize_t count) {
    return at_price(&self->core, args, count, core_uncross);
}

static PyObject *fire_stops(CoreObject *self, Arguments args, Py_ssize_t count) {
    return at_price(&self->core, args, count, core_fire_stops);
}

static PyObject *link_books(CoreObject *self, Arguments args, Py_ssize_t count) {
    Link link = {.ticks[SPREAD] = 1};
    if (!has_arguments(count, 5))
        return NULL;
    for (int at = 0; at < LINKED_BOOKS; at++)
        if (!read_book(&self->core, args[at], &link.books[at]))
            return NULL;
    if (!read_integer(args[3], "tick", 1, MAX_PRICE, &link.ticks[NEAR]) ||
        !read_integer(args[4], "tick", 1, MAX_PRICE, &link.ticks[FAR]))
        return NULL;
    Book **books = link.books;
    if (books[SPREAD] == books[NEAR] || books[SPREAD] == books[FAR] || books[NEAR] == books[FAR])
        return PyErr_Format(PyExc_ValueError, "a link needs three different books");
    core_link(&link);
    Py_RETURN_NONE;
}

static PyObject *trade_implied(CoreObject *self, Arguments args, Py_ssize_t count) {
    Book *spread;
    if (!has_arguments(count, 1) || !read_book(&self->core, args[0], &spread))
        return NULL;
    core_trade_implied(&self->core, spread);
    return take_events(&self->core);
}

static PyObject *best(CoreObject *self, Arguments args, Py_ssize_t count) {
    Book *book;
    bool buy;
    int64_t price;
    if (!has_arguments(count, 2) || !read_side(&self->core, args, &book, &buy))
        return NULL;
    return core_best(book, buy, &price) ? PyLong_FromLongLong(price) : Py_NewRef(Py_None);
}

static PyObject *depth(CoreObject *self, Arguments args, Py_ssize_t count) {
    Book *book;
    bool buy;
    int64_t wanted;
    if (!has_arguments(count, 3) || !read_side(&self->core, args, &book, &buy) ||
        !read_integer(args[2], "levels", 0, INT64_MAX, &wanted))
        return NULL;
    Ladder *side = buy ? &book->bids : &book->offers;
    PyObject *rows = PyList_New(0);
    for (Level *level = side->best; rows && level && wanted--; level = ladder_after(level)) {
        int64_t values[] = {level->price, level->shown, level->leaves, level->orders};
        PyObject *row = integers(values, Py_ARRAY_LENGTH(values));
        if (!row || PyList_Append(rows, row) < 0)
            Py_CLEAR(rows);
        Py_XDECREF(row);
    }
    return rows;
}

static void dealloc(CoreObject *self) {
    core_free(&self->core);
    Py_TYPE(self)->tp_free(self);
}

#define CALL(name) {#name, AS_METHOD(name), METH_FASTCALL, NULL}

static PyMethodDef calls[] = {
    CALL(open_book), CALL(configure),  CALL(add),           CALL(add_stop),   CALL(restore),
    CALL(reduce),    CALL(cancel),     CALL(uncross),       CALL(fire_stops), CALL(best),
    CALL(depth),     CALL(link_books), CALL(trade_implied), CALL(expect),     {0},
};

static PyTypeObject CoreType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.core.Core",
    .tp_basicsize = sizeof(CoreObject),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = PyType_GenericNew,
    .tp_dealloc = (destructor)dealloc,
    .tp_methods = calls,
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_core", .m_size = -1};

static bool add_constant(PyObject *module, const char *name, int64_t value) {
    PyObject *number = PyLong_FromLongLong(value);
    int result = PyModule_AddObjectRef(module, name, number);
    Py_XDECREF(number);
    return result == 0;
}

PyMODINIT_FUNC PyInit__core(void) {
    PyObject *module = PyModule_Create(&definition);
    if (module && PyModule_AddType(module, &CoreType) == 0 &&
        add_constant(module, "TRADE", EVENT_TRADE) && add_constant(module, "SLICE", EVENT_SLICE) &&
        add_constant(module, "TRIGGER", EVENT_TRIGGER) &&
        add_constant(module, "KILL", EVENT_KILL) &&
        add_constant(module, "IMPLIED", EVENT_IMPLIED) &&
        add_constant(module, "PREVENTED", EVENT_PREVENTED) &&
        add_constant(module, "CANCEL_INCOMING", CANCEL_INCOMING) &&
        add_constant(module, "CANCEL_RESTING", CANCEL_RESTING) &&
        add_constant(module, "MAX_PRICE", MAX_PRICE) &&
        add_constant(module, "MAX_QUANTITY", MAX_QUANTITY))
        return module;
    Py_XDECREF(module);
    return NULL;
}
