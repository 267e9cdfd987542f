"""NORTA's samples, and Iman and Conover's."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import Norta, RepairWarning, iman_conover
from helpers import LI_HAMMOND, has_law, has_mean
from scores import quantiles


class Rough(stats.rv_continuous):
    """No polynomial follows its quantiles."""

    def _ppf(self, u):
        return u + 1e-6 * np.sin(1e5 * u)


LAWS = {
    "gamma": stats.gamma(0.1),
    "arcsine": stats.beta(0.5, 0.5),
    "kinked": stats.triang(0.3),
    "cauchy": stats.cauchy(),
    "levy": stats.levy(),
    "overflowing": stats.pareto(0.04),
    "lognormal": stats.lognorm(3),
    "far off": stats.norm(1e9, 1e-3),
    "tiny": stats.logistic(0, 1e-200),
    "vanishing density": stats.dweibull(2),
    "gaps": stats.rv_histogram(([3, 0, 1, 5], np.arange(5.0)), density=False),
    "rough": Rough(a=0, b=1.1),
    "poisson": stats.poisson(3),
    "large poisson": stats.poisson(3e4),
    "shifted": stats.binom(20, 0.2, loc=0.1),
    "listed": stats.rv_discrete(values=([-1.5, 0.25, 7], [0.2, 0.5, 0.3]))(loc=2),
    "long": stats.geom(1e-4),
    "too wide to list": stats.randint(0, 10**9),
}
MIXED = [stats.gamma(2), stats.poisson(3), stats.t(6), [0, 1, 1, 4.5], stats.triang(0.3)]
CORR = 0.5 ** np.abs(np.subtract.outer(range(5), range(5))) * np.outer(
    [1, -1, 1, 1, -1], [1, -1, 1, 1, -1]
)


@pytest.mark.parametrize("name", LAWS)
def test_quantiles_are_scipys(backend, name):
    law, rng = LAWS[name], np.random.default_rng(0)
    model = Norta([law], 1, kind="spearman")
    limit = 6 if hasattr(law, "pmf") else 7  # SciPy's discrete quantiles blur beyond.
    z = np.concatenate([rng.uniform(-limit, limit, 20_000), rng.standard_normal(20_001)])
    expected, scale = quantiles(law, z), law.ppf(0.75) - law.ppf(0.25)
    allowed = 1e-8 * np.maximum(np.abs(expected - law.median()), scale) + 1e-14 * np.abs(expected)
    assert np.all(np.abs(model.transform(z) - expected) <= allowed)

    extreme = model.transform([-1e308, -50, -8.5, -7.9, 7.9, 8.5, 50, 1e308])
    assert np.all(np.isfinite(extreme) & (np.diff(extreme, prepend=extreme[0]) >= 0))
    assert law.support()[0] <= extreme[0] < extreme[-1] <= law.support()[1]


def test_an_unbounded_density_keeps_its_small_quantiles(backend):
    law = stats.gamma(0.02)
    assert has_law(Norta([law], 1).sample(100_000, rng=1), law)


def test_a_binned_tail_gives_the_laws_own_values(backend):
    law, z = stats.nbinom(0.1, 1e-5), np.linspace(-3, 5, 801)
    assert np.array_equal(Norta([law], 1).transform(z), quantiles(law, z))


def test_ties_go_to_the_lower_atom(backend):
    model = Norta([stats.bernoulli(0.5), [3, 1, 2, 4]], np.eye(2))
    assert model.transform([[0, 0], [1e-9, 1e-9]]).tolist() == [[0, 2], [1, 3]]


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy's new distributions")
def test_new_style_distributions(backend):
    mixture = stats.Mixture([stats.Normal(mu=1), stats.Normal(mu=1)])
    new = [
        stats.Binomial(n=9, p=0.3),
        stats.exp(stats.Normal()),
        2 * stats.Uniform(a=0, b=1),
        mixture,
    ]
    old = [stats.binom(9, 0.3), stats.lognorm(1), stats.uniform(0, 2), stats.norm(1)]
    a, b = (
        Norta(laws, CORR[:4, :4] / 2 + np.eye(4) / 2).sample(5000, rng=2) for laws in (new, old)
    )
    assert np.allclose(a, b, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("kind", ["pearson", "spearman"])
@pytest.mark.any_simd
def test_samples_have_the_marginals_and_the_correlations(backend, kind):
    model = Norta(MIXED, CORR, kind=kind)
    x = model.sample(400_000, rng=3)
    assert not model.repaired
    assert np.allclose(model.achieved_corr, CORR, rtol=0, atol=1e-12)
    assert all(has_law(x[:, k], MIXED[k]) for k in (0, 2, 4))
    assert has_mean(x[:, 1:2] == np.arange(9), MIXED[1].pmf(np.arange(9)))
    assert has_mean(x[:, 3:4] == [0, 1, 4.5], [0.25, 0.5, 0.25])
    parts = (stats.rankdata(x, axis=0) if kind == "spearman" else x).reshape(100, -1, 5)
    found = np.array([np.corrcoef(part.T) for part in parts])
    assert has_mean(found, CORR)
    assert not has_mean(found, model.normal_corr)


def test_kendall(backend):
    x = Norta([stats.cauchy(), stats.expon()], [[1, -0.4], [-0.4, 1]], kind="kendall").sample(
        200_000, rng=4
    )
    assert has_mean(np.sign(x[::2] - x[1::2]).prod(axis=1), -0.4)


def test_sampling_is_transforming_plain_normals(backend):
    model, out = Norta(MIXED, CORR), np.empty((1001, 5))
    assert model.sample(1001, rng=5, out=out) is out
    z = exactmc.multivariate_normal(0, np.eye(5), 1001, rng=5)
    assert np.allclose(out, model.transform(z), rtol=0, atol=1e-12)
    assert model.sample(0).shape == (0, 5)


@pytest.mark.native
@pytest.mark.parametrize(("m", "copies"), [(20_003, 1), (1000, 41), (500_000, 1)])
def test_backends_and_workers_agree(on_both_backends, m, copies):
    laws = list(LAWS.values())[: 18 if m < 10**5 else 10] * copies
    model = Norta(laws, 0.2 + 0.8 * np.eye(len(laws)), kind="spearman")
    native, fallback = on_both_backends(lambda: model.sample(m, rng=6, workers=1))
    assert np.allclose(native, fallback, rtol=1e-9, atol=1e-300)
    with exactmc.use_backend("native"):
        assert np.allclose(
            native, model.sample(m, rng=6, workers=3), rtol=1e-9 * (copies > 1), atol=0
        )


@pytest.mark.parametrize("df", [None, 4])
@pytest.mark.parametrize("design", ["random", "sobol"])
def test_a_batch_starts_with_the_single_sample_and_its_items_differ(backend, design, df):
    model, out = Norta(MIXED, CORR, kind="spearman", df=df), np.empty((2, 3, 1024, 5))
    assert model.sample(1024, design=design, size=(2, 3), rng=5, out=out) is out
    assert np.allclose(out[0, 0], model.sample(1024, design=design, rng=5), rtol=0, atol=1e-12)
    assert len(np.unique(out[..., 0])) == out[..., 0].size
    assert has_law(out[..., 2].ravel(), MIXED[2])
    assert model.sample(9, size=0).shape == (0, 9, 5)


@pytest.mark.native
@pytest.mark.parametrize(("m", "size"), [(7, 70_000), (430_000, 2)])
def test_a_large_batch_agrees_on_both_backends(on_both_backends, m, size):
    """It takes several calls of the kernel, and some of its quantiles are in no table."""
    laws = [stats.norm()] * 9 + [LAWS["rough"]]
    model = Norta(laws, np.eye(10), kind="spearman")
    native, fallback = on_both_backends(lambda: model.sample(m, size=size, rng=6))
    assert np.allclose(native, fallback, rtol=1e-9, atol=1e-12)
    assert 0 <= native[..., 9].min() <= native[..., 9].max() <= 1.1
    assert len(np.unique(native[:, 0, 0])) == size


def test_a_batch_cannot_hold_text():
    grade = pd.Categorical(["low", "high"], ["low", "high"], ordered=True)
    with pytest.raises(TypeError, match="which size asks for, can hold only numbers"):
        Norta({"grade": grade, "size": stats.expon()}, np.eye(2)).sample(9, size=2)


def test_a_model_is_immutable_and_travels():
    observations, corr = np.array([0, 1, 1, 4.5]), CORR.copy()
    model = Norta([*MIXED[:3], observations, MIXED[4]], corr)
    expected = model.sample(30_000, rng=7)
    observations[:] = corr[:] = model.normal_corr[:] = 0
    with pytest.raises(AttributeError):
        model.repaired = True
    with ThreadPoolExecutor(4) as pool:
        models = [model, model, model, pickle.loads(pickle.dumps(model))]
        for x in pool.map(lambda each: each.sample(30_000, rng=7), models):
            assert np.array_equal(x, expected)


def test_labels():
    names = list("edcba")
    corr, by_name = pd.DataFrame(CORR, names, names), dict(sorted(zip(names, MIXED, strict=True)))
    model = Norta(by_name, corr)
    expected = pd.DataFrame(Norta(MIXED, CORR).sample(9, rng=8), columns=names)
    pd.testing.assert_frame_equal(model.sample(9, rng=8), expected)
    pd.testing.assert_frame_equal(model.achieved_corr, corr)
    pd.testing.assert_frame_equal(
        model.transform(expected[sorted(names)]), model.transform(expected)
    )
    unlabelled = Norta({"b": stats.expon(), "a": stats.norm()}, np.eye(2))
    assert unlabelled.transform(pd.DataFrame({"a": [-1], "b": [-1]})).min().idxmin() == "a"
    del by_name["a"]
    with pytest.raises(ValueError, match="lacks 'a'"):
        Norta(by_name, corr)


@pytest.mark.any_simd
def test_a_model_of_real_returns(backend, stock_returns):
    x = Norta.from_data(stock_returns).sample(100_000, rng=9)
    assert np.abs(x.corr("spearman") - stock_returns.corr("spearman")).max(axis=None) < 5 / np.sqrt(
        len(x)
    )
    for level in (0.01, 0.5, 0.99):
        cut = stock_returns.quantile(level)
        assert has_mean((x <= cut).to_numpy(), (stock_returns <= cut).mean().to_numpy())


@pytest.mark.parametrize("kind", ["pearson", "spearman", "kendall"])
def test_from_data_takes_the_datas_own_correlations(kind):
    frame = pd.DataFrame(
        np.exp(exactmc.multivariate_normal(0, CORR, 200, rng=10)), columns=list("vwxyz")
    )
    pd.testing.assert_frame_equal(Norta.from_data(frame, kind=kind).achieved_corr, frame.corr(kind))


@pytest.mark.parametrize(
    ("marginals", "message"),
    [
        (stats.norm(), "must be a list or a dict"),
        (np.eye(2), "from_data"),
        ([stats.norm()], "must have 2 entries"),
        ([stats.norm(), stats.gamma], r"marginals\[1\] must be given its parameters"),
        ([stats.norm(), stats.norm(0, -1)], "valid parameters"),
        ([stats.norm(), "norm"], "a SciPy distribution or a vector"),
        ([stats.norm(), [1, np.nan]], r"marginals\[1\]\[1\] is nan"),
    ],
)
def test_bad_marginals(marginals, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Norta(marginals, np.eye(2))


def test_reordering_aims_at_the_spearman_target(backend):
    rng, m = np.random.default_rng(11), 100_000
    x = np.column_stack(
        [
            rng.random(m),
            rng.poisson(1, m),
            rng.standard_cauchy(m),
            rng.random(m) < 0.3,
            rng.random(m),
        ]
    )
    y = iman_conover(x, CORR, rng=11)
    assert np.array_equal(np.sort(x, axis=0), np.sort(y, axis=0))
    assert np.abs(stats.spearmanr(y).statistic - CORR).max() < 0.008  # Uncorrected, 0.018 and more.


def test_reordering_to_singular_and_defective_targets(backend):
    x = pd.DataFrame(np.random.default_rng(12).random((5000, 3)), columns=list("abc"))
    y = iman_conover(x, np.outer([1, -1, 1], [1, -1, 1]), rng=12)
    assert np.allclose(y.corr("spearman").loc["a"], [1, -1, 1], rtol=0, atol=1e-12)
    with pytest.warns(RepairWarning, match="largest change"):
        y = iman_conover(x, LI_HAMMOND, rng=12)
    assert np.abs(y.corr("spearman") - LI_HAMMOND).max(axis=None) < 0.03
    with pytest.warns(RepairWarning, match="ties put"):
        y = iman_conover(x.assign(b=x["b"] > 0.5, c=1), np.ones((3, 3)), rng=12)
    assert y.sort_values("a")["b"].is_monotonic_increasing
    with pytest.raises(ValueError, match="more rows"):
        iman_conover(x[:3], np.eye(3))


@pytest.mark.parametrize(("share", "sd"), [(None, 0.3), (0.5, 0.8), (0.02, 3)])
def test_the_stated_error_of_reordering(share, sd):
    x = np.column_stack([np.arange(1000)] * 2)
    x = x if share is None else x < 1000 * share
    drawn = [iman_conover(x, [[1, 0.3], [0.3, 1]], rng=seed) for seed in range(60)]
    spread = np.std([np.corrcoef(y.T)[0, 1] for y in drawn]) * np.sqrt(1000)
    assert 0.6 * sd < spread < 1.4 * sd
