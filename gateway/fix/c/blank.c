#include "blank.h"

enum { KEPT = 256 };

/* The interpreter's lock guards them. One that is being filled is not here, since a collection can
 * let another thread run meanwhile. */
static Blank kept[KEPT];

bool blank_take(const Schema *schema, Py_ssize_t place, Blank *out) {
    Blank *old = &kept[place % KEPT];
    if (old->schema == schema && Py_REFCNT(old->message) == 1) {
        *out = (Blank){old->message, old->schema, .stale = old->filled};
        *old = (Blank){0};
        return true;
    }
    PyObject *message = schema->message_class->tp_alloc(schema->message_class, 0);
    uint64_t all = UINT64_MAX >> (MAX_SLOTS - schema->slot_count);
    if (message)
        *out = (Blank){message, (Schema *)Py_NewRef((PyObject *)schema), .stale = all};
    return message != NULL;
}

PyObject *blank_finish(Blank *blank, Py_ssize_t place) {
    for (uint64_t unset = blank->stale & ~blank->filled; unset; unset &= unset - 1) {
        int slot = __builtin_ctzll(unset);
        Py_XSETREF(*blank_slot(blank, slot), Py_NewRef(blank->schema->slots[slot].unset));
    }
    Blank old = kept[place % KEPT];
    kept[place % KEPT] = *blank;
    PyObject *message = Py_NewRef(blank->message);
    Py_XDECREF(old.message);
    Py_XDECREF(old.schema);
    return message;
}
