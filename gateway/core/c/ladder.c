#include "ladder.h"

#include "memory.h"

static bool is_better(const Ladder *ladder, int64_t price, int64_t than) {
    /* Without a branch: in a search, which way it goes is a toss-up. */
    return (price != than) & ((price > than) == ladder->highest_first);
}

static int height(const Level *level) {
    return level ? level->height : 0;
}

static Level *measured(Level *level) {
    int better = height(level->better), worse = height(level->worse);
    level->height = 1 + (better > worse ? better : worse);
    return level;
}

static Level *lift_better(Level *top) {
    Level *lifted = top->better;
    top->better = lifted->worse;
    lifted->worse = measured(top);
    return measured(lifted);
}

static Level *lift_worse(Level *top) {
    Level *lifted = top->worse;
    top->worse = lifted->better;
    lifted->better = measured(top);
    return measured(lifted);
}

static Level *balanced(Level *top) {
    int lean = height(top->better) - height(top->worse);
    if (lean > 1) {
        if (height(top->better->worse) > height(top->better->better))
            top->better = lift_worse(top->better);
        return lift_better(top);
    }
    if (lean < -1) {
        if (height(top->worse->better) > height(top->worse->worse))
            top->worse = lift_better(top->worse);
        return lift_worse(top);
    }
    return measured(top);
}

static Level *best_under(Level *top) {
    while (top && top->better)
        top = top->better;
    return top;
}

static Level *with_level(Level *top, Level *level) {
    if (!top)
        return level;
    if (is_better(level->ladder, level->price, top->price))
        top->better = with_level(top->better, level);
    else
        top->worse = with_level(top->worse, level);
    return balanced(top);
}

/* Orders point at their level, so nodes are relinked and never copied. */
static Level *without_level(Level *top, const Level *level) {
    if (top == level) {
        if (!top->worse)
            return top->better;
        Level *heir = best_under(top->worse);
        heir->worse = without_level(top->worse, heir);
        heir->better = top->better;
        return balanced(heir);
    }
    if (is_better(level->ladder, level->price, top->price))
        top->better = without_level(top->better, level);
    else
        top->worse = without_level(top->worse, level);
    return balanced(top);
}

static Level *level_at(Ladder *ladder, int64_t price) {
    Level *level = ladder->root;
    while (level && level->price != price)
        level = is_better(ladder, price, level->price) ? level->better : level->worse;
    if (level)
        return level;

    level = or_abort(malloc(sizeof *level));
    *level = (Level){.price = price, .ladder = ladder, .height = 1};
    ladder->root = with_level(ladder->root, level);
    if (!ladder->best || is_better(ladder, price, ladder->best->price))
        ladder->best = level;
    return level;
}

static void close_level(Level *level) {
    Ladder *ladder = level->ladder;
    ladder->root = without_level(ladder->root, level);
    if (ladder->best == level)
        ladder->best = best_under(ladder->root);
    free(level);
}

void ladder_append(Ladder *ladder, int64_t price, Order *order) {
    Level *level = level_at(ladder, price);
    order->level = level;
    order->previous = level->last;
    order->next = NULL;
    if (level->last)
        level->last->next = order;
    else
        level->first = order;
    level->last = order;
    level->leaves += order->leaves;
    level->shown += order->shown;
    level->orders++;
}

void ladder_remove(Order *order) {
    Level *level = order->level;
    if (order->previous)
        order->previous->next = order->next;
    else
        level->first = order->next;
    if (order->next)
        order->next->previous = order->previous;
    else
        level->last = order->previous;
    level->leaves -= order->leaves;
    level->shown -= order->shown;
    order->level = NULL;
    if (--level->orders == 0)
        close_level(level);
}

void ladder_resize(Order *order, int64_t leaves, int64_t shown) {
    order->level->leaves += leaves - order->leaves;
    order->level->shown += shown - order->shown;
    order->leaves = leaves;
    order->shown = shown;
}

Level *ladder_after(const Level *level) {
    Level *after = NULL;
    for (Level *at = level->ladder->root; at;) {
        if (is_better(level->ladder, level->price, at->price)) {
            after = at;
            at = at->better;
        } else {
            at = at->worse;
        }
    }
    return after;
}

static void free_levels(Level *top) {
    if (!top)
        return;
    free_levels(top->better);
    free_levels(top->worse);
    free(top);
}

void ladder_free(Ladder *ladder) {
    free_levels(ladder->root);
    ladder->root = ladder->best = NULL;
}
