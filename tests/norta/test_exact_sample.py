import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import Norta, RepairWarning
from helpers import LI_HAMMOND, has_law, has_mean

pytestmark = pytest.mark.any_simd

LAWS = [stats.gamma(2), stats.t(5), stats.lognorm(0.5)]
CORR = np.array([[1, 0.5, -0.3], [0.5, 1, 0], [-0.3, 0, 1]])


@pytest.mark.parametrize("df", [None, 4])
@pytest.mark.parametrize(
    ("kind", "most"), [("pearson", 1e-6), ("spearman", 3e-6), ("kendall", 1e-4)]
)
def test_a_value_from_each_stratum_and_the_target_itself(backend, kind, most, df):
    x = Norta(LAWS, CORR, kind=kind, df=df).exact_sample(2000, rng=1)
    for law, column in zip(LAWS, x.T, strict=True):
        assert np.array_equal(np.floor(2000 * law.cdf(np.sort(column))), np.arange(2000))
    assert np.abs(pd.DataFrame(x).corr(kind) - CORR).max(axis=None) < most


def test_values_are_uniform_within_their_strata_so_the_marginals_are_unbiased(backend):
    x = Norta(LAWS, CORR).exact_sample(20_000, rng=1)
    within = np.column_stack(
        [20_000 * law.cdf(np.sort(c)) % 1 for law, c in zip(LAWS, x.T, strict=True)]
    )
    assert has_law(within, stats.uniform())
    assert has_mean((within[:, :1] - 0.5) * (within[:, 1:] - 0.5), 0)


def test_the_original_target_of_a_model_that_had_to_repair_it(backend):
    with pytest.warns(RepairWarning):
        model = Norta([stats.uniform()] * 3, LI_HAMMOND)
    assert np.abs(model.achieved_corr - LI_HAMMOND).max() > 1e-3
    assert np.abs(np.corrcoef(model.exact_sample(10_000, rng=1).T) - LI_HAMMOND).max() < 1e-6


def test_events_get_their_exact_counts_and_one_too_rare_is_reported(backend):
    model = Norta([stats.bernoulli(0.02)] * 2, [[1, 0.3], [0.3, 1]])
    with pytest.warns(
        RepairWarning, match=r"marginals\[0\] and marginals\[1\] get 0.285714 for 0.3"
    ):
        x = model.exact_sample(1000, rng=1)
    assert np.array_equal(x.T @ x, [[20, 6], [6, 20]])
    with pytest.warns(RepairWarning, match=r"marginals\[1\] has only one value in m = 100 rows"):
        Norta([stats.norm(), stats.bernoulli(1e-7)], np.eye(2)).exact_sample(100, rng=1)


@pytest.mark.parametrize("categories", [["low", "mid", "high"], [3, 1, 2]])
def test_labels_categories_and_constants(backend, categories):
    grade = pd.Categorical(categories * 5, categories, ordered=True)
    names = ["size", "cash", "grade"]
    marginals = {"grade": grade, "size": stats.expon(), "cash": [5.0]}
    x = Norta(marginals, pd.DataFrame(CORR, names, names)).exact_sample(900, rng=1)
    codes = x["grade"].map({category: k for k, category in enumerate(categories)}).astype(int)
    assert (list(x), set(x["cash"]), codes.value_counts().tolist()) == (names, {5}, [300] * 3)
    assert codes.corr(x["size"]) == pytest.approx(-0.3, abs=1e-6)


def test_sizes_seeds_and_workers(backend):
    model = Norta(LAWS, CORR, df=5)
    assert model.exact_sample(0, rng=1).shape == (0, 3)
    x = model.exact_sample(30_000, rng=1, workers=1)
    assert np.array_equal(x, model.exact_sample(30_000, rng=1, workers=3))
    assert x.flags.c_contiguous
    with pytest.raises(ValueError, match="m must be"):
        model.exact_sample(-1)


def joint_tails(x):
    """How many rows have the first two variables both in one of their tails."""
    u = (stats.rankdata(x[:, :2], axis=0) - 0.5) / len(x)
    return [np.sum(np.all(side < p, axis=1)) for p in (0.002, 0.01, 0.05) for side in (u, 1 - u)]


def tail_counts(draw):
    return np.array([joint_tails(draw(5000, rng=seed)) for seed in range(30)])


@pytest.mark.parametrize("kind", ["spearman", "pearson"])
def test_joint_tails_stay_the_copulas(backend, kind):
    gaussian, student = (Norta(LAWS, CORR, kind=kind, df=df) for df in (None, 4))
    plain = tail_counts(student.sample)
    shifts = (
        tail_counts(student.exact_sample) - plain
    )  # Each starts from the plain one of its seed.
    assert np.all(np.abs(shifts.mean(axis=0)) < 0.4 * plain.std(axis=0))

    matched = tail_counts(
        lambda m, rng: exactmc.match_correlation(
            student.sample(m, rng=99), CORR, kind=kind, rng=rng
        )
    )
    assert has_mean(matched - tail_counts(gaussian.sample), 0)
    assert not has_mean(matched - plain, 0)


@pytest.mark.filterwarnings("ignore::exactmc.RepairWarning")
@pytest.mark.parametrize(("sigma", "m", "d"), [(1, 100, 5), (2, 1000, 5)])
def test_outliers_that_decide_pearson_do_not_upset_the_other_rows(backend, sigma, m, d):
    model = Norta([stats.lognorm(sigma)] * d, 0.3 + 0.7 * np.eye(d))
    for seed in range(14):
        plain, exact = model.sample(m, rng=seed), model.exact_sample(m, rng=seed)
        drift = stats.spearmanr(exact).statistic - stats.spearmanr(plain).statistic
        assert np.abs(drift).max() < 2.5 / np.sqrt(m)
