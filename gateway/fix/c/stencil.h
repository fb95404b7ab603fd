#ifndef CODEC_STENCIL_H
#define CODEC_STENCIL_H

#include "encoder.h"

enum { STENCIL_BYTES = 5152 }; /* 4096 for the fields, and what `write_stencil` keeps back */

/* Writes into STENCIL_BYTES at `out`. Returns the end, or NULL with an exception set. */
char *write_stencil(PyObject *stencil, PyObject *const *args, Py_ssize_t count, char *out);

#endif
