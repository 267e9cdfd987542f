"""TailWarning comes where exactness bends the tails, and its advice mends them."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from exactmc import TailWarning
from helpers import has_low_levels, may_bend_tails, random_cov, risk, true_risk

pytestmark = pytest.mark.any_simd


def with_jump(jump=-0.3, days=2500, n=5):
    history = 0.005 * np.random.default_rng(0).normal(size=(days, n))
    history[100, 0] = jump
    return history


def message_of(call):
    with pytest.warns(TailWarning) as caught:
        call()
    (warning,) = caught
    assert warning.filename == __file__
    return str(warning.message)


def rows_in(message):
    return int(re.search(r"m=(\d+)", message)[1])


def stated_error(message):
    size, direction = re.search(r"about (\d+)% too (high|low)", message).groups()
    return int(size) / 100 * (1 if direction == "high" else -1)


BENT = {
    "exact_t": ((0, np.eye(500), 4, 1000), {}),
    "exact_t, sobol": ((0, np.eye(500), 4, 1000), {"design": "sobol"}),
    "exact_t, skewed": ((0, np.eye(500), 4, 1000), {"skewness": 0}),
    "exact_t, low df": ((0, 1, 2.3, 10_000), {}),
    "tail_sample": ((0, np.eye(1000), 2048), {"portfolio": 1}),
    "tail_sample, gains": ((0, np.eye(300), 1024), {"portfolio": 1, "level": 0.01}),
    "tail_sample, t": ((0, np.eye(300), 1024), {"portfolio": 1, "df": 4, "level": None}),
    "tail_sample, unaimed": ((0, np.eye(3), 5000), {"portfolio": None, "df": 2.0001}),
    "exact_bootstrap": ((with_jump(), 1000), {}),
    "exact_bootstrap, upward": ((with_jump(0.3), 10_000), {}),
    "exact_bootstrap, stressed": ((with_jump(), 1000), {"cov": np.eye(5), "skewness": 0}),
}


@has_low_levels
@pytest.mark.parametrize("delivery", [exactmc, exactmc.stream, exactmc.dask])
@pytest.mark.parametrize("name", BENT)
def test_every_delivery_warns_before_the_work(name, delivery):
    arguments, options = BENT[name]
    rng = np.random.default_rng(0)
    with pytest.raises(TailWarning):  # The tests make warnings errors.
        getattr(delivery, name.partition(",")[0])(*arguments, **options, rng=rng)
    assert rng.random() == np.random.default_rng(0).random()


def test_a_refusal_comes_in_place_of_the_warning():
    with pytest.raises(ValueError, match="workers must be at least 1"):
        exactmc.exact_t(0, 1, 2.3, 10_000, workers=0)


def test_the_warning_is_a_user_warning_that_pickles():
    with pytest.raises(UserWarning) as caught:
        exactmc.exact_t(0, 1, 2.3, 10_000)
    assert type(caught.value) is TailWarning
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("name", "arguments", "options"),
    [
        ("exact_t", (0, np.eye(20), 4, 1000), {}),
        ("exact_t", (0, random_cov(500, rank=5), 4, 1000), {}),
        ("exact_t", (0, np.eye(500), 1e300, 501), {}),
        ("exact_t", (0, np.zeros((2, 2)), 2.1, 1), {}),
        ("exact_normal", (0, np.eye(500), 501), {}),
        ("tail_sample", (0, np.eye(100), 8192), {"portfolio": 1}),
        ("tail_sample", (0, np.eye(100), 8192), {"portfolio": 1, "df": 4}),
        ("tail_sample", (0, np.eye(500), 520), {"portfolio": 1, "level": None}),
        ("tail_sample", (0, np.eye(500), 520), {"portfolio": None, "df": 2.5}),
        ("exact_bootstrap", (with_jump(0), 1000), {}),
        ("exact_bootstrap", (with_jump(0, n=500), 5000), {}),
        ("exact_bootstrap", (with_jump(), 10**6), {}),
        ("exact_bootstrap", (with_jump(), 1000), {"design": "balanced"}),
    ],
)
def test_right_tails_get_no_warning(name, arguments, options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        getattr(exactmc.stream, name)(*arguments, **options)
    assert not caught


@pytest.mark.parametrize("design", ["random", "balanced"])
def test_real_stocks_get_no_warning(stock_returns, design):
    for returns in (stock_returns, np.log1p(stock_returns)):
        assert len(exactmc.exact_bootstrap(returns, 10_000, design=design)) == 10_000


@pytest.mark.parametrize(
    ("n", "m", "df", "measure"),
    [(500, 1000, 4, 1), (100, 1000, 4, 1), (200, 1000, 8, 1), (5, 10_000, 2.5, 0)],
)
def test_exact_t_says_its_error_and_its_advice_works(n, m, df, measure):
    def error(x, p=None):
        return risk(x, p, axis=1).mean(axis=(1, 2)) / true_risk(df) - 1

    size, drawn = 10**6 // (n * m) + 4, []
    message = message_of(
        lambda: drawn.append(exactmc.exact_t(0, np.eye(n), df, m, size=size, rng=1))
    )
    assert error(drawn[0])[measure] == pytest.approx(stated_error(message), abs=0.03)

    assert f"tail_sample(mean, cov, m, portfolio=None, df={df})" in message
    x, p = exactmc.tail_sample(0, np.eye(n), m, portfolio=None, df=df, size=size, rng=1)
    assert np.abs(error(x, p)).max() < 0.02


def test_exact_t_is_right_at_the_rows_that_it_names():
    rows = rows_in(message_of(lambda: exactmc.exact_t(0, np.eye(100), 4, 1000)))
    x = exactmc.exact_t(0, np.eye(100), 4, rows, size=4, rng=1)
    assert np.allclose(risk(x, axis=1).mean(axis=(1, 2)), true_risk(4), rtol=0.035)


def test_an_aimed_sample_warns_of_a_short_gamma_book_and_its_advice_works():
    n, m = 400, 1024
    holdings, gamma = np.full(n, n**-0.5), 0.23 / n

    def error(m, **options):
        x, p = exactmc.tail_sample(0, np.eye(n), m, portfolio=holdings, rng=1, **options)
        var = exactmc.value_at_risk(x @ holdings - gamma * np.sum(x**2, axis=1), probabilities=p)
        return var / (true_risk(None)[0] + gamma * (n - 1 + true_risk(None)[0] ** 2)) - 1

    errors = []
    message = message_of(lambda: errors.append(error(m)))
    assert errors[0] == pytest.approx(stated_error(message), rel=0.2)
    assert "exact=False" in message
    assert abs(error(m, exact=False)) < 0.003
    assert abs(error(rows_in(message))) < 0.01


def test_an_aimed_t_is_told_of_a_call_that_suits_a_hedged_book():
    n, m, df = 100, 1024, 6
    law = stats.f(n, df, scale=(df - 2) / df)

    def error(portfolio):
        x, p = exactmc.tail_sample(0, np.eye(n), m, portfolio=portfolio, df=df, size=10, rng=1)
        return risk(-np.mean(x**2, axis=2), p, axis=1)[0].mean() / law.isf(0.01) - 1

    errors = []
    message = message_of(lambda: errors.append(error(1)))
    assert errors[0] < -0.05
    assert "too high" not in message
    assert "portfolio=None" in message
    assert abs(error(None)) < 0.02


def test_too_few_volatile_rows_are_mended_by_more():
    options = {"portfolio": None, "df": 2.002, "rng": 1}
    rows = rows_in(message_of(lambda: exactmc.tail_sample(0, np.eye(20), 1000, **options)))
    x, p = exactmc.tail_sample(0, np.eye(20), rows, size=20, **options)
    assert np.allclose(risk(x, p, axis=1).mean(axis=(1, 2)), true_risk(2.002), rtol=0.04)


def market_crash():
    """No variable's own move is large, but they all come together."""
    history = 0.005 * np.random.default_rng(0).normal(size=(2500, 50))
    history[100] = -0.025
    return history


@pytest.mark.parametrize(
    ("history", "m", "holdings", "where"),
    [
        (with_jump(), 1000, np.eye(5)[0], "variable 0"),
        (with_jump(0.3), 10_000, np.eye(5)[0], "variable 0"),
        (1e9 * with_jump(-0.12, n=1), 3000, np.ones(1), "variable 0"),
        (
            pd.DataFrame(with_jump()[:, ::-1], columns=list("abcde")),
            1000,
            np.eye(5)[4],
            "variable 'e'",
        ),
        (market_crash(), 1000, np.ones(50), "the variables' sum"),
    ],
)
def test_an_outlier_is_named_and_the_advice_works(history, m, holdings, where):
    def typical_error(m, **options):
        x = exactmc.exact_bootstrap(history, m, smooth=0.05, size=100, rng=1, **options)
        found = risk(x @ holdings, axis=1) / risk(np.asarray(history) @ holdings)[:, None]
        return np.median(np.abs(found - 1), axis=1)

    errors = []
    message = message_of(lambda: errors.append(typical_error(m)))
    assert f"outlier in {where}" in message
    assert errors[0][0] == pytest.approx(
        int(re.search(r"about (\d+)%", message)[1]) / 100, rel=0.35
    )
    assert 'design="balanced"' in message
    rows = rows_in(message) if "m=" in message else m
    assert typical_error(rows, design="balanced").max() < 0.03


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("m", [1000, 2000, 7400])
def test_outliers_that_balanced_rows_cannot_share_out_are_warned_of(m, sign):
    history = 0.005 * np.random.default_rng(3).normal(size=(5000, 30))
    history[:10, 4] = -0.15 * sign

    def error(m):
        x = exactmc.exact_bootstrap(history, m, design="balanced", size=10, rng=1)
        return risk(sign * x[..., 4], axis=1).mean(axis=1) / risk(sign * history[:, 4]) - 1

    errors = []
    message = message_of(lambda: errors.append(error(m)))
    assert "outliers in variable 4" in message
    assert errors[0][1] == pytest.approx(stated_error(message), abs=0.02)
    assert np.abs(error(rows_in(message))).max() < 0.03


def test_noise_that_an_outlier_widens_is_warned_of():
    history = with_jump(-0.9)

    def error(**options):
        x = exactmc.exact_bootstrap(history, 500_000, rng=1, **options)
        return risk(x[:, 0])[0] / risk(history[:, 0])[0] - 1

    errors = []
    message = message_of(lambda: errors.append(error()))
    assert errors[0] == pytest.approx(stated_error(message), abs=0.08)
    assert abs(error(design="balanced")) < 0.03
    skewed = {"design": "balanced", "skewness": exactmc.kollo_skewness(history)}
    assert '"balanced" and no skewness' in message_of(lambda: error(**skewed))


@pytest.mark.parametrize("design", ["random", "balanced"])
def test_a_wide_bootstrap_warns_and_the_advice_works(design):
    history = exactmc.multivariate_t(0, np.eye(200), 6, 2500, design="sobol", rng=0)

    def error(m, design):
        x = exactmc.exact_bootstrap(history, m, design=design, rng=1)
        return risk(x).mean(axis=1) / risk(history).mean(axis=1) - 1

    errors = []
    message = message_of(lambda: errors.append(error(500, design)))
    assert errors[0][1] == pytest.approx(stated_error(message), abs=0.04)
    assert np.abs(error(rows_in(message), "balanced")).max() < 0.02


def test_a_wide_t_copula_warns_of_reordering_and_the_advice_works():
    n, df = 60, 6
    model = exactmc.Norta([stats.t(df, scale=(1 - 2 / df) ** 0.5)] * n, np.eye(n), df=df)
    books = np.random.default_rng(0).choice([-1, 1], (n, 200)) / n**0.5

    def error(x):
        return exactmc.expected_shortfall(x @ books, axis=-2).mean() / true_risk(df)[1] - 1

    errors = []
    message = message_of(lambda: errors.append(error(model.exact_sample(400, rng=1))))
    assert -errors[0] == pytest.approx(int(re.search(r"about (\d+)%", message)[1]) / 100, abs=0.05)
    assert "Norta.sample" in message
    assert abs(error(model.sample(400, size=100, rng=1))) < 0.04
    assert abs(error(model.exact_sample(rows_in(message), rng=1))) < 0.04
    exactmc.Norta([stats.norm()] * n, np.eye(n)).exact_sample(400, rng=1)


def test_imposing_a_covariance_warns_only_if_it_thins_the_tails():
    draws = exactmc.multivariate_t(0, np.eye(300), 4, 600, design="sobol", rng=0)
    assert "cov=None" in message_of(lambda: exactmc.impose_moments(draws, 0, np.eye(300)))
    exactmc.impose_moments(draws, 0, None)
    exactmc.impose_moments(draws, 0, 4 * np.cov(draws.T))
    exactmc.impose_moments(exactmc.multivariate_normal(0, np.eye(300), 600, rng=0), 0, np.eye(300))
    x, p = exactmc.tail_sample(0, np.eye(300), 600, portfolio=None, df=4, exact=False, rng=0)
    exactmc.impose_moments(x, 0, np.eye(300), probabilities=p)


@has_low_levels
@may_bend_tails
@pytest.mark.parametrize("df", [2 + 1e-15, 2.5, 1e12])
@pytest.mark.parametrize("level", [1e-300, 0.5, 1 - 1e-16])
@pytest.mark.parametrize("m", [4, 10**12])
def test_the_estimates_survive_extreme_arguments(m, level, df):
    for portfolio in (1, None):
        assert exactmc.stream.tail_sample(0, np.eye(3), m, portfolio=portfolio, level=level, df=df)
    assert exactmc.stream.exact_t(0, np.eye(3), df, m)
