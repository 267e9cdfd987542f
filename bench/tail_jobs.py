"""The jobs of samplers whose tails are precise, and of measuring tails."""

from collections.abc import Callable
from functools import partial

import numpy as np

import exactmc
from jobs import RNG, in_exact_normals, market, on_factor_model
from timing import Job

WIDE_SAMPLERS: dict[str, Callable[..., object]] = {
    "tail_sample, unaimed": partial(exactmc.tail_sample, portfolio=None, df=4, design="random"),
    "tail_sample, unaimed, inexact": partial(
        exactmc.tail_sample, portfolio=None, df=4, exact=False
    ),
    "tail_sample, inexact": partial(exactmc.tail_sample, portfolio=1, exact=False),
    "tail_sample, df 4, inexact": partial(exactmc.tail_sample, portfolio=1, df=4, exact=False),
    "multivariate_t": partial(exactmc.multivariate_t, df=4),
    "multivariate_t, Sobol": partial(exactmc.multivariate_t, df=4, design="sobol"),
}


def tail(m: int, n: int, floor: float | None, goal: float | None, df: float | None = None) -> Job:
    mean, cov = market(n)
    call = partial(exactmc.tail_sample, mean, exactmc.factor(cov), m, portfolio=1, df=df, rng=RNG)
    return in_exact_normals(
        f"tail_sample, df {df}," if df else "tail_sample", call, m, n, floor, goal
    )


def wide_tails(name: str, m: int, n: int, floor: float, goal: float) -> Job:
    return Job(
        f"Factor model {m:,} x {n:,}, {name}, in multivariate_normals",
        on_factor_model(WIDE_SAMPLERS[name], m, n),
        on_factor_model(exactmc.multivariate_normal, m, n),
        floor,
        goal,
        as_cost=True,
    )


def tenfold_width(name: str, m: int, n: int, floor: float) -> Job:
    wider, narrower = (on_factor_model(WIDE_SAMPLERS[name], m, width) for width in (10 * n, n))
    title = f"Factor model {m:,} x {10 * n:,}, {name}, in a tenth as wide"
    return Job(title, wider, narrower, floor, as_cost=True)


def unaimed(m: int, n: int) -> Job:
    mean, cov = market(n)
    call = partial(exactmc.tail_sample, mean, exactmc.factor(cov), m, portfolio=None, df=4, rng=RNG)
    return in_exact_normals("tail_sample, unaimed,", call, m, n, None, None)


def balanced(m: int, n: int, floor: float) -> Job:
    """The history has no outlier, since a warning would add to the random design's time."""
    history = exactmc.multivariate_t(*market(n), 5, 8312, design="sobol", rng=0)
    random = partial(exactmc.exact_bootstrap, history, m, rng=RNG)
    name = f"Balanced bootstrap {m:,} x {n}, in random ones"
    return Job(name, partial(random, design="balanced"), random, floor, as_cost=True)


def value_at_risk(m: int, weighted: bool) -> Job:
    profit, p = RNG.standard_t(4, m), RNG.dirichlet(np.ones(m)) if weighted else None
    return Job(
        f"value_at_risk {m:,}{', with probabilities' if weighted else ''}, in quantiles",
        partial(exactmc.value_at_risk, profit, probabilities=p),
        partial(np.quantile, profit, 0.01),
        as_cost=True,
    )
