"""Between normal scores and marginals."""

import numpy as np
from scipy import special

from exactmc import Norta


def quantiles(law, z):
    """Accurate in both tails."""
    x, upper = np.empty(z.shape), z > 0
    x[upper], x[~upper] = law.isf(special.ndtr(-z[upper])), law.ppf(special.ndtr(z[~upper]))
    return x


def matched(a, b, target, df=None, kind="pearson"):
    """The scores' correlation that gives two marginals the target."""
    return Norta([a, b], [[1, target], [target, 1]], kind=kind, df=df).normal_corr[0, 1]
