/* The FIX codec. _codec.pyi describes what Python sees. */
#ifndef CODEC_MODULE_H
#define CODEC_MODULE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define AS_METHOD(function) ((PyCFunction)(void (*)(void))(function))

extern PyTypeObject SchemaType, DecoderType, EncoderType, StencilType, MouldType, OutboxType;

PyObject *encode_frame(PyObject *module, PyObject *const *args, Py_ssize_t count);

#endif
