"""design="sobol": the points, their law, and every sampler and delivery that takes it."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import exactmc
from exactmc._numpy.runtime.series import exp_series
from exactmc._numpy.tall.sources.sobol import points
from exactmc._runtime.backend import kernels
from exactmc._tall.designs import source_for
from exactmc._tall.sobol import directions_for
from exactmc._tall.t_series import mixing_scale
from helpers import assert_moments, assert_three_moments, has_law, namesake, random_cov

MEAN, COV = np.arange(4.0), random_cov(4)
CORR = 0.4 + 0.6 * np.eye(4)
LAWS = [stats.gamma(2), stats.norm(), stats.poisson(3), stats.uniform()]
plain = partial(exactmc.multivariate_normal, design="sobol")
exact = partial(exactmc.exact_normal, design="sobol")


def raw_rows(m, columns, df=None, items=1, first_row=0):
    out, source = np.empty((items, m, columns)), source_for("sobol", first_row + m, columns, df)
    kernels().map_rows(source(7), first_row, np.eye(columns), np.zeros(columns), 2, out)
    return out


def test_unscrambled_points_are_scipys():
    engine, no_shifts = stats.qmc.Sobol(64, scramble=False, bits=64), np.zeros(64, np.uint64)
    expected = engine.random(2**14)
    for rows in (slice(0, 2**14), slice(1, 2), slice(1001, 3333)):
        assert np.array_equal(
            points(directions_for(2**14), no_shifts, rows).T / 2.0**64, expected[rows]
        )


def test_each_coordinate_has_one_point_in_each_stratum(backend):
    u = special.ndtr(plain(0, np.eye(70), 1024, size=2, rng=1))
    is_even = (np.sort(np.floor(u * 1024), axis=1) == np.arange(1024)[:, None]).all(axis=1)
    assert is_even[:, :64].all()
    assert not is_even[:, 64:].any()
    assert has_law(special.ndtri(u[0, :, 64:]), stats.norm())
    for across in (2, 32, 256):  # The first two coordinates are a net.
        cells = np.floor(u[0, :, :2] * [across, 1024 // across])
        assert len(np.unique(cells, axis=0)) == 1024


@pytest.mark.any_simd
def test_each_row_is_normal_over_the_scramblings(backend):
    x = plain(MEAN, COV, 5, size=4000, rng=1)
    white = (x - MEAN) @ np.linalg.inv(np.linalg.cholesky(COV)).T
    assert has_law(white, stats.norm())
    assert has_law((white**2).sum(axis=2), stats.chi2(4))
    # A shift alone would leave rows 0 and 1 exactly a half apart.
    apart = np.abs(np.diff(special.ndtr(raw_rows(2, 3, items=4000)), axis=1))
    assert has_law(apart, stats.triang(0.5))
    assert not has_law(np.full_like(apart, 0.5), stats.triang(0.5))


@pytest.mark.any_simd
@pytest.mark.parametrize(("df", "columns"), [(2.5, 3), (6, 66)])
def test_each_row_is_a_t_over_the_scramblings(backend, df, columns):
    x = raw_rows(3, columns, df, items=3000)
    assert has_law(x, stats.t(df))
    assert has_law((x**2).mean(axis=2), stats.f(columns, df))
    own_mixing = stats.t(df).rvs(x.shape, random_state=0)
    assert columns == 3 or not has_law((own_mixing**2).mean(axis=2), stats.f(columns, df))


@pytest.mark.parametrize("df", [2.0001, 3, 4.5, 30, 99_999, 1e5, 3e5])
def test_a_rows_scale_is_the_chi_squares_quantile(df):
    z = np.linspace(0, 8.21, 200)
    for score, squares in (z, stats.chi2(df).isf), (-z, stats.chi2(df).ppf):
        expected = np.sqrt(df / squares(special.ndtr(-z)))
        assert np.abs(exp_series(mixing_scale(df), score) / expected - 1).max() < 1e-10


def test_a_huge_df_is_normal(backend):
    assert np.abs(raw_rows(64, 2, 1e308) - raw_rows(64, 3)[..., 1:]).max() < 1e-12


@pytest.mark.native
@pytest.mark.parametrize("df", [None, 3])
@pytest.mark.parametrize(
    ("m", "first_row"), [(1, 0), (5003, 0), (700, 2**33 - 333), (9, 2**40 - 9)]
)
def test_the_backends_give_the_same_points(on_both_backends, m, first_row, df):
    native, fallback = on_both_backends(lambda: raw_rows(m, 66, df, 2, first_row))
    assert np.allclose(native, fallback, rtol=1e-13, atol=1e-14)


@pytest.mark.parametrize("m", [5, 6, 64, 1001])
@pytest.mark.parametrize("cov", [COV, np.eye(4), CORR, random_cov(4, rank=2), np.zeros((4, 4))])
def test_moments_are_exact_for_any_m(backend, m, cov):
    for x in exact(MEAN, cov, m, size=3, rng=1):
        assert_moments(x, MEAN, cov)
    assert_moments(exactmc.exact_t(MEAN, cov, 3, m, ddof=0, design="sobol", rng=1), MEAN, cov, 0)


@pytest.mark.any_simd
@pytest.mark.parametrize(("m", "n"), [(65, 64), (128, 100), (700, 610)])
def test_moments_are_exact_when_wide(backend, m, n):
    assert_moments(exact(0, random_cov(n), m, rng=1), 0, random_cov(n))


@pytest.mark.any_simd
@pytest.mark.parametrize("root", ["symmetric", "cholesky"])
@pytest.mark.parametrize("cov", [COV, np.eye(4), CORR])
def test_a_skewness_is_exact_too(backend, cov, root):
    tau = [2, 0, -1, 0.5]
    x = exactmc.exact_t(MEAN, cov, 8, 2048, skewness=tau, root=root, design="sobol", rng=1)
    assert_three_moments(x, MEAN, cov, tau, root)


@pytest.mark.any_simd
@pytest.mark.parametrize("df", [None, 4])
def test_norta_keeps_its_law_with_less_error(backend, df):
    model = exactmc.Norta(LAWS, CORR, df=df)
    x = model.sample(2**15, design="sobol", rng=1)
    assert np.abs(np.corrcoef(x.T) - CORR).max() < 2e-3  # Random rows miss by 1e-2.
    assert np.abs(x.mean(axis=0) - [law.mean() for law in LAWS]).max() < 2e-3
    assert np.array_equal(model.sample(9, rng=1), exactmc.Norta(LAWS, CORR, df=df).sample(9, rng=1))
    assert np.allclose(model.sample(100, design="sobol", rng=1), x[:100], rtol=1e-12)


@pytest.mark.any_simd
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("exact_normal", (MEAN, COV)),
        ("multivariate_normal", (MEAN, COV)),
        ("exact_t", (MEAN, COV, 4)),
        ("norta", (exactmc.Norta(LAWS, CORR),)),
    ],
)
def test_pieces_are_the_sample_in_memory(backend, name, arguments):
    whole = namesake(name)
    x = whole(*arguments, 1000, design="sobol", rng=1)
    assert not np.allclose(x, whole(*arguments, 1000, rng=1))
    options = {"design": "sobol", "chunk": 333, "rng": 1}
    streamed = np.vstack(list(getattr(exactmc.stream, name)(*arguments, 1000, **options)))
    assert np.abs(streamed - x).max() < 1e-11
    assert (
        np.abs(getattr(exactmc.dask, name)(*arguments, 1000, **options).compute() - x).max() < 1e-11
    )
    for function in whole, getattr(exactmc.stream, name), getattr(exactmc.dask, name):
        with pytest.raises(
            ValueError, match="design must be one of 'random', 'sobol', got 'Sobol'"
        ):
            function(*arguments, 1000, design="Sobol")


@pytest.mark.native
def test_threads_and_batches_change_no_bit():
    x = exact(MEAN, COV, 50_000, size=3, rng=1, workers=1)
    assert np.array_equal(exact(MEAN, COV, 50_000, size=3, rng=1, workers=3), x)
    assert np.array_equal(exact(MEAN, COV, 50_000, rng=1, workers=3), x[0])


@pytest.mark.any_simd
def test_labels_and_no_rows(backend):
    cov = pd.DataFrame(COV, list("abcd"), list("abcd"))
    assert list(exact(0, cov, 9, rng=1).columns) == list("abcd")
    assert plain(0, COV, 0, rng=1).shape == (0, 4)


def test_wedderburns_method_is_refused():
    with pytest.raises(ValueError, match='design="sobol" needs method="gram" or "auto"'):
        exact(MEAN, COV, 100, method="wedderburn")
    assert np.array_equal(exact(MEAN, COV, 6, rng=1), exact(MEAN, COV, 6, method="gram", rng=1))
