/* Owns the live orders and finds them by id: open addressing with linear probing. */
#ifndef CORE_ORDER_TABLE_H
#define CORE_ORDER_TABLE_H

#include <stddef.h>

#include "ladder.h"

typedef struct {
    int64_t id; /* kept beside the pointer, so that probing touches no order */
    Order *order;
} OrderSlot;

typedef struct {
    OrderSlot *slots;
    size_t capacity; /* zero or a power of two */
    size_t count;
} OrderTable;

Order *order_table_find(const OrderTable *table, int64_t id);

/* Stores a copy of `order`, whose id must be new. */
Order *order_table_add(OrderTable *table, const Order *order);

/* Frees the order, which must be in no ladder. */
void order_table_drop(OrderTable *table, Order *order);

void order_table_free(OrderTable *table);

#endif
