"""Cash: a column that never moves, whose variance NumPy leaves at rounding."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc as mc
from helpers import assert_moments

pytestmark = pytest.mark.any_simd

RATE = 0.03 / 252
HISTORY = np.insert(0.01 * np.random.default_rng(0).standard_t(5, (1000, 3)), 1, RATE, axis=1)
HISTORY[:, 3] += HISTORY[:, 0]
BOOTSTRAP, RISKY = np.random.default_rng(1).choice(HISTORY, 5000), [0, 2, 3]


@pytest.mark.parametrize("form", [np.asarray, mc.factor, pd.DataFrame])
@pytest.mark.parametrize("mean", [HISTORY.mean(axis=0), np.zeros(4), None])
def test_moments_are_imposed_around_cash(backend, form, mean):
    cov = np.cov(HISTORY.T)
    assert cov[1, 1] > 0
    x = np.asarray(mc.impose_moments(BOOTSTRAP, mean, form(cov)))
    assert np.all(x[:, 1] == (RATE if mean is None else mean[1]))
    centre = BOOTSTRAP.mean(axis=0) if mean is None else mean
    assert_moments(x[:, RISKY], centre[RISKY], cov[np.ix_(RISKY, RISKY)])


def test_nothing_but_cash(backend):
    history = np.tile([RATE, -0.1], (1000, 1))
    x = mc.impose_moments(history[:50], history.mean(axis=0), np.cov(history.T))
    assert np.all(x == history.mean(axis=0))


def test_a_real_variance_and_a_skewness_are_still_refused():
    variances = np.array([1, (0.9e-11 * RATE) ** 2, 1, 1])
    assert np.ptp(mc.impose_moments(BOOTSTRAP, RATE, np.diag(variances))[:, 1]) == 0
    with pytest.raises(mc.InfeasibleError, match="rank at least 4"):
        mc.impose_moments(BOOTSTRAP, RATE, np.diag(2 * variances))
    with pytest.raises(mc.InfeasibleError, match="full rank"):
        mc.impose_moments(BOOTSTRAP, RATE, np.cov(HISTORY.T), 0)
    assert np.ptp(mc.impose_moments(np.sin(BOOTSTRAP[:, :1]), RATE, variances[1])) > 0


@pytest.mark.parametrize("kind", ["pearson", "spearman", "kendall"])
def test_cash_passes_through_a_fitted_model(backend, kind):
    model, alone = (mc.Norta.from_data(x, kind=kind) for x in (HISTORY, HISTORY[:, RISKY]))
    normals = np.random.default_rng(2).standard_normal((500, 4))
    x = model.transform(normals)
    assert np.all(x[:, 1] == RATE)
    assert np.array_equal(x[:, RISKY], alone.transform(normals[:, RISKY]))
    assert model.achieved_corr[1].tolist() == [0, 1, 0, 0]
    assert np.all(mc.Norta.from_data(np.full((5, 2), RATE), kind=kind).sample(9) == RATE)


@pytest.mark.parametrize("undefined", [0, 0.9, np.nan])
@pytest.mark.parametrize("one", [[1, 1], [1], stats.bernoulli(1), stats.poisson(0, loc=1)])
def test_a_constant_marginal_has_no_correlations(one, undefined):
    corr = np.array([[1, undefined, -0.5], [undefined] * 3, [-0.5, undefined, 1]])
    model = mc.Norta([stats.norm(), one, stats.norm()], corr)
    assert np.all(model.sample(1000, rng=3)[:, 1] == 1)
    assert np.allclose(model.normal_corr, [[1, 0, -0.5], [0, 1, 0], [-0.5, 0, 1]])
    with pytest.raises(ValueError, match="b must vary"):
        mc.correlation_bounds(stats.norm(), one)


def test_only_a_constants_correlations_may_be_nan():
    frame = pd.DataFrame(HISTORY)
    corr = frame.corr("spearman")
    assert corr[1].isna().all()
    x = mc.iman_conover(frame, corr, rng=4)
    assert abs(x.corr("spearman") - corr).max(axis=None) < 0.05
    corr.iloc[0, 2] = np.nan
    for function in (mc.iman_conover, mc.Norta):
        with pytest.raises(ValueError, match=r"corr\[0, 2\] is nan"):
            function(frame, corr)
