/* A session's counters, and the numbering of its messages. It is the base of `Session`. */
#ifndef CODEC_OUTBOX_H
#define CODEC_OUTBOX_H

#include "module.h"

typedef struct {
    PyObject_HEAD
    PyObject *begin_string, *comp_ids, *stencil;
    PyObject *shared;   /* has `wall_ns`, and the set `changed` */
    PyObject *batch;    /* a list of the frames that the journal has yet to take */
    PyObject *audience; /* a list of outboxes */
    long long next_in, next_out, allowance;
} Outbox;

/* Whether it is an Outbox that is set up. If not, an exception is set. */
bool check_outbox(PyObject *object);

PyObject *outbox_report(PyObject *outbox, PyObject *const *args, Py_ssize_t count);

#endif
