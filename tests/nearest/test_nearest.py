import numpy as np
import pandas as pd
import pytest
from repairs import NORMS, assert_agrees_with_clarabel, checked, noisy

import exactmc
from exactmc import ConvergenceError, InfeasibleError, nearest_correlation
from helpers import LI_HAMMOND


def normal_scale(ranks):
    return 2 * np.sin(np.pi / 6 * ranks) * (1 - np.eye(len(ranks))) + np.eye(len(ranks))


def test_published_matrices(data):
    folder = data / "invalid_correlations"
    for name, row in pd.read_csv(folder / "distances.csv", index_col=0).iterrows():
        a = np.loadtxt(folder / f"{name}.csv", delimiter=",")
        assert checked(a).distance == pytest.approx(row["fro"], abs=1e-8)
        for norm in ("l1", "max"):
            result = checked(a, norm)
            assert result.lower_bound <= row[norm] * (1 + 1e-6) <= result.distance * (1 + 2e-6)


def test_li_and_hammond():
    a = normal_scale(LI_HAMMOND)
    assert np.linalg.eigvalsh(a)[0] == pytest.approx(-0.0092048, abs=1e-7)
    assert checked(a, "l1", tol=1e-7).distance == pytest.approx(0.0110542, abs=1e-7)
    assert checked(a, "max", tol=1e-7).distance == pytest.approx(0.0048990, abs=1e-7)


@pytest.mark.parametrize(("d", "mean"), [(3, 0.0057), (7, 0.0041), (11, 0.0039)])
def test_the_mean_distance_of_defective_matrices(d, mean):
    drawn = [normal_scale(r) for r in exactmc.random_correlation(d, size=6000, rng=d)]
    defective = [a for a in drawn if np.linalg.eigvalsh(a)[0] < 0][:200]
    distances = np.array([nearest_correlation(a, norm="max").distance for a in defective])
    assert abs(distances.mean() - mean) < 0.0003 + 4 * distances.std() / np.sqrt(len(distances))


@pytest.mark.parametrize("norm", ["l1", "max"])
def test_no_ordinary_matrix_stalls(norm):
    """A few of these throw the accelerated iteration far along its dual direction."""
    for ranks in exactmc.random_correlation(5, size=2500, rng=5):
        assert nearest_correlation(normal_scale(ranks), norm=norm).iterations < 2000


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("form", range(8))
@pytest.mark.parametrize("seed", range(6))
def test_each_form_agrees_with_clarabel(norm, form, seed):
    assert_agrees_with_clarabel(noisy(5 + 2 * seed, seed), norm, form, seed)


@pytest.mark.parametrize("norm", NORMS)
def test_constraints_that_leave_no_interior(norm):
    a, fixed = noisy(9, 1), np.zeros((9, 9), bool)
    a[:4, :4] = np.corrcoef(np.random.default_rng(1).standard_normal((4, 3)))
    a = (a + a.T) / 2
    np.fill_diagonal(a, 1)
    a[6, 7] = a[7, 6] = -1
    fixed[:4, :4] = fixed[6, 7] = True
    x = checked(a, norm, fixed).matrix
    assert np.allclose(x[6], -x[7], rtol=0, atol=1e-5)


@pytest.mark.parametrize("norm", NORMS)
def test_a_larger_matrix(norm):
    assert checked(normal_scale(exactmc.random_correlation(120, rng=2)), norm).iterations < 300


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("excess", [1e-11, 1e-6, 1, 1e3, 1e50])
def test_any_size_of_defect(norm, excess):
    a = np.full((4, 4), -1 / 3 - excess)
    np.fill_diagonal(a, 1)
    expected = excess * {"fro": np.sqrt(12), "l1": 6, "max": 1}[norm]
    assert checked(a, norm).distance == pytest.approx(expected, rel=1e-3, abs=3e-12)


@pytest.mark.parametrize("norm", NORMS)
def test_valid_input_comes_back_unchanged(norm):
    for a in (np.ones((1, 1)), np.ones((50, 50)), exactmc.random_correlation(9, eta=1e-9, rng=3)):
        result = nearest_correlation(a, norm=norm, max_change=0)
        assert np.array_equal(result.matrix, a)
        assert not np.shares_memory(result.matrix, a)
        assert (result.distance, result.lower_bound, result.iterations) == (0, 0, 0)


@pytest.mark.filterwarnings("ignore::exactmc.RepairWarning")
def test_highams_example_with_another_diagonal():
    a = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    assert np.allclose(checked(a).matrix[0], [1, -0.8084, 0.1916, 0.1068], rtol=0, atol=1e-4)
    assert np.array_equal(checked(a, min_eigenvalue=1).matrix, np.eye(4))


@pytest.mark.parametrize("norm", NORMS)
def test_a_spent_budget_raises(norm):
    with pytest.raises(ConvergenceError, match="max_iter = 1 "):
        nearest_correlation(noisy(12, 4), norm=norm, max_iter=1)


def test_labels_are_kept_and_matched():
    names, a, fixed = list("cab"), normal_scale(LI_HAMMOND), np.eye(3, k=2, dtype=bool)
    frame, mask = (pd.DataFrame(x, names, names) for x in (a, fixed))
    result = nearest_correlation(frame.sort_index(), fixed=mask.loc[list("bca"), list("abc")])
    expected = pd.DataFrame(checked(a, fixed=fixed).matrix, names, names)
    pd.testing.assert_frame_equal(result.matrix, expected)
    with pytest.raises(InfeasibleError, match=r"a\['a', 'b'\] is .* must stay as it is"):
        nearest_correlation(frame, fixed=frame > 0.5, min_eigenvalue=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"a": [[1, 0.5], [0.4, 1]]}, "a must be symmetric"),
        ({"a": [[1, np.nan], [np.nan, 1]]}, r"a\[0, 1\] is nan"),
        ({"a": [[1, 1e200], [1e200, 1]]}, "within 1e100"),
        ({"norm": "l2"}, "norm must be one of"),
        ({"fixed": np.eye(3)}, r"fixed must have shape \(2, 2\)"),
        ({"fixed": [[0, 0.5], [0.5, 0]]}, "True and False"),
        ({"max_change": -1}, "max_change must be"),
        ({"min_eigenvalue": 1.1}, "from 0 to 1"),
        ({"tol": 0}, "tol must be positive"),
        ({"max_iter": 0}, "max_iter must be at least 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        nearest_correlation(**{"a": np.eye(2), **options})
