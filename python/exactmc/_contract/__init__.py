"""What a backend provides, with one file for each topic.

mypy holds the package `_numpy` to it, and the tests hold the extension `_native` to it.

Kernels take checked, C-contiguous arrays and fill the last ones. Leading axes of an output are
items of a batch, numbered from `first`, or else from 0, in the stream of `key`. A covariance is
given by a `root` of shape (rank, n), with ``root.T @ root == cov``.
"""

from typing import Protocol

from .covariance import CovarianceKernels
from .matrices import MatricesKernels
from .measures import MeasuresKernels
from .moments import MomentsKernels
from .norta import NortaKernels
from .reordering import ReorderingKernels
from .runtime import RuntimeKernels
from .samplers import SamplersKernels
from .tall import TallKernels


class Kernels(
    RuntimeKernels,
    CovarianceKernels,
    TallKernels,
    MatricesKernels,
    MeasuresKernels,
    SamplersKernels,
    MomentsKernels,
    ReorderingKernels,
    NortaKernels,
    Protocol,
):
    """All the functions of one backend."""
