"""A result that cannot be allocated, or a bad option, is refused before the work.

Each input has a fault that only the work can find. So the error says which of the two came first.
"""

import numpy as np
import pytest

import exactmc as mc
from helpers import printed

N, HUGE = 200, 10**12
INDEFINITE = np.eye(N) - 0.5
SINGULAR = mc.factor(np.ones((N, N)))
OVERFLOWING = (1e200 * np.eye(50, N)).tolist()
L_MATRIX = mc.ledermann_matrix(N + 1, N)
FOUND_BY_THE_WORK = "must be positive semi-definite|must have full rank|squares overflow"

# Each takes the number of rows, or of samples.
CALLS = {
    "exact_normal": lambda m: mc.exact_normal(0, INDEFINITE, m),
    "exact_normal, a batch": lambda size: mc.exact_normal(0, INDEFINITE.tolist(), 300, size=size),
    "multivariate_normal": lambda m: mc.multivariate_normal(0, INDEFINITE, m),
    "multivariate_t": lambda m: mc.multivariate_t(0, INDEFINITE, 5, m),
    "exact_kollo": lambda m: mc.exact_kollo(0, INDEFINITE, 1, m),
    "exact_kollo, a factor": lambda m: mc.exact_kollo(0, SINGULAR, 1, m),
    "tail_sample": lambda m: mc.tail_sample(0, INDEFINITE, m, portfolio=1),
    "sobol": lambda m: mc.exact_normal(0, INDEFINITE, m, design="sobol"),
    "exact_t": lambda m: mc.exact_t(0, INDEFINITE, 5, m),
    "exact_bootstrap": lambda m: mc.exact_bootstrap(OVERFLOWING, m),
    "exact_moments": lambda m: mc.exact_moments(
        0, INDEFINITE, m, marginal_skewness=0, excess_kurtosis=0
    ),
    "hpsw": lambda m: mc.hpsw(0, INDEFINITE, 1, m),
    "rom": lambda size: mc.rom(0, INDEFINITE, L_MATRIX, size=size),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_that_fits_leads_to_the_work(name):
    with pytest.raises(ValueError, match=FOUND_BY_THE_WORK):
        CALLS[name](300)


@pytest.mark.parametrize("length", [HUGE, 10**30], ids=["beyond the memory", "beyond any address"])
@pytest.mark.parametrize("name", CALLS)
def test_too_large_a_result(name, length):
    with pytest.raises(MemoryError):
        CALLS[name](length)


def test_too_large_a_tensor():
    with pytest.raises(mc.InfeasibleError):
        mc.coskewness(np.ones((2, 10)))
    with pytest.raises(MemoryError):
        mc.coskewness(np.ones((2, 10_000)))


@pytest.mark.parametrize(
    ("option", "value"), [("out", np.empty((3, 3))), ("ddof", 2), ("size", -1)]
)
@pytest.mark.parametrize("sampler", [mc.exact_kollo, mc.hpsw])
def test_a_bad_option(sampler, option, value):
    with pytest.raises(ValueError, match=f"{option} must"):
        sampler(0, INDEFINITE, 1, 1000, **{option: value})


def test_a_stream_refuses_too_large_a_piece_at_the_call():
    with pytest.raises(MemoryError):
        mc.stream.exact_normal(0, SINGULAR, HUGE, chunk=HUGE)
    with pytest.raises(MemoryError):
        mc.stream.random_orthogonal(10**8)


def test_dask_refuses_too_large_a_block_before_its_pass():
    """That pass would take hours, so this runs in a process that can be timed out."""
    code = f"""
        import exactmc
        try:
            exactmc.dask.exact_normal(0, [[2, 1], [1, 2]], {HUGE}, chunk={HUGE}).compute()
        except MemoryError:
            print("refused")
    """
    assert printed(code) == "refused"
