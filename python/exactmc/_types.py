"""Type aliases."""

from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Cards: TypeAlias = NDArray[np.uint32]
"""Numbers of the rows of a pool, for Wallace's blocks."""
Words: TypeAlias = NDArray[np.uint64]
Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex] | None
Seed: TypeAlias = Any
"""Whatever `numpy.random.default_rng` takes."""
Labels: TypeAlias = Any
"""A pandas index, bare names (see `_input.labels`), or None. pandas is optional, hence Any."""
Labelled: TypeAlias = Any
"""An array, or a pandas object if the arguments had labels."""
