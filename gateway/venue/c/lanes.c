/* Counts orders against position limits. Whether there is room is for checks/risk.py to say. */
#include "module.h"

/* Only a total that passes 64 bits needs Python's arithmetic. */
bool add_units(PyObject **total, int64_t count, PyObject *units) {
    int64_t sum, more;
    if (fits_whole(*total, &sum) && fits_whole(units, &more) &&
        !__builtin_mul_overflow(more, count, &more) && !__builtin_add_overflow(sum, more, &sum))
        return store(total, PyLong_FromLongLong(sum));
    if (PyErr_Occurred())
        return false;
    PyObject *times = PyLong_FromLongLong(count);
    PyObject *product = times ? PyNumber_Multiply(times, units) : NULL;
    bool added = product && store(total, PyNumber_Add(*total, product));
    Py_XDECREF(times);
    Py_XDECREF(product);
    return added;
}

static bool add_held(PyObject *lane, int64_t count, PyObject *units) {
    PyObject *opposite = OF(lane, LANE.opposite);
    if (!add_units(&OF(lane, LANE.held), count, units))
        return false;
    return opposite == Py_None ||
           (is_a(opposite, LANE.type) &&
            store(&OF(opposite, LANE.held), PyNumber_Negative(OF(lane, LANE.held))));
}

bool add_to_lanes(PyObject *lanes, int64_t working, int64_t filled) {
    if (!is_a(lanes, &PyTuple_Type))
        return false;
    for (Py_ssize_t at = 0; at < PyTuple_GET_SIZE(lanes); at++) {
        PyObject *pair = PyTuple_GET_ITEM(lanes, at);
        if (!is_pair_with(pair, LANE.type))
            return false;
        PyObject *lane = PyTuple_GET_ITEM(pair, 0), *units = PyTuple_GET_ITEM(pair, 1);
        if ((working && !add_units(&OF(lane, LANE.working), working, units)) ||
            (filled && !add_held(lane, filled, units)))
            return false;
    }
    return true;
}

PyObject *hold(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    if (!has_arguments(count, 2) || !is_a(args[0], ORDER.type))
        return NULL;
    PyObject *order = args[0], *lanes = args[1];
    int64_t leaves;
    if (!read_whole(OF(order, ORDER.leaves), &leaves) ||
        !add_to_lanes(OF(order, ORDER.lanes), -leaves, 0) || !add_to_lanes(lanes, leaves, 0))
        return NULL;
    store(&OF(order, ORDER.lanes), Py_NewRef(lanes));
    Py_RETURN_NONE;
}
