#include "order_table.h"

#include "memory.h"

enum { FIRST_CAPACITY = 16 };

/* Fibonacci hashing spreads consecutive ids, which would otherwise form one long run. */
static size_t home_of(const OrderTable *table, int64_t id) {
    return (size_t)(((uint64_t)id * 0x9E3779B97F4A7C15u) >> 32) & (table->capacity - 1);
}

/* The slot that holds `id`, or the empty one where it would go. */
static size_t slot_of(const OrderTable *table, int64_t id) {
    size_t at = home_of(table, id);
    while (table->slots[at].order && table->slots[at].id != id)
        at = (at + 1) & (table->capacity - 1);
    return at;
}

static void grow(OrderTable *table) {
    OrderTable old = *table;
    table->capacity = old.capacity ? old.capacity * 2 : FIRST_CAPACITY;
    table->slots = or_abort(calloc(table->capacity, sizeof *table->slots));
    for (size_t at = 0; at < old.capacity; at++)
        if (old.slots[at].order)
            table->slots[slot_of(table, old.slots[at].id)] = old.slots[at];
    free(old.slots);
}

Order *order_table_find(const OrderTable *table, int64_t id) {
    return table->count ? table->slots[slot_of(table, id)].order : NULL;
}

Order *order_table_add(OrderTable *table, const Order *order) {
    if (table->count * 2 >= table->capacity)
        grow(table);
    Order *stored = or_abort(malloc(sizeof *stored));
    *stored = *order;
    table->slots[slot_of(table, order->id)] = (OrderSlot){order->id, stored};
    table->count++;
    return stored;
}

void order_table_drop(OrderTable *table, Order *order) {
    size_t mask = table->capacity - 1;
    size_t hole = slot_of(table, order->id);
    /* Later entries of the run move back over the hole, so that no tombstones build up. */
    for (size_t at = (hole + 1) & mask; table->slots[at].order; at = (at + 1) & mask) {
        size_t from_home = (at - home_of(table, table->slots[at].id)) & mask;
        if (from_home >= ((at - hole) & mask)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole].order = NULL;
    table->count--;
    free(order);
}

void order_table_free(OrderTable *table) {
    for (size_t at = 0; at < table->capacity; at++)
        free(table->slots[at].order);
    free(table->slots);
    *table = (OrderTable){0};
}
