# The kernels, without the GIL, on the caller's C-contiguous buffers.
#
# Each call makes the items first, ..., first + count - 1 of the batch that belongs to `key`, on at
# most `workers` threads, and returns an error code. After BAD_ARGUMENT, `out` is untouched.

from libc.stdint cimport int64_t, uint64_t

cdef extern from "exactmc_api.h":
    # Call it once in each module, with the GIL, before the others.
    int import_kernels "exactmc_import"() except -1

cdef extern from "exactmc_api.h" nogil:
    enum:
        OK "EXACTMC_OK"
        BAD_ARGUMENT "EXACTMC_BAD_ARGUMENT"
        NO_MEMORY "EXACTMC_NO_MEMORY"
        FAILED "EXACTMC_FAILED"
        NOT_IMPORTED "EXACTMC_NOT_IMPORTED"

    enum:
        GIVENS "EXACTMC_GIVENS"
        HOUSEHOLDER "EXACTMC_HOUSEHOLDER"
        QR "EXACTMC_QR"
        GRAM "EXACTMC_GRAM"
        WEDDERBURN "EXACTMC_WEDDERBURN"
        HADAMARD "EXACTMC_HADAMARD"
        WALLACE "EXACTMC_WALLACE"

    # out[count][n][columns]. The method is GIVENS, HOUSEHOLDER or QR.
    int fill_orthogonal "exactmc_random_orthogonal"(
        uint64_t key, int64_t first, int64_t count, int64_t n, int64_t columns, bint special,
        int method, int workers, double* out)

    # out[count][d][d]
    int fill_correlation "exactmc_random_correlation"(
        uint64_t key, int64_t first, int64_t count, int64_t d, double eta, bint cholesky,
        int workers, double* out)

    # out[count][m][n], with mean[n] and the covariance root.T @ root, from root[rank][n]. The
    # method is GRAM, WEDDERBURN, HADAMARD or WALLACE.
    int fill_exact_normal "exactmc_exact_normal"(
        uint64_t key, int64_t first, int64_t count, int64_t m, int64_t n, int64_t rank,
        const double* mean, const double* root, int ddof, int method, int workers, double* out)

    # Likewise with Student t rows, for a finite df > 2.
    int fill_exact_t "exactmc_exact_t"(
        uint64_t key, int64_t first, int64_t count, int64_t m, int64_t n, int64_t rank,
        const double* mean, const double* root, double df, int ddof, int workers, double* out)
