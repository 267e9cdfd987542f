"""Type aliases for the arrays that pick out rows."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._types import Indices

Mask: TypeAlias = NDArray[np.bool_]
Order: TypeAlias = Indices | slice
"""A permutation of rows. A slice stands for their own order or its reverse, and makes no copy."""
