/* Brings into the processor's cache what the next requests will need. It changes nothing.
 *
 * Finding an old order is a chain of reads, each of which waits for memory. Here each link is
 * asked for on behalf of all the requests at once, so that they wait together. */
#include "module.h"

enum { AT_ONCE = 64, CACHE_LINE = 64 };

typedef struct {
    Key original;
    int64_t order_id;
    const Card *card;
} Wanted;

/* The request keeps the text alive. */
static bool read_id(PyObject *request, PyObject *name, Key *out) {
    PyObject *text = PyObject_GetAttr(request, name);
    bool is_read = text && read_key(text, out);
    Py_XDECREF(text);
    return is_read;
}

static void fetch_object(const void *object, size_t size) {
    for (size_t at = 0; object && at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)object + at);
}

static void fetch_orders(const IdTable *ids, const Cards *cards, Wanted *first, Wanted *end) {
    for (Wanted *each = first; each < end; each++)
        id_table_fetch_entry(ids, each->original.hash);
    for (Wanted *each = first; each < end; each++) {
        const Entry *entry = id_table_find(ids, each->original);
        each->order_id = entry ? entry->value : 0;
        __builtin_prefetch(cards_bucket(cards, each->order_id));
    }
    for (Wanted *each = first; each < end; each++)
        fetch_object(*cards_bucket(cards, each->order_id), sizeof(Card));
    for (Wanted *each = first; each < end; each++)
        if ((each->card = cards_find(cards, each->order_id)))
            fetch_object(each->card->order, (size_t)ORDER.type->tp_basicsize);
    for (Wanted *each = first; each < end; each++) {
        if (!each->card)
            continue;
        PyObject *order = each->card->order;
        fetch_object(OF(order, ORDER.terms), (size_t)TERMS.type->tp_basicsize);
        __builtin_prefetch(OF(order, ORDER.id));
        __builtin_prefetch(OF(order, ORDER.price));
        for (LineKind kind = 0; kind < LINES; kind++) {
            fetch_object(each->card->in[kind].before, sizeof(Card));
            fetch_object(each->card->in[kind].after, sizeof(Card));
        }
    }
    for (Wanted *each = first; each < end; each++) {
        PyObject *terms = each->card ? OF(each->card->order, ORDER.terms) : NULL;
        if (terms && Py_IS_TYPE(terms, TERMS.type))
            fetch_object(OF(terms, TERMS.cl_ord_id), 2 * sizeof(PyASCIIObject));
    }
}

/* Fewer orders than this stay in the cache by themselves. */
static bool is_large(const Cards *cards) {
    return cards->count > 8192;
}

PyObject *look_ahead(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    if (!has_arguments(count, 3) || !is_a(args[0], &IdsType) || !is_a(args[1], &OrdersType) ||
        !is_a(args[2], &PyList_Type))
        return NULL;
    const IdTable *ids = &((Ids *)args[0])->table;
    const Cards *cards = &((Orders *)args[1])->cards;
    PyObject *requests = args[2];
    Wanted wanted[AT_ONCE], *end = wanted;
    for (Py_ssize_t at = 0; at < PyList_GET_SIZE(requests); at++) {
        Key own;
        if (!read_id(PyList_GET_ITEM(requests, at), WORDS.cl_ord_id, &own))
            return NULL;
        id_table_fetch_slot(ids, own.hash);
        if (!is_large(cards))
            continue;
        if (!read_id(PyList_GET_ITEM(requests, at), WORDS.orig_cl_ord_id, &end->original))
            return NULL;
        if (end->original.length) {
            id_table_fetch_slot(ids, end->original.hash);
            end++;
        }
        if (end == wanted + AT_ONCE || at == PyList_GET_SIZE(requests) - 1) {
            fetch_orders(ids, cards, wanted, end);
            end = wanted;
        }
    }
    Py_RETURN_NONE;
}
