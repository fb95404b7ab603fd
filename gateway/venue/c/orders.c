/* `Orders`: the cards as a Python mapping. */
#include "module.h"

/* -1 on an error, else whether it is there. */
static int find(Orders *self, PyObject *order_id, Card **out) {
    int64_t id;
    *out = fits_whole(order_id, &id) ? cards_find(&self->cards, id) : NULL;
    return *out ? 1 : PyErr_Occurred() ? -1 : 0;
}

Card *card_of(Orders *self, PyObject *order_id) {
    Card *card = NULL;
    if (find(self, order_id, &card) == 0)
        PyErr_SetObject(PyExc_KeyError, order_id);
    return card;
}

Card *card_for(Orders *self, PyObject *order) {
    int64_t id;
    if (!is_a(order, ORDER.type) || !read_whole(OF(order, ORDER.id), &id))
        return NULL;
    Card *card = cards_find(&self->cards, id);
    if (!card && !(card = cards_add(&self->cards, id)))
        return (Card *)PyErr_NoMemory();
    PyObject *former = card->order;
    card->order = Py_NewRef(order);
    Py_XDECREF(former);
    return card;
}

static void drop_card(Orders *self, Card *card) {
    PyObject *order = card->order;
    cards_drop(&self->cards, card);
    Py_DECREF(order);
}

static PyObject *order_at(Orders *self, PyObject *order_id) {
    Card *card = card_of(self, order_id);
    return card ? Py_NewRef(card->order) : NULL;
}

static PyObject *get(Orders *self, PyObject *order_id) {
    Card *card;
    int found = find(self, order_id, &card);
    return found < 0 ? NULL : Py_NewRef(found ? card->order : Py_None);
}

static int contains(Orders *self, PyObject *order_id) {
    Card *card;
    return find(self, order_id, &card);
}

static Py_ssize_t length(Orders *self) {
    return (Py_ssize_t)self->cards.index.count;
}

static PyObject *add(Orders *self, PyObject *order) {
    return card_for(self, order) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *drop(Orders *self, PyObject *orders) {
    if (!is_a(orders, &PyList_Type))
        return NULL;
    for (Py_ssize_t at = 0; at < PyList_GET_SIZE(orders); at++) {
        PyObject *order = PyList_GET_ITEM(orders, at);
        Card *card = is_a(order, ORDER.type) ? card_of(self, OF(order, ORDER.id)) : NULL;
        if (!card)
            return NULL;
        drop_card(self, card);
    }
    Py_RETURN_NONE;
}

static PyObject *values(Orders *self, PyObject *Py_UNUSED(nothing)) {
    PyObject *all = PyList_New(0);
    for (Card *card = NULL; all && (card = cards_next(&self->cards, card));)
        if (PyList_Append(all, card->order) < 0)
            Py_CLEAR(all);
    return all;
}

static void dealloc(Orders *self) {
    for (Card *card = cards_next(&self->cards, NULL), *next; card; card = next) {
        next = cards_next(&self->cards, card);
        drop_card(self, card);
    }
    cards_free(&self->cards);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject OrdersType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.Orders",
    .tp_basicsize = sizeof(Orders),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = PyType_GenericNew,
    .tp_dealloc = (destructor)dealloc,
    .tp_as_sequence = &(PySequenceMethods){.sq_contains = (objobjproc)contains},
    .tp_as_mapping =
        &(PyMappingMethods){.mp_length = (lenfunc)length, .mp_subscript = (binaryfunc)order_at},
    .tp_methods =
        (PyMethodDef[]){
            {"get", AS_METHOD(get), METH_O, NULL},
            {"add", AS_METHOD(add), METH_O, NULL},
            {"drop", AS_METHOD(drop), METH_O, NULL},
            {"values", AS_METHOD(values), METH_NOARGS, NULL},
            {0},
        },
};
