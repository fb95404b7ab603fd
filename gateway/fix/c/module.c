#include "module.h"

#include "framing.h"

static PyMethodDef functions[] = {
    {"frame", AS_METHOD(encode_frame), METH_FASTCALL, NULL},
    {0},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_codec",
    .m_size = -1,
    .m_methods = functions,
};

PyMODINIT_FUNC PyInit__codec(void) {
    PyObject *module = bind_reporter() ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddType(module, &SchemaType) == 0 &&
        PyModule_AddType(module, &DecoderType) == 0 &&
        PyModule_AddType(module, &EncoderType) == 0 &&
        PyModule_AddType(module, &StencilType) == 0 && PyModule_AddType(module, &MouldType) == 0 &&
        PyModule_AddType(module, &OutboxType) == 0 &&
        PyModule_AddType(module, &ReporterType) == 0 &&
        PyModule_AddIntMacro(module, MAX_FRAME_BYTES) == 0 &&
        PyModule_AddIntMacro(module, PRICE_DECIMALS) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
