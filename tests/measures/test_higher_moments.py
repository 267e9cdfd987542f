"""The measures of multivariate skewness and kurtosis."""

import numpy as np
import pandas as pd
import pytest

import exactmc
from exactmc import (
    coskewness,
    data_l_matrix,
    kollo_skewness,
    mardia_kurtosis,
    mardia_skewness,
)
from helpers import (
    kollo,
    mardia,
    skewed_sample,
    standardised,
)


@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize(("m", "n"), [(3, 1), (5, 4), (241, 2), (700, 7), (300, 130)])
def test_measures_follow_their_definitions(backend, root, m, n):
    x = skewed_sample(m, n)
    y, c = standardised(x, root), coskewness(x, root=root)
    assert np.allclose(
        c, np.tensordot(y[:, :, None] * y[:, None], y, (0, 0)) / m, rtol=0, atol=1e-11
    )
    assert np.array_equal(c, c.transpose(1, 2, 0))
    assert np.allclose(kollo_skewness(x, root=root), c.sum(axis=(0, 2)), rtol=0, atol=1e-9)
    assert np.allclose([mardia_skewness(x), mardia_kurtosis(x)], mardia(x), rtol=1e-11)


def test_measures_at_a_million_rows(backend):
    x = skewed_sample(10**6, 3)
    y = standardised(x)
    assert np.allclose(kollo_skewness(x), kollo(x), rtol=0, atol=1e-10)
    assert np.isclose(mardia_skewness(x), (np.einsum("mi,mj,mk", y, y, y) ** 2).sum() / 1e12)
    assert np.isclose(mardia_kurtosis(x), ((y**2).sum(axis=1) ** 2).mean())


def test_what_each_root_is_invariant_to(backend):
    x = pd.DataFrame(skewed_sample(200, 3), columns=list("abc"))
    pd.testing.assert_series_equal(kollo_skewness(x[list("cab")]).sort_index(), kollo_skewness(x))
    rescaled = kollo_skewness(x * [1e-90, 1, 1e90], root="cholesky")
    pd.testing.assert_series_equal(rescaled, kollo_skewness(x, root="cholesky"))
    assert np.allclose(kollo_skewness(x + 1e7), kollo_skewness(x), rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    "measure", [kollo_skewness, coskewness, mardia_skewness, mardia_kurtosis, data_l_matrix]
)
def test_a_singular_sample_is_refused(backend, measure):
    x = skewed_sample(50, 3)
    with pytest.raises(ValueError, match="only 3 rows"):
        measure(x[:3])
    for column in (x[:, 0] - 2 * x[:, 1], np.full(50, 0.1)):
        with pytest.raises(ValueError, match="rank is 3: a column is constant or depends"):
            measure(np.column_stack([x, column]))


@pytest.mark.any_simd
def test_mardia_on_fishers_irises(backend):
    """The figures of R's MVN package for Iris setosa."""
    x = pytest.importorskip("sklearn.datasets").load_iris().data[:50]
    assert 50 * exactmc.mardia_skewness(x) / 6 == pytest.approx(25.6643445196298, rel=1e-12)
    excess = (exactmc.mardia_kurtosis(x) - 24) * np.sqrt(50 / 192)
    assert excess == pytest.approx(1.29499223711605, rel=1e-11)
