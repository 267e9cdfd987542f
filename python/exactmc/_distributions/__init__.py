"""SciPy's distributions of either generation, behind one interface. scipy.stats is never imported.

Where SciPy would search for each quantile, we invert the law ourselves: from its `density` if that
proves sound, and otherwise from its `cdf`.
"""

from .distribution import Distribution
from .kinds import equality_key, is_distribution

__all__ = ["Distribution", "equality_key", "is_distribution"]
