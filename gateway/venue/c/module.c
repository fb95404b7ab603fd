#include "module.h"

struct OrderSlots ORDER;
struct TermsSlots TERMS;
struct LaneSlots LANE;
struct EventSlots ACCEPTED, SIDE_BOOKED, REPLACED, CANCELLED;
struct StateSlots SESSION, INSTRUMENT;
struct Words WORDS;

bool store(PyObject **slot, PyObject *value) {
    if (value)
        Py_XSETREF(*slot, value);
    return value != NULL;
}

#define NEW_TERMS(event)                                                                           \
    SLOT(event, time_ns), SLOT(event, order_id), SLOT(event, terms), SLOT(event, price)

static bool bind_model(void) {
    const char *orders = "gateway.model.orders", *events = "gateway.model.events";
    return BIND(orders, "Order", &ORDER.type, SLOT(ORDER, id), SLOT(ORDER, terms),
                SLOT(ORDER, price), SLOT(ORDER, leaves), SLOT(ORDER, untriggered),
                SLOT(ORDER, since_ns), SLOT(ORDER, filled), SLOT(ORDER, value), SLOT(ORDER, shown),
                SLOT(ORDER, status), SLOT(ORDER, lanes)) &&
           BIND(orders, "Terms", &TERMS.type, SLOT(TERMS, session), SLOT(TERMS, cl_ord_id),
                SLOT(TERMS, symbol), SLOT(TERMS, quantity), SLOT(TERMS, trigger),
                SLOT(TERMS, cross_id)) &&
           BIND("gateway.model.exposure", "Lane", &LANE.type, SLOT(LANE, held), SLOT(LANE, working),
                SLOT(LANE, opposite)) &&
           BIND(events, "Accepted", &ACCEPTED.type, NEW_TERMS(ACCEPTED)) &&
           BIND(events, "SideBooked", &SIDE_BOOKED.type, NEW_TERMS(SIDE_BOOKED)) &&
           BIND(events, "Replaced", &REPLACED.type, NEW_TERMS(REPLACED),
                SLOT(REPLACED, keeps_place)) &&
           BIND(events, "Cancelled", &CANCELLED.type, SLOT(CANCELLED, order_id),
                SLOT(CANCELLED, cl_ord_id));
}

bool bind_states(void) {
    const char *module = "gateway.venue.state";
    return INSTRUMENT.type ||
           (BIND(module, "SessionState", &SESSION.type, SLOT(SESSION, open_orders),
                 SLOT(SESSION, cl_ord_ids)) &&
            BIND(module, "InstrumentState", &INSTRUMENT.type, SLOT(INSTRUMENT, open_orders)));
}

#define INTERN(word) (WORDS.word = PyUnicode_InternFromString(#word))

static PyMethodDef functions[] = {
    {"hold", AS_METHOD(hold), METH_FASTCALL, NULL},
    {"look_ahead", AS_METHOD(look_ahead), METH_FASTCALL, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_ledger", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__ledger(void) {
    /* With it, a subclass's attributes are as quick as those of any Python class. */
    BookkeeperType.tp_new = PyBaseObject_Type.tp_new;
    bool is_ready = bind_model() && INTERN(filled) && INTERN(cancelled) &&
                    PyType_Ready(&IdItemsType) == 0 && PyType_Ready(&WalkType) == 0;
    PyObject *module = is_ready ? PyModule_Create(&definition) : NULL;
    PyTypeObject *types[] = {&IdsType, &OrdersType, &OpenOrdersType, &BookkeeperType};
    for (size_t at = 0; module && at < Py_ARRAY_LENGTH(types); at++)
        if (PyModule_AddType(module, types[at]) < 0)
            Py_CLEAR(module);
    return module;
}
