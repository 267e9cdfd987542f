"""NORTA: X = g(Z) column by column, for correlated normal scores Z and g = F^-1(Phi).

`marginals` turns each argument into a `smooth` or a `steps` g. Either gives the kernel a table, and
gives `matching` the Hermite `expansion` from which it finds Z's correlations.
"""

from .matching import correlation_bounds
from .model import Norta
from .reordering import iman_conover, match_correlation

__all__ = ["Norta", "correlation_bounds", "iman_conover", "match_correlation"]
