import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import exactmc
from exactmc import exact_normal, factor_model, multivariate_normal
from helpers import assert_moments, has_law, peak_memory, random_cov, result_and_peak_memory


def some_model(n, k, bare=0):
    """The first `bare` variables have no specific variance. Returns the model and its matrix."""
    rng = np.random.default_rng(n)
    b, f, d = rng.standard_normal((n, k)), random_cov(k), rng.uniform(0.5, 2, n)
    d[:bare] = 0
    return factor_model(b, f, d), b @ f @ b.T + np.diag(d)


def labelled_parts():
    assets, factors = list("ABCDE"), ["market", "size"]
    return (
        pd.DataFrame(np.random.default_rng(0).standard_normal((5, 2)), assets, factors),
        pd.DataFrame([[2, 0.5], [0.5, 1]], factors, factors),
        pd.Series(np.arange(1.0, 6), assets),
    )


KINDS = [(1, 1, 0), (5, 2, 0), (100, 7, 0), (100, 7, 4), (100, 7, 50), (100, 7, 100), (9, 20, 9)]


@pytest.mark.parametrize(("n", "k", "bare"), KINDS)
def test_it_is_the_formed_matrix(n, k, bare):
    model, cov = some_model(n, k, bare)
    assert isinstance(model, exactmc.Factor)
    assert model.rank == n - bare + min(bare, k) == exactmc.factor(cov).rank
    assert np.allclose(model.cov, cov, rtol=0, atol=1e-13)
    assert np.array_equal(model.cov, model.cov.T)
    for form in (model, pickle.loads(pickle.dumps(model))):
        ours, formed = (exact_normal(0, c, 300, method="gram", rng=1) for c in (form, cov))
        assert np.allclose(ours, formed, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "call",
    [
        lambda cov: exactmc.exact_t(0, cov, 5, 99, design="sobol", rng=1),
        lambda cov: exactmc.exact_kollo(0, cov, 1, 99, rng=1),
        lambda cov: exactmc.hpsw(0, cov, 1, 99, rng=1),
        lambda cov: exactmc.rom(0, cov, exactmc.ledermann_matrix(9, 5), rng=1),
        lambda cov: exactmc.exact_moments(
            0, cov, 99, marginal_skewness=1, excess_kurtosis=3, rng=1
        ),
        lambda cov: exactmc.exact_bootstrap(random_cov(40)[:, :5], 99, cov=cov, rng=1),
        lambda cov: exactmc.impose_moments(random_cov(40)[:, :5], 0, cov),
        lambda cov: exactmc.tail_sample(0, cov, 99, portfolio=1, rng=1).scenarios,
        lambda cov: exact_normal(0, cov, 99, design="sobol", rng=1),
        lambda cov: multivariate_normal(0, cov, 99, design="sobol", rng=1),
        lambda cov: exactmc.nearest_covariance(cov).matrix,
        lambda cov: exactmc.factor(cov).cov,
        lambda cov: factor_model(np.ones((2, 5)), cov).cov,
    ],
)
def test_it_is_taken_wherever_a_covariance_is(call):
    model, cov = some_model(5, 2)
    assert np.allclose(call(model), call(cov), rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", ["auto", "hadamard", "wallace"])
@pytest.mark.parametrize(("n", "k", "bare"), KINDS)
def test_the_whole_covariance_is_exact_from_the_rank_on(backend, method, n, k, bare):
    model, cov = some_model(n, k, bare)
    frame_columns = n - bare + k
    for m in {model.rank + 1, max(frame_columns, model.rank + 1), frame_columns + 1, 1100}:
        assert_moments(exact_normal(3, model, m, method=method, rng=m), 3, cov)
    with pytest.raises(exactmc.InfeasibleError, match=r"exactmc\.multivariate_normal takes any m"):
        exact_normal(3, model, model.rank, method=method)
    assert multivariate_normal(3, model, model.rank).shape == (model.rank, n)


@pytest.mark.any_simd
@pytest.mark.parametrize(
    ("n", "m", "method"),
    [
        (100, 108, "hadamard"),
        (100, 107, "hadamard"),
        (70, 71, "wedderburn"),
        (80, 900, "hadamard"),
        (79, 900, "gram"),
    ],
)
def test_every_delivery_chooses_by_the_shape(backend, n, m, method):
    model, _ = some_model(n, 7)
    named = exact_normal(0, model, m, method=method, rng=1)
    assert np.array_equal(exact_normal(0, model, m, rng=1), named)
    streamed = np.vstack(list(exactmc.stream.exact_normal(0, model, m, chunk=50, rng=1)))
    assert np.allclose(streamed, named, rtol=0, atol=1e-12)
    lazy = exactmc.dask.exact_normal(0, model, m, chunk=50, rng=1)
    assert np.allclose(lazy.compute(), named, rtol=0, atol=1e-12)


@pytest.mark.any_simd
def test_no_square_array_is_made(backend):
    n = 1200
    loadings, out = np.random.default_rng(0).standard_normal((n, 5)), np.empty((n + 6, n))

    def draw():
        model = factor_model(loadings, None, 1)
        assert model.rank == n
        exact_normal(0, model, n + 6, out=out)
        multivariate_normal(0, model, n + 6, out=out)
        multivariate_normal(0, model, n + 6, design="sobol", out=out)

    assert peak_memory(draw) < 8 * n * n


@pytest.mark.any_simd
@pytest.mark.parametrize("method", ["hadamard", "gram"])
def test_nor_is_one_for_a_history(backend, method):
    n = 5000
    history = np.random.default_rng(0).standard_normal((n, 30))
    x, peak = result_and_peak_memory(
        lambda: exact_normal(0, factor_model(history), 70, method=method, rng=1)
    )
    assert peak < 8 * n * n / 8
    assert_moments(x[:, ::10], 0, history[::10] @ history[::10].T)


def test_plain_rows_of_a_history_are_its_days_times_normals(backend):
    history = np.random.default_rng(0).standard_normal((9, 1001))
    x = multivariate_normal(2, factor_model(history.T), 250, rng=1)
    assert np.allclose(x, 2 + multivariate_normal(0, np.eye(9), 250, rng=1) @ history, atol=1e-13)


def test_a_history_shorter_than_it_is_wide(backend):
    history = np.random.default_rng(0).standard_t(4, (100, 300))
    weights = 0.97 ** np.arange(100)[::-1]
    weights /= weights.sum()
    model = factor_model((history - weights @ history).T * np.sqrt(weights))
    assert model.rank == 99
    for m in (100, 101, 500):
        x = exact_normal(0, model, m, rng=1)
        assert_moments(x, 0, np.cov(history.T, aweights=weights, ddof=0))


@pytest.mark.any_simd
@pytest.mark.parametrize(("n", "k", "bare"), [(5, 2, 1), (203, 3, 0)])
def test_plain_rows_have_their_law(backend, n, k, bare):
    model, cov = some_model(n, k, bare)
    x = multivariate_normal(np.arange(n), model, 4000, size=2, rng=1) - np.arange(n)
    white = linalg.solve_triangular(linalg.cholesky(cov), x.reshape(-1, n).T, trans="T").T
    assert has_law(white, stats.norm)
    assert has_law((white**2).sum(axis=1), stats.chi2(n))
    for other in (white[4000:], white[1:4001]):  # another item, and the next row
        assert has_law(((white[:4000:2] - other[::2]) ** 2).sum(axis=1) / 2, stats.chi2(n))


@pytest.mark.native
@pytest.mark.parametrize("design", ["random", "sobol"])
@pytest.mark.parametrize(("n", "k", "m"), [(3, 1, 1001), (49, 5, 250), (601, 9, 43), (900, 890, 9)])
def test_backends_workers_and_pieces_agree_on_plain_rows(on_both_backends, design, n, k, m):
    model, _ = some_model(n, k, bare=1)
    options = {"design": design, "rng": 2}
    native, fallback = on_both_backends(lambda: multivariate_normal(1, model, m, size=2, **options))
    assert np.allclose(native, fallback, rtol=0, atol=1e-10)
    assert np.array_equal(multivariate_normal(1, model, m, workers=3, **options), native[0])
    pieces = exactmc.stream.multivariate_normal(1, model, m, chunk=7, **options)
    assert np.allclose(np.vstack(list(pieces)), native[0], rtol=0, atol=1e-12)


@pytest.mark.native
def test_backends_agree_on_exact_rows(on_both_backends):
    model, _ = some_model(101, 7, bare=4)
    native, fallback = on_both_backends(lambda: exact_normal(1, model, 333, size=2, rng=2))
    assert np.allclose(native, fallback, rtol=0, atol=1e-12)


@pytest.mark.any_simd
def test_sobol_points_go_on_a_wide_models_factors(backend):
    model = factor_model(1 + np.random.default_rng(0).standard_normal((600, 3)), None, 1)
    errors = {
        design: multivariate_normal(0, model, 256, design=design, size=12, rng=1).mean(axis=(1, 2))
        for design in ("random", "sobol")
    }
    assert errors["sobol"].std() < errors["random"].std() / 5


def test_the_forms_of_the_arguments():
    assert np.array_equal(factor_model([1, 2]).cov, [[1, 2], [2, 4]])
    assert np.allclose(factor_model([1, 2], 4, 1).cov, [[5, 8], [8, 17]])
    assert np.array_equal(factor_model(np.zeros((2, 0)), None, [1, 4]).cov, np.diag([1, 4]))
    assert factor_model(np.eye(3), np.ones((3, 3))).rank == 1
    assert factor_model([1, 2], None, 1e-30).rank == 1
    assert factor_model(np.zeros((3, 2))).rank == 0


@pytest.mark.parametrize("method", ["gram", "hadamard"])
def test_units_and_constants(backend, method):
    units = np.logspace(-100, 100, 9)
    b, d = np.cos(np.arange(18.0) ** 2).reshape(9, 2) * units[:, None], units**2
    b[0], d[:4] = 0, 0
    x = exact_normal(0, factor_model(b, None, d), 99, method=method, rng=0)
    assert_moments(x, 0, b @ b.T + np.diag(d))


def test_the_arguments_are_copied():
    for b in (np.ones((3, 1)), np.ones(3), np.ones((3, 2), order="F")):
        d = np.ones(3)
        model = factor_model(b, None, d)
        before = model.cov
        b *= 2
        d *= 2
        assert np.array_equal(model.cov, before)


def test_labels_are_matched_and_kept():
    b, f, d = labelled_parts()
    model = factor_model(b, f.iloc[::-1, ::-1], d[::-1])
    pd.testing.assert_frame_equal(model.cov, b @ f @ b.T + np.diag(d))
    for draw in (multivariate_normal, exact_normal):
        x = draw(d[::-1], model, 99, rng=1)
        assert list(x.columns) == list("ABCDE")
        plain = factor_model(b.to_numpy(), f.to_numpy(), d.to_numpy())
        assert np.allclose(x, draw(d.to_numpy(), plain, 99, rng=1), rtol=0, atol=1e-13)
    assert list(factor_model(b["size"]).cov.index) == list("ABCDE")
    assert list(factor_model(b.to_numpy(), None, d).cov.index) == list("ABCDE")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda b, f, d: (b, f, d.rename({"A": "Z"})), "specific_variance must have the labels"),
        (lambda b, f, d: (b.rename(columns={"size": "z"}), f, d), "factor_cov .* lacks 'z'"),
        (lambda b, f, d: (b.rename({"A": "B"}), f, 1), "loadings must have unique labels"),
        (lambda b, f, d: (b.where(b > -1), f, d), r"loadings\['E', 'size'\] is nan"),
        (lambda b, f, d: (b, f, d - 2), r"specific_variance\['A'\] is -1.0"),
        (lambda b, f, d: (b, f, -1), "but specific_variance is -1.0"),
        (lambda b, f, d: (b, f, np.eye(4)), r"specific_variance must have shape \(5,\)"),
        (lambda b, f, d: (b, [1, -1], d), r"factor_cov\['size'\] is -1.0"),
        (lambda b, f, d: (b, [1, 2, 3], d), r"factor_cov must have shape \(2,\)"),
        (lambda b, f, d: (b, np.eye(3), d), r"factor_cov must have shape \(2, 2\)"),
        (lambda b, f, d: (b, [[1, 2], [2, 1]], d), r"nearest_covariance\(factor_cov\)"),
        (lambda b, f, d: (b, [[1, 0], [0.5, 1]], d), "factor_cov must be symmetric"),
        (lambda b, f, d: (b, -f, d), "factor_cov must have no negative variance"),
        (lambda b, f, d: (1e200 * b, f, d), "variable 'A' is beyond"),
        (lambda b, f, d: (3, f, d), r"loadings must have a row .* shape \(\)"),
        (lambda b, f, d: (b[:0], f, 1), r"loadings must have a row .* shape \(0, 2\)"),
    ],
)
def test_refusals(spoil, message):
    with pytest.raises(ValueError, match=message):
        factor_model(*spoil(*labelled_parts()))
