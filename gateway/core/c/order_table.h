/* Owns the live orders and finds them by id. */
#ifndef CORE_ORDER_TABLE_H
#define CORE_ORDER_TABLE_H

#include <stddef.h>

#include "ladder.h"

typedef IdIndex OrderTable;

Order *order_table_find(const OrderTable *table, int64_t id);

enum { FETCHED_AT_ONCE = 64 };

/* Starts to bring into the cache what a cancel of each will touch. Unknown ids do no harm. */
void order_table_fetch(const OrderTable *table, const int64_t *ids, size_t count);

/* Stores a copy of `order`, whose id must be new. */
Order *order_table_add(OrderTable *table, const Order *order);

/* Frees the order, which must be in no ladder. */
void order_table_drop(OrderTable *table, Order *order);

void order_table_free(OrderTable *table);

#endif
