// The extension `_compiled`: each kernel as a NumPy ufunc, and for single numbers.

#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <fenv.h>
#include <numpy/arrayobject.h>
#include <numpy/ufuncobject.h>

#include "kernel.h"

// A kernel, and its cache for single numbers. The GIL guards the cache.
typedef struct {
    const kernel *kernel;
    void *cache;
    char space[];
} entry;

static void loop(char **data, const npy_intp *count, const npy_intp *strides, void *self)
{
    // The "invalid" flag reports a row that has no answer, in this loop or an earlier one.
    // Lanes that were blended away may have raised any flag.
    const int was_valid = !fetestexcept(FE_INVALID);
    const int is_valid = ((entry *)self)->kernel->loop(data, *count, (const ptrdiff_t *)strides);
    feclearexcept(FE_ALL_EXCEPT);
    if (!(was_valid && is_valid))
        feraiseexcept(FE_INVALID);
}

// single(parameters, *arguments) is the value; or None if the parameters are not a tuple of
// floats, an argument is not a float or an int, or the value is NaN.
static PyObject *single(PyObject *capsule, PyObject *const *given, Py_ssize_t count)
{
    entry *self = PyCapsule_GetPointer(capsule, NULL);
    double values[MOST_ARGUMENTS];
    const Py_ssize_t fixed = count > 0 && PyTuple_Check(given[0]) ? PyTuple_GET_SIZE(given[0]) : 0;
    if (!self->kernel->single || fixed + count - 1 != self->kernel->arguments)
        Py_RETURN_NONE;
    for (int j = 0; j < self->kernel->arguments; j++) {
        PyObject *item = j < fixed ? PyTuple_GET_ITEM(given[0], j) : given[j - fixed + 1];
        int overflow = 0;
        if (PyFloat_Check(item))
            values[j] = PyFloat_AS_DOUBLE(item);
        else if (PyLong_CheckExact(item))
            values[j] = (double)PyLong_AsLongAndOverflow(item, &overflow);
        else
            Py_RETURN_NONE;
        if (overflow)
            Py_RETURN_NONE;
    }
    const double result = self->kernel->single(values, self->cache);
    if (result != result)
        Py_RETURN_NONE;
    return PyFloat_FromDouble(result);
}

static PyMethodDef single_method = {"single", (PyCFunction)(void (*)(void))single, METH_FASTCALL, NULL};
static PyUFuncGenericFunction loops[] = {loop};
static char types[MOST_ARGUMENTS + MOST_RESULTS];

// Adds functions[kernel's name] = (ufunc, single) for each of the kernels.
static int add_kernels(PyObject *functions, const kernel *const *kernels)
{
    int status = 0;
    for (; status == 0 && *kernels; kernels++) {
        // These live as long as the process, since a ufunc does not copy them.
        entry *self = PyMem_RawCalloc(1, sizeof(entry) + CACHE_BYTES + CACHE_ALIGNMENT);
        void **data = PyMem_RawMalloc(sizeof(void *));
        if (!self || !data) {
            PyErr_NoMemory();
            status = -1;
            break;
        }
        *data = self;
        self->kernel = *kernels;
        self->cache = self->space + -(uintptr_t)self->space % CACHE_ALIGNMENT;
        PyObject *capsule = PyCapsule_New(self, NULL, NULL);
        PyObject *pair = !capsule ? NULL : Py_BuildValue(
            "NN",
            PyUFunc_FromFuncAndData(loops, data, types, 1, self->kernel->arguments,
                                    self->kernel->results, PyUFunc_None, self->kernel->name, NULL, 0),
            PyCFunction_New(&single_method, capsule));
        status = pair ? PyDict_SetItemString(functions, self->kernel->name, pair) : -1;
        Py_XDECREF(capsule);
        Py_XDECREF(pair);
    }
    return status;
}

// Adds instruction_sets[name], the dictionary of that set's functions.
static int add_set(PyObject *sets, const char *name, const kernel *const *values,
                   const kernel *const *gradients)
{
    PyObject *functions = PyDict_New();
    int status = functions ? PyDict_SetItemString(sets, name, functions) : -1;
    if (status == 0)
        status = add_kernels(functions, values);
    if (status == 0)
        status = add_kernels(functions, gradients);
    Py_XDECREF(functions);
    return status;
}

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_compiled", .m_size = -1};

PyMODINIT_FUNC PyInit__compiled(void)
{
    import_array();
    import_umath();
    memset(types, NPY_DOUBLE, sizeof types);
    PyObject *module = PyModule_Create(&definition), *sets = PyDict_New();
    int status = module && sets ? PyModule_AddObjectRef(module, "instruction_sets", sets) : -1;
    // Those that this processor has, the widest first.
#ifdef __x86_64__
    if (status == 0 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        status = add_set(sets, "avx512", avx512_values, avx512_gradients);
    if (status == 0 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        status = add_set(sets, "avx2", avx2_values, avx2_gradients);
#endif
    if (status == 0)
        status = add_set(sets, "baseline", baseline_values, baseline_gradients);
    Py_XDECREF(sets);
    if (status != 0)
        Py_CLEAR(module);
    return module;
}
