#include "module.h"

#include "framing.h"

static PyMethodDef functions[] = {
    {"average_price", AS_METHOD(average_price), METH_FASTCALL, NULL},
    {"frame", AS_METHOD(encode_frame), METH_FASTCALL, NULL},
    {"run_routine", AS_METHOD(run_routine), METH_FASTCALL, NULL},
    {0},
};

static PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "_codec",
    .m_size = -1,
    .m_methods = functions,
};

PyMODINIT_FUNC PyInit__codec(void) {
    PyObject *module = bind_reporter() && bind_routine() ? PyModule_Create(&definition) : NULL;
    PyTypeObject *types[] = {&SchemaType, &DecoderType, &EncoderType,  &StencilType,
                             &MouldType,  &OutboxType,  &ReporterType, &ShortcutType};
    for (size_t at = 0; module && at < Py_ARRAY_LENGTH(types); at++)
        if (PyModule_AddType(module, types[at]) < 0)
            Py_CLEAR(module);
    if (module && PyModule_AddIntMacro(module, MAX_FRAME_BYTES) == 0 &&
        PyModule_AddIntMacro(module, PRICE_DECIMALS) == 0)
        return module;
    Py_XDECREF(module);
    return NULL;
}
