# cython: language_level=3, boundscheck=False
"""exactmc's kernels inside loops that hold no GIL. Build it with `python setup.py build_ext -i`."""

import numpy as np

from libc.stdint cimport int64_t, uint64_t

cimport exactmc

exactmc.import_kernels()


cdef check(int code):
    if code != exactmc.OK:
        raise (ValueError if code == exactmc.BAD_ARGUMENT else RuntimeError)(f"error code {code}")


def traces(uint64_t key, int64_t count):
    """The traces of random rotations, which are made one at a time on the stack."""
    cdef double[::1] result = np.empty(count)
    cdef double q[9]
    cdef int64_t i
    cdef int code = exactmc.OK
    with nogil:
        for i in range(count):
            code = exactmc.fill_orthogonal(key, i, 1, 3, 3, True, exactmc.GIVENS, 1, q)
            if code != exactmc.OK:
                break
            result[i] = q[0] + q[4] + q[8]
    check(code)
    return np.asarray(result)


def correlations(uint64_t key, double eta, double[:, :, ::1] out):
    cdef int code = exactmc.BAD_ARGUMENT
    with nogil:
        if out.shape[1] == out.shape[2]:
            code = exactmc.fill_correlation(
                key, 0, out.shape[0], out.shape[1], eta, False, 2, &out[0, 0, 0])
    check(code)


def scenarios(
        uint64_t key, const double[::1] mean, const double[:, ::1] root, double[:, ::1] out,
        bint in_a_hurry=False):
    cdef int method = exactmc.WALLACE if in_a_hurry else exactmc.GRAM
    cdef int code = exactmc.BAD_ARGUMENT
    with nogil:
        if mean.shape[0] == root.shape[1] == out.shape[1]:
            code = exactmc.fill_exact_normal(
                key, 0, 1, out.shape[0], out.shape[1], root.shape[0], &mean[0], &root[0, 0], 1,
                method, 2, &out[0, 0])
    check(code)


def fat_tailed_scenarios(
        uint64_t key, const double[::1] mean, const double[:, ::1] root, double df,
        double[:, ::1] out):
    cdef int code = exactmc.BAD_ARGUMENT
    with nogil:
        if mean.shape[0] == root.shape[1] == out.shape[1]:
            code = exactmc.fill_exact_t(
                key, 0, 1, out.shape[0], out.shape[1], root.shape[0], &mean[0], &root[0, 0], df,
                1, 2, &out[0, 0])
    check(code)
