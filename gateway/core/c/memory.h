#ifndef CORE_MEMORY_H
#define CORE_MEMORY_H

#include <stdio.h>
#include <stdlib.h>

/* A match cannot be left half done, so running out of memory stops the process.
 * The journal holds all that was acknowledged. */
static inline void *or_abort(void *allocated) {
    if (!allocated) {
        fputs("gateway: the matching core is out of memory\n", stderr);
        abort();
    }
    return allocated;
}

#endif
