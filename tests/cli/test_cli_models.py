"""Each model gives what the library does, and the report says when its tails are too thin."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import exactmc
from helpers import assert_moments, random_cov, risk, true_risk

pytestmark = pytest.mark.any_simd

MODELS = ["normal", "t", "bootstrap", "moments", "kollo", "history", "norta"]


def student(df, rows, n, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((rows, n)) / np.sqrt(rng.chisquare(df, (rows, 1)) / df)
    return pd.DataFrame(x @ np.linalg.cholesky(random_cov(n)).T).add_prefix("x")


HISTORY = student(4, 2000, 3)
MEAN, COV = HISTORY.mean(), HISTORY.cov()


def simulate(cli, history, flags, rows=3000):
    history.to_parquet("in.parquet")
    command = ["simulate", "in.parquet", "--rows", rows, "--seed", 1, "-o", "out.npy"]
    status, report = cli(*command, *flags.split())
    return np.load("out.npy") if status == 0 else None, report


def history_model():
    drawn = np.random.default_rng(1).choice(HISTORY.to_numpy(), 3000)
    return exactmc.impose_moments(drawn, MEAN, COV, exactmc.kollo_skewness(HISTORY))


CALLS = {
    "": lambda: exactmc.exact_normal(MEAN, COV, 3000, method="gram", rng=1),
    "--sobol": lambda: exactmc.exact_normal(MEAN, COV, 3000, design="sobol", rng=1),
    "--model t --df 4.5": lambda: exactmc.exact_t(MEAN, COV, 4.5, 3000, rng=1),
    "--model t --df 3 --sobol": lambda: exactmc.exact_t(MEAN, COV, 3, 3000, design="sobol", rng=1),
    "--model bootstrap": lambda: exactmc.exact_bootstrap(HISTORY, 3000, rng=1),
    "--model bootstrap --smooth 0": lambda: exactmc.exact_bootstrap(HISTORY, 3000, smooth=0, rng=1),
    "--model bootstrap --balanced": lambda: exactmc.exact_bootstrap(
        HISTORY, 3000, design="balanced", rng=1
    ),
    "--model kollo": lambda: exactmc.exact_kollo(
        MEAN, COV, exactmc.kollo_skewness(HISTORY), 3000, rng=1
    ),
    "--model history": history_model,
    "--model norta": lambda: exactmc.Norta.from_data(HISTORY).sample(3000, rng=1),
    "--model norta --sobol": lambda: exactmc.Norta.from_data(HISTORY).sample(
        3000, design="sobol", rng=1
    ),
}


@pytest.mark.parametrize("flags", CALLS)
def test_a_seed_gives_the_librarys_sample(cli, backend, flags):
    x, report = simulate(cli, HISTORY, flags)
    assert np.allclose(x, CALLS[flags](), rtol=0, atol=1e-8), report


def test_moments(cli, backend):
    x, report = simulate(cli, HISTORY, "--model moments")
    assert_moments(x, MEAN, COV)
    assert np.allclose(stats.skew(x), stats.skew(HISTORY), rtol=0, atol=1e-9)
    assert np.allclose(stats.kurtosis(x), stats.kurtosis(HISTORY), rtol=1e-9, atol=0)
    assert float(re.search(r"skewness \S+, kurtosis (\S+)", report)[1]) < 1e-8
    assert re.search("Give more --rows.*'x", simulate(cli, HISTORY, "--model moments", 8)[1])


@pytest.mark.parametrize(
    ("df", "rows", "n", "tolerance"),
    [(3, 20_000, 4, 0.4), (8, 20_000, 4, 1), (5, 20_000, 1, 0.8), (5, 400, 600, 1.5)],
)
def test_the_fitted_df_is_reported_and_repeats(cli, df, rows, n, tolerance):
    history = student(df, rows, n)
    x, report = simulate(cli, history, "--model t")
    fitted = re.search(r"df (\S+) \(fitted\)", report)[1]
    assert abs(float(fitted) - df) < tolerance
    assert np.array_equal(x, simulate(cli, history, f"--model t --df {fitted}")[0])


def test_the_fits_limits(cli):
    uniform = pd.DataFrame(np.random.default_rng(0).random((500, 2)) - 0.5, columns=["a", "b"])
    assert "df 100 (fitted)" in simulate(cli, uniform, "--model t")[1]
    assert "stopped at its least df" in simulate(cli, student(1.2, 2000, 2), "--model t")[1]
    repeated = HISTORY.assign(again=2 * HISTORY["x0"])
    dfs = [re.search(r"df \S+", simulate(cli, h, "--model t")[1])[0] for h in (HISTORY, repeated)]
    assert dfs[0] == dfs[1]


def test_the_fit_to_stocks(cli, stock_returns):
    assert "df 4.09 (fitted)" in simulate(cli, stock_returns, "--model t")[1]


@pytest.mark.parametrize("flags", [*MODELS, "t --df 30"])
def test_thin_tails_are_reported_in_one_line(cli, flags):
    report = simulate(cli, HISTORY, f"--model {flags}")[1]
    found = re.findall(r"kurtosis is (\S+) .*understated\. Use --model bootstrap", report)
    too_thin = flags in ("normal", "kollo", "t --df 30")
    assert found == ([f"{stats.kurtosis(HISTORY).mean():.1f}"] if too_thin else [])
    assert "understated" not in simulate(cli, student(1e9, 60, 3), f"--model {flags}")[1]


@pytest.mark.parametrize("model", ["bootstrap", "history"])
@pytest.mark.parametrize("rows", [1000, 6000])
def test_an_outlier_is_reported_and_the_advice_works(cli, model, rows):
    history = 0.005 * student(1e9, 2500, 5)
    history.loc[100, "x3"] = -60 * history["x3"].std()
    x, report = simulate(cli, history, f"--model {model}", rows)
    assert len(x) == rows
    (warning,) = re.findall("Warning: history has an outlier in variable 'x3'.*", report)
    assert "exact_bootstrap" not in report
    advice = re.search(r"--balanced( --rows \d+)?", warning)[0]
    x, report = simulate(cli, history, f"--model bootstrap {advice}", rows)
    assert "--balanced" not in report
    assert np.allclose(risk(x[:, 3]), risk(history["x3"].to_numpy()), rtol=0.06)


def test_a_wide_t_is_reported_and_the_advice_works(cli):
    history = student(4, 2000, 100)
    _, report = simulate(cli, history, "--model t --df 4", 1000)
    rows = re.search(r"Warning: .* shortfall about \d+% too low. Give --rows (\d+)", report)[1]
    x, report = simulate(cli, history, "--model t --df 4", rows)
    assert "Warning" not in report
    assert np.allclose(risk(stats.zscore(x)).mean(axis=1), true_risk(4), rtol=0.06)


@pytest.mark.parametrize("model", MODELS)
def test_constants_are_put_back(cli, backend, model):
    without, _ = simulate(cli, HISTORY, f"--model {model}")
    history = HISTORY.assign(cash=0, fee=0.1)[["cash", "x0", "fee", "x1", "x2"]]
    x, report = simulate(cli, history, f"--model {model}")
    assert "constant, and put back in every row: cash, fee" in report
    assert np.all(x[:, [0, 2]] == [0, 0.1])
    assert np.allclose(x[:, [1, 3, 4]], without, rtol=0, atol=1e-9)
    x, report = simulate(cli, history[["fee"]], f"--model {model}")
    assert np.array_equal(x, np.full((3000, 1), 0.1)), report


@pytest.mark.parametrize("model", MODELS)
def test_a_fixed_rate_varies_only_by_rounding(cli, model):
    prices = (1 + HISTORY / 100).cumprod().assign(deposit=1.0002 ** np.arange(2000))
    x, report = simulate(cli, prices, f"--model {model} --prices")
    assert ("constant, and put back in every row: deposit" in report, "scale" in report) == (
        True,
        False,
    )
    assert np.allclose(x[:, 3], 0.0002, rtol=0, atol=1e-14)
    without, _ = simulate(cli, prices[list(HISTORY)], f"--model {model} --prices")
    assert np.allclose(x[:, :3], without, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--df 4", "--df is for --model t, not normal"),
        ("--model t --smooth 0", "--smooth is for --model bootstrap, not t"),
        ("--model bootstrap --sobol", "--sobol is for --model normal, t, norta, not bootstrap"),
        ("--model history --balanced", "--balanced is for --model bootstrap, not history"),
        ("--model t --df 2", "above 2, got '2'"),
        ("--model t --df nan", "above 2, got 'nan'"),
        ("--model bootstrap --smooth 1.5", "from 0 to 1"),
    ],
)
def test_flags_that_do_not_fit(cli, flags, message):
    x, report = simulate(cli, HISTORY, flags)
    assert (x, message in report) == (None, True), report
