/* `Ids`: an IdTable as a Python mapping. */
#include "module.h"

#define REMOVED (-1) /* an entry cannot leave the arena */

typedef struct {
    PyObject_HEAD
    Ids *ids;
    size_t offset;
} Items;

/* Python's own hash is keyed for each process, so a firm cannot choose ids that collide. */
bool read_key(PyObject *text, Key *out) {
    Py_ssize_t length;
    if (!PyUnicode_CheckExact(text)) {
        PyErr_Format(PyExc_TypeError, "an id is a str, not %R", text);
        return false;
    }
    if (PyUnicode_IS_COMPACT_ASCII(text)) {
        out->text = PyUnicode_DATA(text);
        length = PyUnicode_GET_LENGTH(text);
    } else if (!(out->text = PyUnicode_AsUTF8AndSize(text, &length))) {
        return false;
    }
    out->length = (size_t)length;
    out->hash = (uint64_t)PyUnicode_Type.tp_hash(text);
    return true;
}

/* -1 on an error, else whether it is there. */
static int find(Ids *self, PyObject *text, Entry **out) {
    Key key;
    if (!read_key(text, &key))
        return -1;
    *out = id_table_find(&self->table, key);
    return *out && (*out)->value != REMOVED;
}

static int contains(Ids *self, PyObject *text) {
    Entry *entry;
    return find(self, text, &entry);
}

static PyObject *get(Ids *self, PyObject *text) {
    Entry *entry;
    int found = find(self, text, &entry);
    return found < 0 ? NULL : PyLong_FromLongLong(found ? entry->value : 0);
}

static int remove_id(Ids *self, PyObject *text) {
    Entry *entry;
    int found = find(self, text, &entry);
    if (found == 0)
        PyErr_SetObject(PyExc_KeyError, text);
    if (found <= 0)
        return -1;
    entry->value = REMOVED;
    self->removed++;
    return 0;
}

bool ids_set(PyObject *ids, PyObject *text, int64_t value) {
    Ids *self = (Ids *)ids;
    Key key;
    if (!is_a(ids, &IdsType) || !read_key(text, &key))
        return false;
    if (value < 0 || key.length > MAX_ID_BYTES) {
        PyErr_SetString(PyExc_ValueError, "the id is too long, or its number is below zero");
        return false;
    }
    Entry *entry = id_table_find(&self->table, key);
    if (!entry && !(entry = id_table_add(&self->table, key))) {
        PyErr_NoMemory();
        return false;
    }
    self->removed -= entry->value == REMOVED;
    entry->value = value;
    return true;
}

static int assign(Ids *self, PyObject *text, PyObject *number) {
    int64_t value;
    if (!number)
        return remove_id(self, text);
    return read_whole(number, &value) && ids_set((PyObject *)self, text, value) ? 0 : -1;
}

static Py_ssize_t length(Ids *self) {
    return (Py_ssize_t)self->table.count - self->removed;
}

static void ids_dealloc(Ids *self) {
    id_table_free(&self->table);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *next_item(Items *self) {
    for (Entry *entry; (entry = id_table_next(&self->ids->table, &self->offset));)
        if (entry->value != REMOVED)
            return Py_BuildValue("(s#L)", entry->text, (Py_ssize_t)entry->length,
                                 (long long)entry->value);
    return NULL;
}

static void items_dealloc(Items *self) {
    Py_XDECREF(self->ids);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject IdItemsType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.IdItems",
    .tp_basicsize = sizeof(Items),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = (destructor)items_dealloc,
    .tp_iter = PyObject_SelfIter,
    .tp_iternext = (iternextfunc)next_item,
};

static PyObject *items(Ids *self, PyObject *Py_UNUSED(nothing)) {
    Items *iterator = (Items *)IdItemsType.tp_alloc(&IdItemsType, 0);
    if (iterator)
        iterator->ids = (Ids *)Py_NewRef(self);
    return (PyObject *)iterator;
}

PyTypeObject IdsType = {
    .ob_base = {PyObject_HEAD_INIT(NULL) 0},
    .tp_name = "gateway.venue._ledger.Ids",
    .tp_basicsize = sizeof(Ids),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = PyType_GenericNew,
    .tp_dealloc = (destructor)ids_dealloc,
    .tp_as_sequence = &(PySequenceMethods){.sq_contains = (objobjproc)contains},
    .tp_as_mapping = &(PyMappingMethods){.mp_length = (lenfunc)length,
                                         .mp_ass_subscript = (objobjargproc)assign},
    .tp_methods =
        (PyMethodDef[]){
            {"get", (PyCFunction)get, METH_O, NULL},
            {"items", (PyCFunction)items, METH_NOARGS, NULL},
            {0},
        },
};
