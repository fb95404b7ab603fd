#include "id_table.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 4, FIRST_ROOM = 1024, ALIGNMENT = alignof(Entry) };

static size_t shard_of(uint64_t hash) {
    return hash >> 32 & (SHARDS - 1);
}

static size_t size_of_entry(size_t length) {
    return (offsetof(Entry, text) + length + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static Entry *entry_at(const IdTable *table, uint32_t place) {
    return (Entry *)(table->arena + (size_t)(place - 1) * ALIGNMENT);
}

Entry *id_table_find(const IdTable *table, Key key) {
    const Shard *shard = &table->shards[shard_of(key.hash)];
    uint32_t hash = (uint32_t)key.hash, mask = shard->capacity - 1;
    for (uint32_t at = hash & mask; shard->count && shard->slots[at].place; at = (at + 1) & mask) {
        if (shard->slots[at].hash != hash)
            continue;
        Entry *entry = entry_at(table, shard->slots[at].place);
        if (entry->length == key.length && memcmp(entry->text, key.text, key.length) == 0)
            return entry;
    }
    return NULL;
}

static const Slot *home_of(const IdTable *table, uint64_t hash) {
    const Shard *shard = &table->shards[shard_of(hash)];
    return shard->count ? &shard->slots[hash & (shard->capacity - 1)] : NULL;
}

void id_table_fetch_slot(const IdTable *table, uint64_t hash) {
    __builtin_prefetch(home_of(table, hash));
}

void id_table_fetch_entry(const IdTable *table, uint64_t hash) {
    const Slot *slot = home_of(table, hash);
    if (slot && slot->place)
        __builtin_prefetch(entry_at(table, slot->place));
}

static void put(Shard *shard, Slot slot) {
    uint32_t mask = shard->capacity - 1, at = slot.hash & mask;
    while (shard->slots[at].place)
        at = (at + 1) & mask;
    shard->slots[at] = slot;
    shard->count++;
}

/* Shards fill at one pace. Each has its own limit, from 3/8 to 3/4, so they do not grow at once. */
static bool make_room_in_shard(IdTable *table, size_t number) {
    Shard *shard = &table->shards[number];
    if ((uint64_t)shard->count * 8 * SHARDS < (uint64_t)shard->capacity * 3 * (SHARDS + number))
        return true;
    Shard larger = {.capacity = shard->capacity ? 2 * shard->capacity : FIRST_CAPACITY};
    if (!(larger.slots = calloc(larger.capacity, sizeof(Slot))))
        return false;
    for (uint32_t at = 0; at < shard->capacity; at++)
        if (shard->slots[at].place)
            put(&larger, shard->slots[at]);
    free(shard->slots);
    *shard = larger;
    return true;
}

static bool make_room_in_arena(IdTable *table, size_t size) {
    if (table->used + size <= table->room)
        return true;
    size_t room = 2 * (table->used + size) + FIRST_ROOM;
    char *arena = room / ALIGNMENT < UINT32_MAX ? realloc(table->arena, room) : NULL;
    if (arena) {
        table->arena = arena;
        table->room = room;
    }
    return arena != NULL;
}

Entry *id_table_add(IdTable *table, Key key) {
    size_t size = size_of_entry(key.length);
    if (!make_room_in_shard(table, shard_of(key.hash)) || !make_room_in_arena(table, size))
        return NULL;
    Slot slot = {(uint32_t)key.hash, (uint32_t)(table->used / ALIGNMENT + 1)};
    put(&table->shards[shard_of(key.hash)], slot);
    table->used += size;
    table->count++;
    Entry *entry = entry_at(table, slot.place);
    entry->value = 0;
    entry->length = (uint16_t)key.length;
    memcpy(entry->text, key.text, key.length);
    return entry;
}

Entry *id_table_next(const IdTable *table, size_t *offset) {
    if (*offset >= table->used)
        return NULL;
    Entry *entry = (Entry *)(table->arena + *offset);
    *offset += size_of_entry(entry->length);
    return entry;
}

void id_table_free(IdTable *table) {
    for (size_t number = 0; number < SHARDS; number++)
        free(table->shards[number].slots);
    free(table->arena);
}
