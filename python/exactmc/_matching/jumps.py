"""The jumps of step functions under a t copula."""

import math

import numpy as np
from numpy.polynomial import legendre

from .._types import Array


def _loss(first: tuple[Array, Array], second: tuple[Array, Array], df: float, blur: float) -> float:
    """How far the covariance of two sets of jumps is below its value for rho = 1.

    With rho = cos(angle), the chance that the scores pass s and t falls at the rate
    (1 + q / df)^(-df / 2) / (2 pi), for q = (s^2 - 2 rho s t + t^2) / (1 - rho^2) (Genz 2004).
    """
    (s, s_heights), (t, t_heights) = first, second
    gaps, products = np.subtract.outer(s, t) ** 2, np.outer(s, t)
    widest, total = 2 * math.asin(blur / math.sqrt(2)), 0.0
    for node, weight in zip(*legendre.leggauss(24), strict=True):
        root = (node + 1) / 2  # of the angle's share, which crowds the nodes toward 0
        angle = widest * root**2
        with np.errstate(over="ignore"):
            q = (gaps + 4 * products * math.sin(angle / 2) ** 2) / math.sin(angle) ** 2
        rates = np.exp(-df / 2 * np.log1p(q / df))
        total += weight * root * np.einsum("i,ij,j", s_heights, rates, t_heights)
    return total * widest / (2 * math.pi)
