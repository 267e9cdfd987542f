"""Input as people bring it, labels, and `out`."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from exactmc import exact_normal, factor, multivariate_normal, random_orthogonal
from exactmc._input.arrays import require_finite
from helpers import assert_moments

pytestmark = pytest.mark.any_simd

MEAN = np.array([1.0, 0, -2])
COV = np.array([[4.0, 1, 0], [1, 3, -1], [0, -1, 2]])
NAMES = ["b", "a", "c"]


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


FORMS = {
    "list": lambda x: x.tolist(),
    "integers": lambda x: x.astype(np.int8),
    "float32": lambda x: x.astype(np.float32),
    "long double": lambda x: x.astype(np.longdouble),
    "big-endian": lambda x: x.astype(">f8"),
    "fortran": np.asfortranarray,
    "strided": lambda x: np.repeat(x[..., ::-1], 2, axis=-1)[..., ::-2],
    "read-only": read_only,
    "unaligned": lambda x: np.frombuffer(b"\0" + x.tobytes(), offset=1).reshape(x.shape),
    "unmasked": np.ma.masked_invalid,
    "decimals": np.vectorize(Decimal, otypes=[object]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sample(backend, form):
    mean, cov = FORMS[form](MEAN), FORMS[form](COV)
    x = exact_normal(mean, cov, np.int32(10), rng=1)
    assert type(x) is np.ndarray
    assert np.array_equal(x, exact_normal(MEAN, COV, 10, rng=1))
    assert np.array_equal(mean, MEAN)
    assert np.array_equal(cov, COV)


def test_one_variable_as_numpy_gives_it(backend):
    history = np.array([1.0, 2, 6])
    assert_moments(exact_normal(history.mean(), np.cov(history), 5), 3, 7)


@pytest.mark.parametrize("length", [1, 7, 70, 4096, 4097])
def test_finite_is_judged_entry_by_entry_at_any_length(length):
    require_finite("x", np.full(length, -1e308))  # Their sum overflows.
    for place in {*range(min(length, 70)), length - 1}:
        for bad in (np.nan, np.inf, -np.inf):
            x = np.ones(length)
            x[place] = bad
            with pytest.raises(ValueError, match=rf"x\[{place}\] is {bad}"):
                require_finite("x", x)


@pytest.mark.parametrize(
    ("mean", "error", "message"),
    [
        ([0, np.nan, 0], ValueError, r"finite, but mean\[1\] is nan"),
        ([0, 0, -np.inf], ValueError, r"mean\[2\] is -inf"),
        ([0, 0, 10**400], ValueError, "finite"),
        (np.ma.array([0, 1, 2], mask=[0, 1, 0]), ValueError, r"mean\[1\] is masked"),
        ([0, np.ma.masked, 2], ValueError, r"mean\[1\] is masked"),
        ([0, 2j, 0], TypeError, r"real numbers, but mean\[1\] is 2j"),
        (["1", "2", "3"], TypeError, r"mean\[0\] is '1'"),
        ([0, None, 0], TypeError, r"mean\[1\] is None"),
        (None, TypeError, "mean is None"),
        ([[0, 1], [2]], ValueError, "rectangular"),
        ([0, 0], ValueError, r"shape \(3,\) to match cov, got \(2,\)"),
        ([0], ValueError, "shape"),
        (pd.Series([0, None, 1], NAMES, dtype="Float64"), (TypeError, ValueError), r"mean\['a'\]"),
    ],
)
def test_bad_entries_are_named_before_anything_changes(mean, error, message):
    out, rng = np.full((10, 3), 7.0), np.random.default_rng(0)
    with pytest.raises(error, match=message):
        exact_normal(mean, COV, 10, rng=rng, out=out)
    assert np.all(out == 7)
    assert rng.random() == np.random.default_rng(0).random()


@pytest.mark.parametrize(
    "fault", [{"ddof": 2}, {"ddof": 0.5}, {"method": "svd"}, {"workers": -1}, {"rng": "seed"}]
)
def test_bad_options_are_named_before_out_changes(fault):
    out = np.full((10, 3), 7.0)
    with pytest.raises((TypeError, ValueError), match=f"{next(iter(fault))} must be"):
        exact_normal(MEAN, COV, 10, out=out, **fault)
    assert np.all(out == 7)


@pytest.mark.parametrize("sampler", [exact_normal, multivariate_normal])
def test_labels_are_aligned(backend, sampler):
    mean, cov = pd.Series(MEAN, NAMES), pd.DataFrame(COV, NAMES, NAMES)
    expected = pd.DataFrame(sampler(MEAN, COV, 10, rng=2), columns=NAMES)
    for arguments in [
        (mean.sort_index(), cov),
        (mean, cov.sort_index()),
        (mean.sort_index(), factor(cov)),
        (mean.convert_dtypes(), cov.convert_dtypes()),
        (MEAN, cov),
        (mean, COV),
    ]:
        pd.testing.assert_frame_equal(sampler(*arguments, 10, rng=2), expected)
    pd.testing.assert_frame_equal(factor(cov.sort_index()).cov, cov)
    assert type(sampler(mean, cov, 10, size=1)) is np.ndarray
    assert type(sampler(mean, cov, 10, out=np.empty((10, 3)))) is np.ndarray


@pytest.mark.parametrize(
    ("mean", "index", "columns", "message"),
    [
        ("abd", "abc", "abc", "mean must have the labels of cov, but lacks 'c' and has 'd'"),
        ("abcd", "abc", "abc", "has 'd' besides"),
        ("aab", "abc", "abc", "mean must have unique labels, but repeats 'a'"),
        ("aab", "aab", "aab", "cov must have unique labels"),
        ("abc", "xyz", "abc", "cov's index must have the labels of its columns"),
    ],
)
def test_labels_that_do_not_match(mean, index, columns, message):
    with pytest.raises(ValueError, match=message):
        exact_normal(pd.Series(0.0, list(mean)), pd.DataFrame(COV, list(index), list(columns)), 9)


def test_out_is_filled_and_returned(backend, tmp_path):
    out = np.lib.format.open_memmap(tmp_path / "x.npy", "w+", shape=(2, 500, 3))
    assert exact_normal(MEAN, COV, 500, size=2, rng=3, out=out) is out
    out.flush()
    assert np.array_equal(np.load(tmp_path / "x.npy"), exact_normal(MEAN, COV, 500, size=2, rng=3))
    q = np.full((4, 4), np.nan)
    assert random_orthogonal(4, rng=3, out=q) is q
    assert np.array_equal(q, random_orthogonal(4, rng=3))


def test_out_may_hold_the_arguments(backend):
    out = np.vstack([MEAN, COV, COV])
    assert_moments(exact_normal(out[0], out[1:4], 7, out=out), MEAN, COV)


@pytest.mark.parametrize(
    ("out", "error", "message"),
    [
        ([[0.0] * 3] * 10, TypeError, "NumPy array"),
        (np.zeros((10, 3), np.float32), TypeError, "float64, got float32"),
        (np.zeros((10, 3), ">f8"), TypeError, "float64"),
        (np.zeros((3, 10)), ValueError, r"shape \(10, 3\), got \(3, 10\)"),
        (np.zeros((10, 3), order="F"), ValueError, "C-contiguous"),
        (read_only(np.zeros((10, 3))), ValueError, "writable"),
    ],
)
def test_an_unfit_out_is_refused(out, error, message):
    with pytest.raises(error, match=message):
        exact_normal(MEAN, COV, 10, out=out)
