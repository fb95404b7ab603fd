/* Lets C read the model's structs in place. Where each field lies is looked up once, by name. */
#ifndef MODEL_SLOTS_H
#define MODEL_SLOTS_H

#include "../../c/plain.h"

#include <structmember.h>

/* `OF(order, ORDER.leaves)` is `order.leaves`, borrowed. The caller has checked its type. */
#define OF(object, slot) (*(PyObject **)((char *)(object) + (slot)))

typedef struct {
    const char *name;
    Py_ssize_t *offset;
} SlotName;

/* `BIND("gateway.model.orders", "Order", &ORDER.type, SLOT(ORDER, id), ...)` */
#define SLOT(layout, field) {#field, &layout.field}
#define BIND(module, class_name, type, ...)                                                        \
    bind_slots(module, class_name, type, (SlotName[]){__VA_ARGS__, {0}})

static inline bool is_slot(PyObject *descriptor) {
    return Py_IS_TYPE(descriptor, &PyMemberDescr_Type) &&
           ((PyMemberDescrObject *)descriptor)->d_member->type == T_OBJECT_EX;
}

static inline Py_ssize_t offset_of(PyObject *slot) {
    return ((PyMemberDescrObject *)slot)->d_member->offset;
}

static inline bool find_slots(PyTypeObject *type, const SlotName *slots) {
    for (; slots->name; slots++) {
        PyObject *slot = PyObject_GetAttrString((PyObject *)type, slots->name);
        bool is_found = slot && is_slot(slot);
        if (is_found)
            *slots->offset = offset_of(slot);
        else
            PyErr_Format(PyExc_TypeError, "%s has no slot %s", type->tp_name, slots->name);
        Py_XDECREF(slot);
        if (!is_found)
            return false;
    }
    return true;
}

static inline bool bind_slots(const char *module_name, const char *class_name, PyTypeObject **type,
                              const SlotName *slots) {
    PyObject *module = PyImport_ImportModule(module_name);
    *type = module ? (PyTypeObject *)PyObject_GetAttrString(module, class_name) : NULL;
    Py_XDECREF(module);
    if (*type && !find_slots(*type, slots))
        Py_CLEAR(*type);
    return *type != NULL;
}

/* False, with an exception set, for another type; or for NULL, whose exception is set already. */
static inline bool is_a(PyObject *object, PyTypeObject *type) {
    if (object && !Py_IS_TYPE(object, type))
        PyErr_Format(PyExc_TypeError, "%R is no %s", object, type->tp_name);
    return object && Py_IS_TYPE(object, type);
}

/* As `is_a`, for a tuple of two whose first is of that type. */
static inline bool is_pair_with(PyObject *pair, PyTypeObject *type) {
    if (PyTuple_Check(pair) && PyTuple_GET_SIZE(pair) == 2)
        return is_a(PyTuple_GET_ITEM(pair, 0), type);
    PyErr_Format(PyExc_TypeError, "%R is no pair", pair);
    return false;
}

#endif
