/* exactmc's kernels, for extension modules. __init__.pxd declares them for Cython, and describes
 * them. The functions live in the installed package, so there is nothing to link. */
#ifndef EXACTMC_API_H
#define EXACTMC_API_H

#include <Python.h>
#include <stdint.h>

enum { EXACTMC_OK, EXACTMC_BAD_ARGUMENT, EXACTMC_NO_MEMORY, EXACTMC_FAILED, EXACTMC_NOT_IMPORTED };
enum {
  EXACTMC_GIVENS,
  EXACTMC_HOUSEHOLDER,
  EXACTMC_QR,
  EXACTMC_GRAM,
  EXACTMC_WEDDERBURN,
  EXACTMC_HADAMARD,
  EXACTMC_WALLACE
};

/* Later releases only add members, at the end. */
typedef struct {
  size_t size;
  int (*random_orthogonal)(uint64_t, int64_t, int64_t, int64_t, int64_t, int, int, int, double*);
  int (*random_correlation)(uint64_t, int64_t, int64_t, int64_t, double, int, int, double*);
  int (*exact_normal)(uint64_t, int64_t, int64_t, int64_t, int64_t, int64_t, const double*,
                      const double*, int, int, int, double*);
  int (*exact_t)(uint64_t, int64_t, int64_t, int64_t, int64_t, int64_t, const double*,
                 const double*, double, int, int, double*);
} exactmc_functions;

#define EXACTMC_CAPSULE "exactmc._native._functions"

#ifndef EXACTMC_PROVIDES_API

static const exactmc_functions* exactmc_api = NULL;

static inline int exactmc_import(void) {
  const exactmc_functions* found;
  PyObject* module = PyImport_ImportModule("exactmc._native");
  if (!module) return -1;
  Py_DECREF(module);
  found = (const exactmc_functions*)PyCapsule_Import(EXACTMC_CAPSULE, 0);
  if (!found) return -1;
  if (found->size < sizeof *found) {
    PyErr_SetString(PyExc_ImportError, "this module was built for a later release of exactmc");
    return -1;
  }
  exactmc_api = found;
  return 0;
}

#define EXACTMC_CALL(name, ...) \
  (exactmc_api ? exactmc_api->name(__VA_ARGS__) : EXACTMC_NOT_IMPORTED)
#define exactmc_random_orthogonal(...) EXACTMC_CALL(random_orthogonal, __VA_ARGS__)
#define exactmc_random_correlation(...) EXACTMC_CALL(random_correlation, __VA_ARGS__)
#define exactmc_exact_normal(...) EXACTMC_CALL(exact_normal, __VA_ARGS__)
#define exactmc_exact_t(...) EXACTMC_CALL(exact_t, __VA_ARGS__)

#endif
#endif
