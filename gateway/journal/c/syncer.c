/* A thread that flushes files to disk. A Python thread could neither start a flush nor report its
 * end while the engine holds the interpreter's lock, which is just when it is needed. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <pthread.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#ifdef __APPLE__
#define fdatasync fsync
#endif

/* For each descriptor that arrives on the socket, 0 or an errno goes back. */
static void *serve(void *argument) {
    int line = (int)(intptr_t)argument, file;
    while (recv(line, &file, sizeof file, MSG_WAITALL) == sizeof file) {
        int error = fdatasync(file) == 0 ? 0 : errno;
        if (send(line, &error, sizeof error, 0) != sizeof error)
            break;
    }
    close(line);
    return NULL;
}

static PyObject *start(PyObject *Py_UNUSED(module), PyObject *argument) {
    int line = PyObject_AsFileDescriptor(argument);
    if (line < 0)
        return NULL;
    /* The thread inherits a full mask, so no signal ever interrupts it. */
    sigset_t all, ours;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &ours);
    pthread_t thread;
    int error = pthread_create(&thread, NULL, serve, (void *)(intptr_t)line);
    pthread_sigmask(SIG_SETMASK, &ours, NULL);
    if ((errno = error))
        return PyErr_SetFromErrno(PyExc_OSError);
    pthread_detach(thread);
    Py_RETURN_NONE;
}

static PyMethodDef functions[] = {{"start", start, METH_O, NULL}, {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_syncer", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__syncer(void) {
    return PyModule_Create(&definition);
}
