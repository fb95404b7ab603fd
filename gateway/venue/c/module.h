/* What the parts of `_ledger` share. _ledger.pyi describes each call. */
#ifndef VENUE_MODULE_H
#define VENUE_MODULE_H

#include "../../model/c/slots.h"
#include "cards.h"
#include "id_table.h"

extern PyTypeObject IdsType, IdItemsType, OrdersType, OpenOrdersType, WalkType, BookkeeperType;

typedef struct {
    PyObject_HEAD
    IdTable table;
    Py_ssize_t removed;
} Ids;

typedef struct {
    PyObject_HEAD
    Cards cards; /* each owns a reference to its order */
} Orders;

typedef struct {
    PyObject_HEAD
    Line line;
    Orders *orders; /* whose cards these are; NULL until the first joins */
} OpenOrders;

/* Those that return false or NULL have set an exception. */

bool read_key(PyObject *cl_ord_id, Key *out);
bool ids_set(PyObject *ids, PyObject *cl_ord_id, int64_t order_id);

/* Of an order that must be there. */
Card *card_of(Orders *orders, PyObject *order_id);
/* The order's card, new if its id has none. */
Card *card_for(Orders *orders, PyObject *order);
/* It keeps its place if it is among them already. */
bool join(PyObject *open_orders, LineKind kind, Orders *orders, Card *card);

/* `*total += count * units` */
bool add_units(PyObject **total, int64_t count, PyObject *units);
/* So many contracts more are working, and so many more are held. */
bool add_to_lanes(PyObject *lanes, int64_t working, int64_t filled);
PyObject *hold(PyObject *module, PyObject *const *args, Py_ssize_t count);

PyObject *look_ahead(PyObject *module, PyObject *const *args, Py_ssize_t count);

/* Takes over `value`, which is NULL if making it failed. */
bool store(PyObject **slot, PyObject *value);

/* The model, as C sees it. */

extern struct OrderSlots {
    PyTypeObject *type;
    Py_ssize_t id, terms, price, leaves, untriggered, since_ns, filled, value, shown, status, lanes;
} ORDER;

extern struct TermsSlots {
    PyTypeObject *type;
    Py_ssize_t session, cl_ord_id, symbol, quantity, trigger, cross_id;
} TERMS;

extern struct LaneSlots {
    PyTypeObject *type;
    Py_ssize_t held, working, opposite;
} LANE;

/* Each kind of event has only some of these. */
extern struct EventSlots {
    PyTypeObject *type;
    Py_ssize_t time_ns, order_id, terms, price, keeps_place, cl_ord_id;
} ACCEPTED, SIDE_BOOKED, REPLACED, CANCELLED;

extern struct StateSlots {
    PyTypeObject *type;
    Py_ssize_t open_orders, cl_ord_ids;
} SESSION, INSTRUMENT;

/* Not at import, like the others, since their module imports this one. */
bool bind_states(void);

extern struct Words {
    PyObject *filled, *cancelled;
} WORDS;

#endif
