#include "order_table.h"

#include "memory.h"

Order *order_table_find(const OrderTable *table, int64_t id) {
    return (Order *)index_find(table, id);
}

static void fetch_order(const Order *order) {
    if (order) {
        __builtin_prefetch(order);
        __builtin_prefetch(&order->next);
    }
}

/* Each read waits for the one before it, so each is asked for on behalf of all the ids at once. */
void order_table_fetch(const OrderTable *table, const int64_t *ids, size_t count) {
    if (!table->count)
        return;
    for (size_t at = 0; at < count; at++)
        __builtin_prefetch(index_bucket(table, ids[at]));
    for (size_t at = 0; at < count; at++)
        fetch_order((Order *)*index_bucket(table, ids[at]));
    for (size_t at = 0; at < count; at++) {
        const Order *order = order_table_find(table, ids[at]);
        if (order && order->previous)
            __builtin_prefetch(&order->previous->next);
        if (order && order->next)
            __builtin_prefetch(&order->next->previous);
    }
}

Order *order_table_add(OrderTable *table, const Order *order) {
    Order *stored = or_abort(index_make_room(table) ? malloc(sizeof *stored) : NULL);
    *stored = *order;
    index_add(table, &stored->key);
    return stored;
}

void order_table_drop(OrderTable *table, Order *order) {
    index_remove(table, &order->key);
    free(order);
}

void order_table_free(OrderTable *table) {
    index_free(table, free);
}
