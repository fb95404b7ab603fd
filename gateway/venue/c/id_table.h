/* Text to a number, for tens of millions of entries: compact, and with no long pause to grow. */
#ifndef VENUE_ID_TABLE_H
#define VENUE_ID_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SHARDS = 256, MAX_ID_BYTES = UINT16_MAX };

/* Entries lie end to end in one arena, oldest first, each at a multiple of its alignment. */
typedef struct {
    int64_t value;
    uint16_t length;
    char text[];
} Entry;

typedef struct {
    uint32_t hash;
    uint32_t place; /* in the arena, counted in alignments from 1; 0 when the slot is empty */
} Slot;

/* Each grows by itself, so that no insertion moves more than a small part of the table. */
typedef struct {
    Slot *slots;
    uint32_t capacity, count;
} Shard;

typedef struct {
    Shard shards[SHARDS];
    char *arena;
    size_t used, room, count;
} IdTable;

typedef struct {
    const char *text;
    size_t length;
    uint64_t hash;
} Key;

/* NULL if there is none. An entry stays where it is only until the next is added. */
Entry *id_table_find(const IdTable *table, Key key);

/* Starts to bring into the cache what a search for this hash will read: first its slot, and once
 * that has come, the entry that the slot leads to. */
void id_table_fetch_slot(const IdTable *table, uint64_t hash);
void id_table_fetch_entry(const IdTable *table, uint64_t hash);

/* For a key that is not there. NULL if memory ran out, and then nothing has changed. */
Entry *id_table_add(IdTable *table, Key key);

/* The entry at `*offset` in the arena, which then moves past it; NULL at the end. */
Entry *id_table_next(const IdTable *table, size_t *offset);

void id_table_free(IdTable *table);

#endif
