/* Brings into the processor's cache what the next requests will need. It changes nothing.
 *
 * Finding an old order is a chain of reads, each of which waits for memory. Here each link is
 * asked for on behalf of all the requests at once, so that they wait together. */
#include "module.h"

enum { AT_ONCE = 64, CACHE_LINE = 64, USUAL_LETTERS = 16 };

typedef struct {
    Key original;
    int64_t order_id;
    const Card *card;
} Wanted;

static void fetch_object(const void *object, size_t size) {
    if (!object)
        return;
    for (size_t at = 0; at < size - 1; at += CACHE_LINE)
        __builtin_prefetch((const char *)object + at);
    __builtin_prefetch((const char *)object + size - 1);
}

static void fetch_orders(const IdTable *ids, const Cards *cards, Wanted *first, Wanted *end) {
    for (Wanted *each = first; each < end; each++)
        id_table_fetch_entry(ids, each->original.hash);
    for (Wanted *each = first; each < end; each++) {
        const Entry *entry = id_table_find(ids, each->original);
        each->order_id = entry ? entry->value : 0;
        __builtin_prefetch(index_bucket(&cards->index, each->order_id));
    }
    for (Wanted *each = first; each < end; each++)
        fetch_object(*index_bucket(&cards->index, each->order_id), sizeof(Card));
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
        __builtin_prefetch(OF(order, ORDER.since_ns));
        for (LineKind kind = 0; kind < LINES; kind++) {
            fetch_object(each->card->in[kind].before, sizeof(Card));
            fetch_object(each->card->in[kind].after, sizeof(Card));
        }
    }
    for (Wanted *each = first; each < end; each++) {
        PyObject *terms = each->card ? OF(each->card->order, ORDER.terms) : NULL;
        if (terms && Py_IS_TYPE(terms, TERMS.type))
            fetch_object(OF(terms, TERMS.cl_ord_id), sizeof(PyASCIIObject) + USUAL_LETTERS);
    }
}

static bool add_ids(PyObject *order_ids, const Wanted *first, const Wanted *end) {
    for (const Wanted *each = first; each < end; each++) {
        if (each->card && PyList_Append(order_ids, OF(each->card->order, ORDER.id)) < 0)
            return false;
    }
    return true;
}

/* Of whatever class the requests are. */
static struct {
    PyTypeObject *type;
    Py_ssize_t cl_ord_id, orig_cl_ord_id;
} REQUEST;

static bool read_request(PyObject *request, Key *own, Key *original) {
    if (!Py_IS_TYPE(request, REQUEST.type)) {
        Py_CLEAR(REQUEST.type);
        SlotName slots[] = {SLOT(REQUEST, cl_ord_id), SLOT(REQUEST, orig_cl_ord_id), {0}};
        if (!find_slots(Py_TYPE(request), slots))
            return false;
        REQUEST.type = (PyTypeObject *)Py_NewRef(Py_TYPE(request));
    }
    return read_key(OF(request, REQUEST.cl_ord_id), own) &&
           read_key(OF(request, REQUEST.orig_cl_ord_id), original);
}

PyObject *look_ahead(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    if (!has_arguments(count, 3) || !is_a(args[0], &IdsType) || !is_a(args[1], &OrdersType) ||
        !is_a(args[2], &PyList_Type))
        return NULL;
    const IdTable *ids = &((Ids *)args[0])->table;
    const Cards *cards = &((Orders *)args[1])->cards;
    PyObject *requests = args[2], *order_ids = PyList_New(0);
    Wanted wanted[AT_ONCE], *end = wanted;
    for (Py_ssize_t at = 0; order_ids && at < PyList_GET_SIZE(requests); at++) {
        Key own;
        if (!read_request(PyList_GET_ITEM(requests, at), &own, &end->original)) {
            Py_CLEAR(order_ids);
            break;
        }
        id_table_fetch_slot(ids, own.hash);
        if (end->original.length && cards->index.count) {
            id_table_fetch_slot(ids, end->original.hash);
            end++;
        }
        if (end == wanted + AT_ONCE || at == PyList_GET_SIZE(requests) - 1) {
            fetch_orders(ids, cards, wanted, end);
            if (!add_ids(order_ids, wanted, end))
                Py_CLEAR(order_ids);
            end = wanted;
        }
    }
    return order_ids;
}
