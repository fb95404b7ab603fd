/* The FIX codec. _codec.pyi describes what Python sees. */
#ifndef CODEC_MODULE_H
#define CODEC_MODULE_H

#include "../../model/c/slots.h"

extern PyTypeObject SchemaType, DecoderType, EncoderType, StencilType, MouldType, OutboxType,
    ReporterType, ShortcutType;

PyObject *average_price(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *encode_frame(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *run_routine(PyObject *module, PyObject *const *args, Py_ssize_t count);
PyObject *fill_mould(PyObject *mould, PyObject *message, PyObject *session);

/* Each looks up the Python classes that its file reads. */
bool bind_reporter(void);
bool bind_routine(void);

#endif
