"""The jobs. Each times a public call, with its checks and the allocation of its result."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import stats

import baselines
import exactmc
import rivals
from timing import Job, Work

RNG = np.random.default_rng(0)


def market(n: int) -> tuple[np.ndarray, np.ndarray]:
    """A mean and a covariance with three common factors."""
    rng = np.random.default_rng(n)
    loadings = rng.standard_normal((n, 3))
    return rng.standard_normal(n), loadings @ loadings.T + np.diag(rng.uniform(0.5, 2, n))


def factor_market(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A mean, loadings on 50 factors, and specific variances."""
    rng = np.random.default_rng(n)
    return rng.normal(size=n), rng.normal(size=(n, 50)), rng.uniform(0.5, 2, n)


def haar(
    n: int,
    size: int | None,
    floor: float | None = None,
    goal: float | None = None,
    columns: int | None = None,
) -> Job:
    count, c = size or 1, columns or n
    return Job(
        f"Haar {n} x {c}, {count:,}" if size else f"Haar {n} x {n}, one a call",
        partial(exactmc.random_orthogonal, n, columns, size=size, rng=RNG),
        partial(baselines.orthogonal, n, count, RNG, columns),
        floor,
        goal,
        {
            "SciPy": partial(stats.ortho_group.rvs, n, count, random_state=RNG),
            **rivals.orthogonal(n, count),
        },
        Work(count * n * (n + 1) / 2, count * 4 / 3 * n**3, count * n * n),
    )


def normal(m: int, n: int, floor: float | None = None, goal: float | None = None) -> Job:
    mean, cov = market(n)
    return Job(
        f"exact_normal {m:,} x {n:,}",
        partial(exactmc.exact_normal, mean, cov, m, rng=RNG),
        partial(baselines.exact_normal, mean, cov, m, RNG),
        floor,
        goal,
        # These are plain Monte Carlo: their samples miss the moments.
        {
            "SciPy": partial(stats.multivariate_normal.rvs, mean, cov, m, random_state=RNG),
            "NumPy": partial(RNG.multivariate_normal, mean, cov, m, method="cholesky"),
            **rivals.normal(mean, cov, m),
        },
        Work(m * n, 2 * m * n * n + n**3, m * n),
    )


def against_mkl(m: int, n: int, method: str, floor: float | None, goal: float | None) -> Job:
    """MKL's sample is plain. It takes a Cholesky factor, so neither side is timed finding one."""
    mean, cov = market(n)
    prepared = cache(partial(exactmc.factor, cov))
    return Job(
        f"exact_normal {m:,} x {n:,}, {method}, against MKL",
        lambda: exactmc.exact_normal(mean, prepared(), m, method=method, rng=RNG),
        rivals.mkl_normal(mean, cov, m),
        floor,
        goal,
    )


def on_factor_model(sampler: Callable[..., object], m: int, n: int) -> Callable[..., object]:
    """Checking the model is timed too."""
    mean, loadings, specific = factor_market(n)
    model = partial(exactmc.factor_model, loadings, None, specific)
    return lambda **options: sampler(mean, model(), m=m, rng=RNG, **options)


def factor_model(
    sampler: Callable[..., object],
    m: int,
    n: int,
    floor: float | None = None,
    goal: float | None = None,
) -> Job:
    """The baseline is plain Monte Carlo."""
    mean, loadings, specific = factor_market(n)
    k = loadings.shape[1]
    is_plain = sampler is exactmc.multivariate_normal
    return Job(
        f"Factor model {m:,} x {n:,}, {sampler.__name__}",
        on_factor_model(sampler, m, n),
        partial(baselines.factor_normal, mean, loadings, specific, m, RNG),
        floor,
        goal,
        # An exact sample draws one normal a row, and has seven rounds of seven flops an entry.
        work=Work(m * (n + k), 2 * m * n * k, m * n) if is_plain else Work(m, 49 * m * n, m * n),
    )


def on_fallback(job: Job) -> None:
    with exactmc.use_backend("numpy"):
        job.ours()


def fallback(job: Job, floor: float, goal: float) -> Job:
    name = f"Fallback's {job.name}, in baselines"
    return Job(name, partial(on_fallback, job), job.baseline, floor, goal, as_cost=True)


def over_seeds(draw: Callable[[np.random.Generator], object], seeds: int) -> Callable[[], object]:
    """A call whose time depends on its luck, on the same few seeds in every round."""
    starts = [np.random.PCG64(seed).state for seed in range(seeds)]

    def call() -> None:
        for start in starts:
            RNG.bit_generator.state = start
            draw(RNG)

    return call


def hpsw(
    m: int, n: int, scale: float, floor: float | None = None, goal: float | None = None
) -> Job:
    mean, cov = market(n)
    prepared, tau, seeds = exactmc.factor(cov), np.ones(n), 20
    return Job(
        f"hpsw {m:,} x {n}, scale {scale}, {seeds} seeds",
        over_seeds(lambda g: exactmc.hpsw(mean, prepared, tau, m, fill_scale=scale, rng=g), seeds),
        over_seeds(partial(baselines.hpsw, tau, m, scale), seeds),
        floor,
        goal,
        work=Work(seeds * m * n, seeds * (3 * m * n * n + 8 * n**3), seeds * m * n),
    )


def in_exact_normals(
    name: str, call: Callable[[], object], m: int, n: int, floor: float | None, goal: float | None
) -> Job:
    mean, cov = market(n)
    unit = partial(exactmc.exact_normal, mean, exactmc.factor(cov), m, rng=RNG)
    return Job(f"{name} {m:,} x {n}, in exact_normals", call, unit, floor, goal, as_cost=True)


def kollo(m: int, n: int, floor: float | None = None, goal: float | None = None) -> Job:
    mean, cov = market(n)
    call = partial(exactmc.exact_kollo, mean, exactmc.factor(cov), np.cos(np.arange(n)), m, rng=RNG)
    job = in_exact_normals("exact_kollo", call, m, n, floor, goal)
    return replace(job, work=Work(m * (n + 1), 2 * m * n * (n + 1) + n**3, m * n))


def fat_tailed_history(n: int) -> np.ndarray:
    """Made-up days, as many as a real table of stocks has."""
    mean, cov = market(n)
    return exactmc.exact_t(mean, cov, 4, 8312, rng=0)


def returns_in(path: Path) -> np.ndarray:
    """From a CSV file of prices, with a header and a first column of dates."""
    prices = np.loadtxt(path, dtype=str, delimiter=",", skiprows=1)[:, 1:].astype(float)
    return prices[1:] / prices[:-1] - 1


def student(m: int, n: int, floor: float, goal: float) -> Job:
    mean, cov = market(n)
    call = partial(exactmc.exact_t, mean, exactmc.factor(cov), 5, m, rng=RNG)
    return in_exact_normals("exact_t, df 5,", call, m, n, floor, goal)


def sobol(m: int, n: int, floor: float | None, goal: float | None, df: float | None = None) -> Job:
    mean, cov = market(n)
    sampler = partial(exactmc.exact_t, df=df) if df else exactmc.exact_normal
    call = partial(sampler, mean, exactmc.factor(cov), m=m, design="sobol", rng=RNG)
    return in_exact_normals(f"Sobol t, df {df}," if df else "Sobol", call, m, n, floor, goal)


def bootstrap(m: int, n: int, floor: float, goal: float) -> Job:
    call = partial(exactmc.exact_bootstrap, fat_tailed_history(n), m, rng=RNG)
    return in_exact_normals("exact_bootstrap", call, m, n, floor, goal)


def impose(m: int, n: int, floor: float, goal: float) -> Job:
    history = fat_tailed_history(n)
    target = history.mean(axis=0), np.cov(history, rowvar=False), exactmc.kollo_skewness(history)
    call = partial(exactmc.impose_moments, RNG.choice(history, m), *target)
    return in_exact_normals("impose_moments, a skewness,", call, m, n, floor, goal)


def moments(m: int, history: np.ndarray, floor: float, goal: float) -> Job:
    call = partial(
        exactmc.exact_moments,
        history.mean(axis=0),
        exactmc.factor(np.cov(history, rowvar=False)),
        m,
        marginal_skewness=stats.skew(history),
        excess_kurtosis=stats.kurtosis(history),
        rng=RNG,
    )
    return in_exact_normals("exact_moments", call, m, history.shape[1], floor, goal)


def onion(d: int, size: int, floor: float | None = None, goal: float | None = None) -> Job:
    return Job(
        f"Onion d = {d:,}, {size:,}",
        partial(exactmc.random_correlation, d, size=size, rng=RNG),
        partial(baselines.correlation, d, size, RNG),
        floor,
        goal,
        rivals.correlation(d, size),
        Work(size * (d - 1) * (d + 4) / 2, size * d**3 / 3, size * d * d),  # a chi counts as two
    )


def repair(d: int, norm: str, floor: float | None = None, goal: float | None = None) -> Job:
    a = 2 * np.sin(np.pi / 6 * exactmc.random_correlation(d, rng=0))
    np.fill_diagonal(a, 1)
    return repair_of(f"d = {d}", a, norm, floor, goal)


def repair_of(
    name: str, a: np.ndarray, norm: str, floor: float | None = None, goal: float | None = None
) -> Job:
    return Job(
        f"Repair {norm}, {name}, in eighs",
        partial(exactmc.nearest_correlation, a, norm=norm),
        partial(np.linalg.eigh, a),
        floor,
        goal,
        rivals.repair(a, norm),
        as_cost=True,
    )


def bank(folder: Path) -> Job:
    """Higham and Strabic's bccd16, from the files of its blocks and its groups."""
    blocks = np.loadtxt(folder / "bccd16_blocks.csv", delimiter=",")
    groups = np.loadtxt(folder / "bccd16_groups.csv", delimiter=",", dtype=int)
    a = blocks[np.ix_(groups, groups)]
    np.fill_diagonal(a, 1)
    job = repair_of("bccd16", a, "fro")

    def solve() -> None:
        if abs((distance := job.ours().distance) - 29.05631277) > 1e-7:
            raise AssertionError(f"bccd16 was repaired at the wrong distance {distance}")

    return replace(job, ours=solve, rivals={})


def smooth_marginals(d: int) -> list[object]:
    families = [
        lambda k: stats.gamma(2 + k / d),
        lambda k: stats.beta(2 + k / d, 3),
        lambda k: stats.t(5 + k / d),
        lambda k: stats.lognorm(0.5 + k / d / 4),
    ]
    return [families[k % 4](k) for k in range(d)]


def norta_sample(m: int, d: int, floor: float | None = None, goal: float | None = None) -> Job:
    marginals = smooth_marginals(d)
    model = exactmc.Norta(marginals, (np.eye(d) + 0.3) / 1.3)
    return Job(
        f"NORTA sample {m:,} x {d}",
        partial(model.sample, m, rng=RNG),
        partial(baselines.norta_sampler(marginals, model.normal_corr), m, RNG),
        floor,
        goal,
        rivals.norta(marginals, model.normal_corr, m),
        work=Work(m * d, m * d * (d + 14), m * d),
    )


def t_copula_sample(m: int, d: int, floor: float | None = None, goal: float | None = None) -> Job:
    student_t, gaussian = (
        partial(
            exactmc.Norta(smooth_marginals(d), (np.eye(d) + 0.3) / 1.3, df=df).sample, m, rng=RNG
        )
        for df in (4, None)
    )
    name = f"t copula sample {m:,} x {d}, in Gaussian ones"
    return Job(name, student_t, gaussian, floor, goal, as_cost=True)


def t_copula_setup(d: int) -> Job:
    gaussian = partial(exactmc.Norta, *gammas(d))
    name = f"t copula set-up, {d} gammas, in Gaussian ones"
    return Job(name, partial(gaussian, df=4), gaussian, as_cost=True)


def gammas(d: int) -> tuple[list[object], np.ndarray]:
    sd = np.sqrt(np.diag(cov := market(d)[1]))
    return [stats.gamma(shape) for shape in np.linspace(1, 10, d)], (
        cov / np.outer(sd, sd) + np.eye(d)
    ) / 2


def norta_setup(d: int, floor: float | None = None, goal: float | None = None) -> Job:
    """Beyond 60 marginals the baseline takes minutes, so the cost is in set-ups of 60."""
    ours = partial(exactmc.Norta, *gammas(d))
    if d > 60:
        return Job(
            f"NORTA set-up, {d} gammas and a repair, in set-ups of 60",
            ours,
            norta_setup(60).ours,
            as_cost=True,
        )
    return Job(
        f"NORTA set-up, {d} gammas", ours, partial(baselines.norta_match, *gammas(d)), floor, goal
    )


class Logistic(stats.rv_continuous):
    """A law as users write one: a density and nothing else."""

    def _pdf(self, x: np.ndarray) -> np.ndarray:
        return 0.25 / np.cosh(x / 2) ** 2


def searched_setup(name: str, law: object) -> Job:
    """For a law whose quantiles SciPy must search for."""
    return Job(
        f"NORTA set-up, {name}, in set-ups of a gamma",
        partial(exactmc.Norta, [law], 1, kind="spearman"),
        partial(exactmc.Norta, [stats.gamma(2)], 1, kind="spearman"),
        as_cost=True,
    )


def reordering(
    m: int, d: int, kind: str, floor: float | None = None, goal: float | None = None
) -> Job:
    """To a uniform random target that NORTA would have to repair."""
    x, corr = RNG.standard_normal((m, d)), exactmc.random_correlation(d, rng=1)
    return Job(
        f"match_correlation {m:,} x {d}, {kind}, in iman_conovers",
        partial(exactmc.match_correlation, x, corr, kind=kind, rng=RNG),
        partial(exactmc.iman_conover, x, corr, rng=RNG),
        floor,
        goal,
        as_cost=True,
    )
