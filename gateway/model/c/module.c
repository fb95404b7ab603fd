#include "module.h"

static PyMethodDef functions[] = {
    {"has_room", AS_METHOD(has_room), METH_FASTCALL, NULL},
    {0},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_model", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__model(void) {
    PyObject *module = bind_lane() ? PyModule_Create(&definition) : NULL;
    if (module &&
        (PyModule_AddType(module, &GridType) < 0 || PyModule_AddType(module, &PackerType) < 0))
        Py_CLEAR(module);
    return module;
}
