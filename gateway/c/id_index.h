/* Finds things by order id. It owns none of them: each starts with its own `Indexed`.
 *
 * Ids follow one another, so their low bits spread them evenly. And each new one's bucket lies
 * beside the last one's, which is in the cache however large the index is. */
#ifndef GATEWAY_ID_INDEX_H
#define GATEWAY_ID_INDEX_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum { FIRST_BUCKETS = 1024 };

typedef struct Indexed {
    int64_t id;
    struct Indexed *next_in_bucket;
} Indexed;

typedef struct {
    Indexed **buckets;
    size_t capacity; /* zero or a power of two */
    size_t count;
} IdIndex;

/* Of an index that is not empty. */
static inline Indexed **index_bucket(const IdIndex *index, int64_t id) {
    return &index->buckets[(size_t)id & (index->capacity - 1)];
}

/* NULL if there is none. */
static inline Indexed *index_find(const IdIndex *index, int64_t id) {
    Indexed *each = index->count ? *index_bucket(index, id) : NULL;
    while (each && each->id != id)
        each = each->next_in_bucket;
    return each;
}

/* The one after `each` in no particular order; the first for NULL; NULL at the end. */
static inline Indexed *index_next(const IdIndex *index, const Indexed *each) {
    if (each && each->next_in_bucket)
        return each->next_in_bucket;
    size_t at = each ? (size_t)(index_bucket(index, each->id) - index->buckets) + 1 : 0;
    while (at < index->capacity && !index->buckets[at])
        at++;
    return at < index->capacity ? index->buckets[at] : NULL;
}

/* Its id must be new, and `index_make_room` must have passed. */
static inline void index_add(IdIndex *index, Indexed *each) {
    Indexed **bucket = index_bucket(index, each->id);
    each->next_in_bucket = *bucket;
    *bucket = each;
    index->count++;
}

/* For one more. False if memory ran out, and then nothing has changed. */
static inline bool index_make_room(IdIndex *index) {
    if (2 * index->count < index->capacity)
        return true;
    IdIndex larger = {.capacity = index->capacity ? 2 * index->capacity : FIRST_BUCKETS};
    if (!(larger.buckets = calloc(larger.capacity, sizeof *larger.buckets)))
        return false;
    for (Indexed *each = index_next(index, NULL), *next; each; each = next) {
        next = index_next(index, each);
        index_add(&larger, each);
    }
    free(index->buckets);
    *index = larger;
    return true;
}

static inline void index_remove(IdIndex *index, const Indexed *each) {
    Indexed **link = index_bucket(index, each->id);
    while (*link != each)
        link = &(*link)->next_in_bucket;
    *link = each->next_in_bucket;
    index->count--;
}

/* Hands over each that is left, and leaves the index empty. */
static inline void index_free(IdIndex *index, void (*release)(void *)) {
    for (Indexed *each = index_next(index, NULL), *next; each; each = next) {
        next = index_next(index, each);
        release(each);
    }
    free(index->buckets);
    *index = (IdIndex){0};
}

#endif
