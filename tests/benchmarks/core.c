/* Plays the flow that core.py wrote, and prints the seconds that it took and the volume traded. */
#define _POSIX_C_SOURCE 200809L

#include <inttypes.h>
#include <time.h>

#include "book.h"
#include "memory.h"

enum { ADD, FILL_AND_KILL, REPLACE, CANCEL };

typedef struct {
    int64_t kind, id, buy, price, quantity;
} Operation;

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

/* Returns the volume that it traded. */
static int64_t play(Core *core, Book *book, const Operation *operation) {
    if (operation->kind == REPLACE || operation->kind == CANCEL)
        core_cancel(core, order_table_find(&core->orders, operation->id));
    if (operation->kind == CANCEL)
        return 0;
    Order order = {.key.id = operation->id,
                   .price = operation->price,
                   .leaves = operation->quantity,
                   .buy = operation->buy,
                   .book = book};
    core_add(core, &order, operation->kind == FILL_AND_KILL);
    int64_t volume = 0;
    for (size_t at = 0; at < core->event_count; at++)
        if (core->events[at].kind == EVENT_TRADE)
            volume += core->events[at].quantity;
    core->event_count = 0;
    return volume;
}

int main(void) {
    int64_t count, volume = 0;
    if (fread(&count, sizeof count, 1, stdin) != 1)
        return EXIT_FAILURE;
    Operation *flow = or_abort(calloc(count, sizeof *flow));
    if (fread(flow, sizeof *flow, count, stdin) != (size_t)count)
        return EXIT_FAILURE;

    Core core = {0};
    size_t book = core_open_book(&core);
    double began = seconds_now();
    for (int64_t at = 0; at < count; at++)
        volume += play(&core, core.books[book], &flow[at]);
    printf("%.9f %" PRId64 "\n", seconds_now() - began, volume);
    core_free(&core);
    free(flow);
    return EXIT_SUCCESS;
}
