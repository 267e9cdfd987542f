"""A result that cannot be allocated is refused before the work."""

import numpy as np
import pytest

import exactmc as mc
from exactmc._covariance import covariance, dense
from exactmc._tall import passes, standardise

COV, HUGE = np.eye(200), 10**12
FACTOR = mc.factor(COV)
CALLS = {
    "coskewness": lambda: mc.coskewness(np.ones((2, 100_000))),
    "exact_normal": lambda: mc.exact_normal(0, COV, HUGE),
    "exact_normal, a batch": lambda: mc.exact_normal(0, COV.tolist(), 300, size=HUGE),
    "multivariate_normal": lambda: mc.multivariate_normal(0, COV, HUGE),
    "exact_kollo": lambda: mc.exact_kollo(0, COV, 1, HUGE),
    "exact_kollo, a factor": lambda: mc.exact_kollo(0, FACTOR, 1, HUGE),
    "tail_sample": lambda: mc.tail_sample(0, COV, HUGE, portfolio=1),
    "sobol": lambda: mc.exact_normal(0, COV, HUGE, design="sobol"),
    "exact_t": lambda: mc.exact_t(0, COV, 5, HUGE),
    "exact_bootstrap": lambda: mc.exact_bootstrap(COV[:50].tolist(), HUGE),
    "exact_moments": lambda: mc.exact_moments(0, COV, HUGE, marginal_skewness=0, excess_kurtosis=0),
    "hpsw": lambda: mc.hpsw(0, COV, 1, HUGE),
    "rom": lambda: mc.rom(0, COV, mc.ledermann_matrix(201, 200), size=HUGE),
    "stream": lambda: mc.stream.exact_normal(0, FACTOR, HUGE, chunk=HUGE),
    "stream of matrices": lambda: mc.stream.random_orthogonal(10**8),
    "dask": lambda: mc.dask.exact_normal(0, FACTOR, HUGE, chunk=HUGE).compute(),
    "beyond any address": lambda: mc.exact_normal(0, COV, 10**30),
}


@pytest.fixture
def no_work(monkeypatch):
    def work(*arguments):
        raise AssertionError("the work began")

    monkeypatch.setattr(dense, "_factorise", work)
    monkeypatch.setattr(covariance.Covariance, "derived", work)
    monkeypatch.setattr(standardise.MeasuredSample, "of", work)
    monkeypatch.setattr(passes.Passes, "bent", work)


@pytest.mark.parametrize("name", CALLS)
def test_too_large_a_result(no_work, name):
    with pytest.raises(MemoryError):
        CALLS[name]()


@pytest.mark.parametrize("fault", [{"out": np.empty((3, 3))}, {"ddof": 2}, {"size": -1}])
@pytest.mark.parametrize("sampler", [mc.exact_kollo, mc.hpsw])
def test_a_bad_option(no_work, sampler, fault):
    with pytest.raises(ValueError, match=f"{next(iter(fault))} must"):
        sampler(0, COV, 1, 1000, **fault)
