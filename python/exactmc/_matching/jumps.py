"""What step functions' jumps lose of their covariance under a t copula, as rho leaves 1."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .._types import Array
from .expansion import Staircase, normal_density

# A jump's size is its height, times the square root of the normal density at its score.
_MOST_JUMPS = 256
_LEAST_JUMP_SIZE = 1e-3
_QUADRATURE_NODES = 24


class Jumps(NamedTuple):
    t_scores: Array
    heights: Array


def largest_jumps(stairs: Staircase, to_t: Callable[[Array], Array]) -> Jumps:
    """The jumps that are worth counting one by one. `to_t` turns normal scores into t scores."""
    heights = np.diff(stairs.values)
    sizes = np.abs(heights) * np.sqrt(normal_density(stairs.thresholds))
    largest = np.argsort(-sizes, kind="stable")[:_MOST_JUMPS]
    largest = largest[sizes[largest] > _LEAST_JUMP_SIZE]
    return Jumps(to_t(stairs.thresholds[largest]), heights[largest])


def covariance_loss(first: Jumps, second: Jumps, df: float, noise_sd: float) -> float:
    """How far the covariance of two sets of jumps falls, from rho = 1 to rho = 1 - noise_sd^2.

    With rho = cos(angle), the chance that the scores pass s and t falls at the rate
    (1 + q / df)^(-df / 2) / (2 pi), for q = (s^2 - 2 rho s t + t^2) / (1 - rho^2) (Genz 2004).
    """
    squared_gaps = np.subtract.outer(first.t_scores, second.t_scores) ** 2
    products = np.outer(first.t_scores, second.t_scores)
    last_angle = 2 * math.asin(noise_sd / math.sqrt(2))
    nodes, weights = legendre.leggauss(_QUADRATURE_NODES)
    total = 0.0
    for node, weight in zip(nodes, weights, strict=True):
        # The variable of integration is u, from 0 to 1. Its square crowds the angles toward 0.
        u = (node + 1) / 2
        angle = last_angle * u**2
        with np.errstate(over="ignore"):
            q = (squared_gaps + 4 * products * math.sin(angle / 2) ** 2) / math.sin(angle) ** 2
        rates = np.exp(-df / 2 * np.log1p(q / df))
        total += weight * u * np.einsum("i,ij,j", first.heights, rates, second.heights)
    return total * last_angle / (2 * math.pi)
