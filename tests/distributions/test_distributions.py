"""Every kind of law as a marginal."""

import copy
import math
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import numpy as np
import pytest
from scipy import special, stats
from scipy.stats import sampling
from scipy.stats._distr_params import distcont, distdiscrete

import exactmc
from exactmc import InfeasibleError, Norta, correlation_bounds
from exactmc._distributions import equality_key
from helpers import assert_three_moments
from scores import quantiles

SCORES = np.array([-4, -1.3, 0.2, 2, 4])
FAR_SCORES = np.arange(-7.9, 8, 0.2)
needs_new_laws = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs a newer SciPy")

# These take seconds, in SciPy's own functions. The rest stand for them.
SLOW = {"ksone", "kstwo", "levy_stable", "semicircular", "studentized_range"}
FAMILIES = {name: shapes for name, shapes in distcont + distdiscrete if isinstance(name, str)}


def with_normal(law, kind="pearson"):
    """The normal correlation that gives this law and a normal one a correlation of 0.1."""
    return Norta([law, stats.norm()], [[1, 0.1], [0.1, 1]], kind=kind).normal_corr[0, 1]


def only(method, function, **support):
    """A class that defines nothing else."""
    return type("Law", (stats.rv_continuous,), {method: lambda _, x: function(x)})(**support)


def described(law):
    """Its quantiles at some scores, and its Pearson match unless it has no variance."""
    try:
        model = Norta([law, stats.norm()], [[1, 0.1], [0.1, 1]])
    except InfeasibleError:
        return Norta([law], 1, kind="spearman").transform(SCORES), None
    return model.transform(np.outer(SCORES, [1, 0]))[:, 0], model.normal_corr[0, 1]


@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - SLOW))
def test_every_family_in_both_styles(name):
    family, shapes = getattr(stats, name), FAMILIES[name]
    law, wanted = family(*shapes), special.ndtr(SCORES)
    x, match = described(law)
    if hasattr(law, "pmf"):
        assert np.array_equal(x, law.ppf(wanted))
    else:
        assert np.allclose(law.cdf(x), wanted, rtol=0, atol=2e-8)
    assert match is not None or not np.isfinite(law.var())
    try:
        new_family = stats.make_distribution(family)
    except (AttributeError, NotImplementedError):  # SciPy is older, or has this in one style only.
        return
    new = new_family(
        **dict(zip((family.shapes or "").replace(",", " ").split(), shapes, strict=True))
    )
    new_x, new_match = described(new)
    assert np.allclose(new_x, x, rtol=1e-7, atol=1e-8)
    assert new_match == pytest.approx(match, abs=1e-7)


@needs_new_laws
def test_new_laws_that_are_turned_round_or_cut():
    law = stats.make_distribution(stats.f)(dfn=5, dfd=12)
    x, match = described(stats.f(5, 12))
    for made in (1 / stats.make_distribution(stats.f)(dfn=12, dfd=5), stats.truncate(law, 0)):
        assert np.allclose(described(made)[0], x, rtol=1e-8, atol=0)
    assert described(-law)[1] == pytest.approx(match, abs=1e-8)


GAPS = stats.rv_histogram(([3, 0, 1, 5, 2], np.arange(6.0)), density=False)()
INVERTED = {
    "normal": stats.norm(),
    "daily returns": stats.norm(0, 0.008),
    "a far, narrow peak": stats.norm(300, 1),
    "t": stats.t(4),
    "a pole at 0": stats.gamma(0.1),
    "poles at both ends": stats.beta(0.5, 0.5),
    "a kink": stats.laplace(0.3),
    "bounded above": stats.weibull_max(2),
    "jumps and a gap": GAPS,
}


@pytest.mark.parametrize("method", ["pdf", "cdf"])
@pytest.mark.parametrize("name", INVERTED)
def test_a_law_with_only_a_density_or_a_cdf(name, method):
    truth, evaluations = INVERTED[name], []

    def counted(x):
        evaluations.append(np.size(x))
        return getattr(truth, method)(x)

    law = only(f"_{method}", counted, a=truth.support()[0], b=truth.support()[1])
    model = Norta([law, stats.norm()], [[1, 0.1], [0.1, 1]])
    assert len(evaluations) < 4000  # SciPy's search makes tens of thousands, or millions.
    z = FAR_SCORES if method == "pdf" else FAR_SCORES[FAR_SCORES < 5]  # 1 - cdf has no more.
    expected, scale = quantiles(truth, z), truth.ppf(0.75) - truth.ppf(0.25)
    errors = model.transform(np.outer(z, [1, 0]))[:, 0] - expected
    assert np.all(np.abs(errors) <= 1e-8 * np.maximum(np.abs(expected), scale))
    assert model.normal_corr[0, 1] == pytest.approx(with_normal(truth), abs=5e-9)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (only("_pdf", lambda x: math.exp(x) / (1 + math.exp(x)) ** 2)(3, 2), stats.logistic(3, 2)),
        (only("_pdf", np.vectorize(lambda x: 2 * x if 0 < x < 1 else 0)), stats.beta(2, 1)),
        (only("_cdf", np.vectorize(lambda x: -math.expm1(-x) if x > 0 else 0)), stats.expon()),
        (only("_pdf", lambda x: np.mean(stats.norm.pdf(np.add.outer(x, [1, 1])))), stats.norm(-1)),
        (only("_pdf", lambda x: stats.norm.pdf(x.astype(float))), stats.norm()),
        (only("_sf", stats.logistic.sf), stats.logistic()),
        (only("cdf", stats.logistic.cdf), stats.logistic()),
        (only("_pdf", stats.uniform(2, 3).pdf), stats.uniform(2, 3)),
        (only("_pdf", stats.cauchy.pdf), stats.cauchy()),
    ],
    ids=[
        "for one number",
        "an integer 0",
        "the same in a cdf",
        "a stray mean",
        "for arrays alone",
        "an sf",
        "a public cdf",
        "an undeclared support",
        "no variance",
    ],
)
def test_laws_as_people_write_them(law, truth):
    x, match = described(law)
    assert np.allclose(x, quantiles(truth, SCORES), rtol=1e-8, atol=1e-8)
    assert match == pytest.approx(described(truth)[1], abs=1e-9)


@pytest.mark.parametrize("mass", [0.5, 2])
def test_a_density_that_is_not_one_is_refused(mass):
    with pytest.raises(ValueError, match=f"integrates to 1, got {mass}"):
        Norta([only("_pdf", lambda x: mass * stats.norm.pdf(x))], 1)


def test_a_density_that_is_nearly_one_is_rescaled_with_a_warning():
    with pytest.warns(exactmc.RepairWarning, match="got 0.99999428.*rescaled"):
        model = Norta([only("_pdf", lambda x: 0.39894 * np.exp(-x * x / 2))], 1)
    assert np.allclose(model.transform(SCORES), SCORES, rtol=1e-9, atol=0)


def test_a_cdf_that_stops_short_and_no_function_at_all_are_refused():
    with pytest.raises(ValueError, match=r"stops 0\.1 short"):
        Norta([only("_cdf", lambda x: 0.9 * special.ndtr(x))], 1, kind="spearman")
    with pytest.raises(TypeError, match="must define"):
        Norta([only("_rvs", abs)], 1)


def test_a_density_of_narrow_steps():
    points, z = np.random.default_rng(2).normal(size=20), np.linspace(-3, 3, 61)
    law = only("_pdf", lambda x: (np.abs(np.subtract.outer(x, points)) < 0.3).mean(axis=-1) / 0.6)
    x = Norta([law], 1).transform(z)
    found = np.clip(np.subtract.outer(x, points) / 0.6 + 0.5, 0, 1).mean(axis=1)
    assert np.allclose(found, special.ndtr(z), rtol=0, atol=1e-7)


def test_the_cdf_decides_where_the_density_misses_something():
    class Losses(stats.rv_continuous):
        """Nothing, seven times in ten."""

        def _pdf(self, x):
            return 0.3 * np.exp(-x)

        def _cdf(self, x):
            return 1 - 0.3 * np.exp(-x)

    x = Norta([Losses(a=0)], 1).transform(SCORES)
    assert np.allclose(x, np.maximum(np.log(0.3 / special.ndtr(-SCORES)), 0), rtol=1e-8, atol=0)
    bound = correlation_bounds(Losses(a=0), stats.norm(), kind="spearman")[1]
    assert bound == pytest.approx(np.sqrt(1 - 0.7**3), abs=1e-6)


def test_a_normal_inverse_gaussian_is_not_searched(monkeypatch):
    law = stats.norminvgauss(0.5, -0.05, 0, 0.008)
    expected = quantiles(law, SCORES[1:-1])
    for name in ("ppf", "isf", "cdf", "sf"):
        monkeypatch.setattr(law, name, None)
    assert np.allclose(described(law)[0][1:-1], expected, rtol=0, atol=1e-9)


class Gamma:
    """As `scipy.stats.sampling` wants a law."""

    def pdf(self, x):
        return x * x * math.exp(-x)


@pytest.mark.parametrize(
    ("law", "truth"),
    [
        (sampling.NumericalInversePolynomial(Gamma(), center=2, domain=(0, 99)), stats.gamma(3)),
        (sampling.DiscreteGuideTable(stats.binom(9, 0.3).pmf(range(10))), stats.binom(9, 0.3)),
        (only("_pdf", stats.logistic.pdf), stats.logistic()),
    ],
    ids=["a ppf alone", "a discrete one", "a pdf alone"],
)
def test_a_law_without_isf_or_moments(law, truth):
    assert np.allclose(described(law)[0], quantiles(truth, SCORES), rtol=1e-5, atol=0)
    for kind in ("pearson", "spearman"):
        assert with_normal(law, kind) == pytest.approx(with_normal(truth, kind), abs=1e-6)
    x, expected = (exactmc.hpsw(0, np.eye(2), 1, 200, fill=each, rng=0) for each in (law, truth))
    assert_three_moments(x, 0, np.eye(2), 1, tolerance=1e-11)
    assert np.allclose(x, expected, rtol=0, atol=0.02)


def test_a_heavy_tail_without_an_isf():
    class Lognormal(stats.rv_continuous):
        def _pdf(self, x):
            return stats.lognorm.pdf(x, 2.5)

        def _ppf(self, p):
            return stats.lognorm.ppf(p, 2.5)

    target = np.expm1(0.9 * 2.5**2) / np.expm1(2.5**2)
    model = Norta([Lognormal(a=0)] * 2, [[1, target], [target, 1]])
    assert model.normal_corr[0, 1] == pytest.approx(0.9, abs=1e-7)


def test_a_variance_beyond_a_lone_ppfs_reach_is_refused():
    class Heavy:
        ppf = stats.t(2.3).ppf

    with pytest.raises(InfeasibleError, match="too far out"):
        Norta([Heavy()], 1)


@pytest.mark.parametrize(("bins", "count"), [(20, 1000), (100, 8000), (300, 5000), (3000, 10**5)])
def test_a_histograms_correlations(bins, count):
    counts, edges = np.histogram(np.random.default_rng(bins).standard_t(3, count), bins)
    law = stats.rv_histogram((counts, edges), density=False)
    p, below, width = counts / count, np.append(0, np.cumsum(counts)) / count, edges[1] - edges[0]
    centred, z = edges[:-1] + width / 2 - law.mean(), special.ndtri(below)
    # The covariance with Z is the integral of phi(z(x)) dx, and that with U is a sum over the bins.
    squares = np.diff(special.ndtr(np.sqrt(2) * z)) / (2 * np.sqrt(np.pi))
    with_z = width * np.where(p > 0, squares / np.maximum(p, 1e-9), stats.norm.pdf(z[1:])).sum()
    with_u = p @ (centred * (below[1:] + below[:-1]) / 2 + width * p / 12)
    assert 0.1 / with_normal(law) == pytest.approx(with_z / law.std(), abs=2e-8)
    bound = correlation_bounds(law(5, 2), stats.uniform())[1]
    assert bound == pytest.approx(np.sqrt(12) * with_u / law.std(), abs=2e-8)


def test_only_equal_laws_share_a_table():
    assert equality_key(stats.gamma(2, scale=3)) == equality_key(stats.gamma(2, scale=3))
    assert equality_key(stats.gamma(2, scale=3)) != equality_key(stats.gamma(2, loc=3))
    for setting, value in [("parameterization", "S0"), ("pdf_default_method", "dni")]:
        first, second = stats.levy_stable(1.5, 0.5), stats.levy_stable(1.5, 0.5)
        assert equality_key(first) == equality_key(second)
        setattr(second.dist, setting, value)
        assert equality_key(first) != equality_key(second)
    # With these parameters SciPy has a closed form, and S0 is S1 less beta tan(pi alpha / 2).
    first, second = stats.levy_stable(0.5, 1), stats.levy_stable(0.5, 1)
    second.dist.parameterization = "S0"
    x = Norta([first, second], np.eye(2), kind="spearman").transform([[0, 0]])
    assert np.allclose(x, stats.levy.median() - np.array([0, 1]))
    plain, patched = stats.norm(), stats.norm()
    patched.ppf, patched.isf = stats.norm(9).ppf, stats.norm(9).isf
    assert np.allclose(Norta([plain, patched], np.eye(2)).transform([[0, 0]]), [0, 9])


def test_the_warning_filters_are_never_touched():
    class Watched:
        def ppf(self, p):
            seen.add(tuple(warnings.filters))
            return stats.t(5).ppf(p)

    seen, before = set(), tuple(warnings.filters)
    laws = [Watched(), stats.t(2.5), stats.invgauss(0.1), stats.yulesimon(3.5)] * 2
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda law: Norta([Watched(), law], np.eye(2)), laws))
    assert seen == {before} == {tuple(warnings.filters)}


def test_a_warning_far_in_a_tail_is_no_failure_under_an_error_filter():
    class Nervous:
        def ppf(self, p):
            if np.min(p) < 1e-12:
                warnings.warn("too far", RuntimeWarning, stacklevel=1)
            return special.ndtri(p)

    assert np.allclose(Norta([Nervous()], 1).transform(SCORES), SCORES)


@needs_new_laws
@pytest.mark.parametrize("pickler", [pickle, cloudpickle])
def test_a_copy_of_a_model_has_the_same_laws(pickler):
    normal, far = stats.Normal(mu=100, sigma=2), np.array([-9, 0, 9])
    laws = [normal, stats.truncate(normal, 95), stats.Mixture([normal, -normal])]
    if pickler is cloudpickle:  # pickle cannot find SciPy's local functions and classes.
        laws += [stats.exp(normal / 99), stats.make_distribution(stats.triang)(c=0.3)]
    for law in laws:
        model = Norta([law], 1)
        for other in (pickle.loads(pickler.dumps(model)), copy.deepcopy(model)):
            assert np.array_equal(other.transform(far), model.transform(far))


class Forgetful:
    def __init__(self, shift=0):
        self.shift = shift

    def ppf(self, p):
        return self.shift + p

    def __reduce__(self):
        return Forgetful, ()


def test_a_law_that_a_pickle_changes_is_refused():
    with pytest.raises(RuntimeError, match=r"marginals\[0\] must survive pickling"):
        pickle.loads(pickle.dumps(Norta([Forgetful(5)], 1)))
