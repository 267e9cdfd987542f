"""Source, exactness and delivery are independent: every combination of them works."""

import inspect
import pickle
from functools import partial

import numpy as np
import pytest

import exactmc
from exactmc._contract.sources import ArrayRows, Balanced, Normals, Resampled, Strata, Student
from exactmc._samplers.bootstrap.balance import allotted
from exactmc._samplers.tails.profit_strata import aimed_rows
from exactmc._samplers.tails.volatility_strata import volatile_rows, volatility_crowding
from exactmc._tall.designs import source_for
from exactmc._tall.exactness import Coloured, ExactCovariance, ExactSkewness
from exactmc._tall.sample import TallSample
from exactmc._tall.skewness import SkewTarget, hessenberg_coordinates
from exactmc._tall.target import Target
from helpers import assert_moments, assert_three_moments, namesake, random_cov, standardised

M, MEAN, COV, TAU = 3001, np.arange(4.0), random_cov(4), [3, -1, 0, 1]
FAT_TAILED = np.random.default_rng(0).standard_t(5, (M, 4)) * np.sqrt(3 / 5)
ROOT = np.linalg.cholesky(COV).T.copy()


def fat_tailed(key):
    return ArrayRows(FAT_TAILED)


def exactness(name):
    if name == "nothing":
        return Coloured(MEAN, ROOT)
    if name == "covariance":
        return ExactCovariance(MEAN, ROOT, 1)
    _, root, p = SkewTarget.of(Target.of(MEAN, COV), TAU, "symmetric", hessenberg_coordinates)
    return ExactSkewness(MEAN, root, p, 1)


SOURCES = {
    "normals": partial(Normals, 4),
    "student": partial(Student, 4, 5.0),
    "resampled": partial(Resampled, FAT_TAILED[:500], np.full(500, 0.2)),
    "array": fat_tailed,
    "sobol": source_for("sobol", M, 4),
    "sobol t": source_for("sobol", M, 4, 5.0),
    "stratified": partial(aimed_rows, "random", M, 4, None, 5.0, True),
    "volatile": partial(volatile_rows, "sobol", Strata(volatility_crowding(30, 0.99), M), 4),
    "balanced": partial(
        Balanced, FAT_TAILED[:500], np.full(500, 0.2), allotted(np.arange(500.0), 4, M)
    ),
}


@pytest.mark.parametrize("exact", ["nothing", "covariance", "skewness"])
@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_any_source_gets_any_exactness_by_any_delivery(backend, source, exact):
    sample = pickle.loads(pickle.dumps(TallSample(source, exactness(exact), (M, 4), None)))
    x = sample.in_memory(None, 1, None, None)
    streamed = np.vstack(list(exactmc.stream._rows(sample, 700, False, 1, None)))
    assert np.abs(streamed - x).max() < 1e-11
    assert np.abs(exactmc.dask._rows(sample, 450, 1, 1).compute() - x).max() < 1e-11
    assert np.allclose(sample.in_memory(2, 1, None, None)[0], x, rtol=0, atol=1e-13)

    unmapped = TallSample(source, Coloured(np.zeros(4), np.eye(4)), (M, 4), None)
    raw = unmapped.in_memory(None, 1, None, None)
    assert source is not fat_tailed or np.array_equal(raw, FAT_TAILED)
    if exact == "nothing":
        assert np.allclose(x, MEAN + raw @ ROOT, rtol=0, atol=1e-13)
    elif exact == "covariance":
        assert_moments(x, MEAN, COV)
        white = standardised(raw, "cholesky") * np.sqrt((M - 1) / M)
        assert np.allclose(x, MEAN + white @ ROOT, rtol=0, atol=1e-11)
    else:
        assert_three_moments(x, MEAN, COV, TAU)
        # The standardised sum is the source's first column, bent by a rising curve.
        assert np.all(np.diff(standardised(x).sum(axis=1)[np.argsort(raw[:, 0])]) > -1e-9)


@pytest.mark.parametrize("name", exactmc.stream.__all__)
def test_every_delivery_takes_the_same_arguments(name):
    def arguments(function, *left_out):
        parameters = inspect.signature(function).parameters.values()
        return [(p.name, p.kind, p.default) for p in parameters if p.name not in left_out]

    assert exactmc.dask.__all__ == exactmc.stream.__all__
    streamed, lazy = getattr(exactmc.stream, name), getattr(exactmc.dask, name)
    assert arguments(streamed, "progress", "workers") == arguments(lazy, "workers")
    whole = namesake(name)
    only_in_memory = ["out"] if name.startswith("random_") else ["out", "size", "self"]
    expected = [
        (argument, kind, None if (name, argument) == ("exact_normal", "method") else default)
        for argument, kind, default in arguments(whole, *only_in_memory)
    ]
    assert arguments(streamed, "chunk", "progress", "model") == expected
