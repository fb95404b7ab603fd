/* What the parts of `_model` share. _model.pyi describes each call. */
#ifndef MODEL_MODULE_H
#define MODEL_MODULE_H

#include "slots.h"

extern PyTypeObject GridType, PackerType;

bool bind_lane(void);
PyObject *has_room(PyObject *module, PyObject *const *args, Py_ssize_t count);

#endif
