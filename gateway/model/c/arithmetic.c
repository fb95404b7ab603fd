/* Two sums that every order needs. In Python, each of their steps allocates a number. */
#include "module.h"

typedef struct {
    PyObject_HEAD
    long long low, high, step;
} Grid;

static PyObject *grid_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    long long low, high, step;
    if (!PyArg_ParseTuple(args, "LLL", &low, &high, &step))
        return NULL;
    if (step < 1)
        return PyErr_Format(PyExc_ValueError, "a grid's step is above zero");
    Grid *self = (Grid *)type->tp_alloc(type, 0);
    if (self)
        *self = (Grid){self->ob_base, low, high, step};
    return (PyObject *)self;
}

static int grid_contains(Grid *self, PyObject *value) {
    int64_t number;
    if (!fits_whole(value, &number))
        return PyErr_Occurred() ? -1 : 0;
    return self->low <= number && number <= self->high && number % self->step == 0;
}

PyTypeObject GridType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.model._model.Grid",
    .tp_basicsize = sizeof(Grid),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = grid_new,
    .tp_as_sequence = &(PySequenceMethods){.sq_contains = (objobjproc)grid_contains},
};

static struct {
    PyTypeObject *type;
    Py_ssize_t limit, held, working;
} LANE;

bool bind_lane(void) {
    return BIND("gateway.model.exposure", "Lane", &LANE.type, SLOT(LANE, limit), SLOT(LANE, held),
                SLOT(LANE, working));
}

static bool fits_in(PyObject *pair, int64_t contracts) {
    int64_t units, limit, held, working, total;
    if (!is_pair_with(pair, LANE.type))
        return false;
    PyObject *lane = PyTuple_GET_ITEM(pair, 0);
    return fits_whole(PyTuple_GET_ITEM(pair, 1), &units) &&
           fits_whole(OF(lane, LANE.limit), &limit) && fits_whole(OF(lane, LANE.held), &held) &&
           fits_whole(OF(lane, LANE.working), &working) &&
           !__builtin_mul_overflow(contracts, units, &total) &&
           !__builtin_add_overflow(total, held, &total) &&
           !__builtin_add_overflow(total, working, &total) && total <= limit;
}

PyObject *has_room(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t count) {
    int64_t contracts;
    bool fits =
        has_arguments(count, 2) && is_a(args[0], &PyTuple_Type) && fits_whole(args[1], &contracts);
    for (Py_ssize_t at = 0; fits && at < PyTuple_GET_SIZE(args[0]); at++)
        fits = fits_in(PyTuple_GET_ITEM(args[0], at), contracts);
    return !fits && PyErr_Occurred() ? NULL : Py_NewRef(fits ? Py_True : Py_False);
}
