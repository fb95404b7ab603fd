/* What every extension needs: Python's calls, numbers and texts as C's. An order reads some fifty
 * of those, so most take no call. */
#ifndef GATEWAY_PLAIN_H
#define GATEWAY_PLAIN_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>

#define AS_METHOD(function) ((PyCFunction)(void (*)(void))(function))

static inline bool has_arguments(Py_ssize_t given, Py_ssize_t wanted) {
    if (given != wanted)
        PyErr_Format(PyExc_TypeError, "takes %zd arguments, not %zd", wanted, given);
    return given == wanted;
}

/* As PyObject_CallMethod, whose new string for each call would miss the cache of attributes, and
 * push another out of it. `args` starts with the object; `*name` is the caller's static. */
static inline PyObject *call_method(PyObject **name, const char *text, PyObject *const *args,
                                    size_t count) {
    if (!*name && !(*name = PyUnicode_InternFromString(text)))
        return NULL;
    return PyObject_VectorcallMethod(*name, args, count, NULL);
}

/* False for one beyond 64 bits. False too, but with an exception set, for what is no int. */
static inline bool fits_whole(PyObject *value, int64_t *out) {
#if PY_VERSION_HEX < 0x030C0000 && PyLong_SHIFT == 30 /* later versions hide their digits */
    if (PyLong_Check(value) && Py_SIZE(value) >= 0) {
        const digit *digits = ((PyLongObject *)value)->ob_digit;
        Py_ssize_t count = Py_SIZE(value);
        *out = count ? digits[0] : 0;
        if (count < 2)
            return true;
        *out |= (int64_t)digits[1] << PyLong_SHIFT;
        if (count == 2)
            return true;
        *out |= (int64_t)(digits[2] & 7) << 2 * PyLong_SHIFT;
        return count == 3 && digits[2] <= 7;
    }
#endif
    int is_large;
    *out = PyLong_AsLongLongAndOverflow(value, &is_large);
    return *out != -1 || !(is_large || PyErr_Occurred());
}

/* False, with an exception set, unless it fits. */
static inline bool read_whole(PyObject *value, int64_t *out) {
    if (fits_whole(value, out))
        return true;
    if (!PyErr_Occurred())
        PyErr_SetString(PyExc_OverflowError, "the number is beyond 64 bits");
    return false;
}

/* Most texts are short, and two copies of a fixed size that overlap cover one. Returns the end. */
static inline char *copy_text(char *out, const char *text, size_t length) {
    if (length > 16) {
        memcpy(out, text, length);
    } else if (length >= 8) {
        memcpy(out, text, 8);
        memcpy(out + length - 8, text + length - 8, 8);
    } else if (length >= 4) {
        memcpy(out, text, 4);
        memcpy(out + length - 4, text + length - 4, 4);
    } else if (length) {
        out[0] = text[0];
        out[length / 2] = text[length / 2];
        out[length - 1] = text[length - 1];
    }
    return out + length;
}

static inline bool is_text(PyObject *value) {
    return PyUnicode_Check(value) && PyUnicode_GET_LENGTH(value) > 0;
}

#endif
