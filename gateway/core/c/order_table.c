#include "order_table.h"

#include "memory.h"

enum { FIRST_CAPACITY = 16 };

static Order **bucket_of(const OrderTable *table, int64_t id) {
    return &table->buckets[(size_t)id & (table->capacity - 1)];
}

static void put(OrderTable *table, Order *order) {
    Order **bucket = bucket_of(table, order->id);
    order->next_in_bucket = *bucket;
    *bucket = order;
}

static void grow(OrderTable *table) {
    OrderTable old = *table;
    table->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    table->buckets = or_abort(calloc(table->capacity, sizeof *table->buckets));
    for (size_t at = 0; at < old.capacity; at++)
        for (Order *order = old.buckets[at], *next; order; order = next) {
            next = order->next_in_bucket;
            put(table, order);
        }
    free(old.buckets);
}

Order *order_table_find(const OrderTable *table, int64_t id) {
    Order *order = table->count ? *bucket_of(table, id) : NULL;
    while (order && order->id != id)
        order = order->next_in_bucket;
    return order;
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
        __builtin_prefetch(bucket_of(table, ids[at]));
    for (size_t at = 0; at < count; at++)
        fetch_order(*bucket_of(table, ids[at]));
    for (size_t at = 0; at < count; at++) {
        const Order *order = order_table_find(table, ids[at]);
        if (order && order->previous)
            __builtin_prefetch(&order->previous->next);
        if (order && order->next)
            __builtin_prefetch(&order->next->previous);
    }
}

Order *order_table_add(OrderTable *table, const Order *order) {
    if (table->count * 2 >= table->capacity)
        grow(table);
    Order *stored = or_abort(malloc(sizeof *stored));
    *stored = *order;
    put(table, stored);
    table->count++;
    return stored;
}

void order_table_drop(OrderTable *table, Order *order) {
    Order **link = bucket_of(table, order->id);
    while (*link != order)
        link = &(*link)->next_in_bucket;
    *link = order->next_in_bucket;
    table->count--;
    free(order);
}

void order_table_free(OrderTable *table) {
    for (size_t at = 0; at < table->capacity; at++)
        while (table->buckets[at])
            order_table_drop(table, table->buckets[at]);
    free(table->buckets);
    *table = (OrderTable){0};
}
